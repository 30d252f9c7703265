package pipeline

import (
	"github.com/qsync-sfm/qsync/internal/frontend/report"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/plugin"
)

// syncReport is the view of an outcome that the JSON, the summary and hosts get.
func syncReport(o *outcome.Outcome, opts plugin.SyncOptions) *plugin.SyncReport {
	r := &plugin.SyncReport{
		DatabasePath: opts.DatabasePath, OutputPath: opts.OutputPath, DryRun: opts.DryRun,
		Backend: opts.Backend, Seed: opts.Seed, Verified: o.Graph.Verified, Images: len(o.Graph.Images),
		Before: plugin.Consistency(o.Before.Totals), After: plugin.Consistency(o.After.Totals),
		Survey:            surveyReport(&o.Survey),
		ContestedProblems: o.Refinement.Problems, ImprovedProblems: o.Refinement.Improved,
		RefusedProblems: o.Refinement.Refused, RepairedSamples: o.Refinement.Repaired,
		ObjectiveBefore: o.Refinement.Before, ObjectiveAfter: o.Refinement.After,
		Evidence: []plugin.EvidenceUse{}, ImagesAtRisk: []plugin.ImageRisk{}, Models: []plugin.Model{},
	}
	for p, stored := range o.Before.PairMatches {
		written, added := o.After.PairMatches[p], len(o.Implied[p])
		r.MatchesRemoved += int64(stored + added - written)
		r.MatchesAdded += int64(added)
		if written != stored || added > 0 {
			r.PairsChanged++
		}
		if stored >= scene.MinInliers && written < scene.MinInliers {
			r.PairsDropped++
		}
	}
	for _, use := range o.Evidence {
		r.Evidence = append(r.Evidence, plugin.EvidenceUse{Name: use.Name, Pairs: use.Pairs, Silent: silences(use)})
	}
	for _, risk := range o.Risks {
		r.ImagesAtRisk = append(r.ImagesAtRisk, plugin.ImageRisk{
			Image:         o.Graph.Images[risk.Image].PrintableName(),
			MatchesBefore: risk.MatchesBefore, MatchesAfter: risk.MatchesAfter, Lost: risk.Lost,
		})
	}
	return r
}

// page is the view of an outcome that the HTML page draws.
func page(o *outcome.Outcome, figures *plugin.SyncReport, opts plugin.SyncOptions) report.Run {
	added := make([]int, len(o.Implied))
	for p := range added {
		added[p] = len(o.Implied[p])
	}
	return report.Run{
		Sync: figures, Scene: o.Graph.Scene, Fates: o.Fates, Added: added, Views: o.Views, Model: o.Model,
		LengthsBefore: o.Before.Lengths, LengthsAfter: o.After.Lengths, Options: opts, ImagePath: opts.ImagePath,
	}
}
