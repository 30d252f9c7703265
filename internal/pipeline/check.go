package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/frontend/report"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// worstCount is how many pairs and images a check names.
const worstCount = 10

// Check implements plugin.Synchronizer.
func (Engine) Check(ctx context.Context, opts plugin.CheckOptions, progress func(plugin.Progress)) (*plugin.CheckReport, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	opts = opts.WithDefaults()
	if err := checkReportPath(opts.ReportPath); err != nil {
		return nil, err
	}
	watch := &stopwatch{listener: progress}
	reading := parallel.Runner{Threads: opts.NumThreads, Progress: watch.begin("read")}
	judge := opts.Lookalikes == "on"
	snapshot, err := colmapdb.Read(ctx, opts.DatabasePath, colmapdb.ReadOptions{Outliers: judge, Progress: reading.Part(0, readShare).Progress})
	if err != nil {
		return nil, databaseError(err)
	}
	if err := snapshot.Close(); err != nil {
		return nil, databaseError(err)
	}
	graph := matchgraph.New(&snapshot.Scene)
	census, components, err := outcome.AsRead(ctx, reading.Part(readShare, 1), graph)
	if err != nil {
		return nil, err
	}
	found := &outcome.Survey{Graph: graph, Views: viewgraph.Skip(len(graph.Pairs), viewgraph.Choices{})}
	if judge {
		found, _, err = survey(ctx, graph, plan{
			threads: opts.NumThreads, watch: watch, ignoreOrder: opts.CaptureOrder == "off", ignorePriors: opts.PositionPriors == "off",
		})
		if err != nil {
			return nil, err
		}
	}
	result := &plugin.CheckReport{
		DatabasePath: opts.DatabasePath,
		Verified:     graph.Verified,
		Images:       len(graph.Images),
		Survey:       surveyReport(found),
	}
	fates := withoutRejected(found)
	if err := diagnose(ctx, &result.Survey, snapshot, found, fates, census.Lengths); err != nil {
		return nil, err
	}
	result.Warnings = list(slices.Concat(snapshot.Warnings, surveyWarnings(&result.Survey, found.CameraFaults)))
	result.Consistency = plugin.Consistency(census.Totals)
	for _, pair := range fates {
		clear(pair)
	}
	graph.MarkConflicting(components, fates)
	result.WorstPairs, result.WorstImages = blame(graph, outcome.KeptCounts(fates))
	if opts.ReportPath != "" {
		page := report.Run{
			Check: result, Scene: graph.Scene, Fates: fates, Views: found.Views, Model: found.Model, LengthsBefore: census.Lengths, ImagePath: opts.ImagePath,
			Options: plugin.SyncOptions{
				DatabasePath: opts.DatabasePath, DryRun: true, CaptureOrder: opts.CaptureOrder, PositionPriors: opts.PositionPriors,
				ReportPath: opts.ReportPath, ImagePath: opts.ImagePath,
			},
		}
		if err := report.Write(ctx, opts.ReportPath, page); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// withoutRejected keeps every match but those of the pairs that sync would reject.
func withoutRejected(s *outcome.Survey) [][]matchgraph.Fate {
	fates := matchgraph.PerMatch[matchgraph.Fate](s.Graph)
	for p, decision := range s.Views.Pairs {
		if decision.Status.Rejected() {
			for m := range fates[p] {
				fates[p][m] = matchgraph.Lookalike
			}
		}
	}
	return fates
}

func checkReportPath(path string) error {
	if path == "" {
		return nil
	}
	return report.CheckWritable(path)
}

// blame names the pairs and images with most matches in conflicting tracks, given each pair's others.
func blame(g *matchgraph.Graph, blameless []int) ([]plugin.PairConflicts, []plugin.ImageConflicts) {
	pairs := make([]plugin.PairConflicts, len(g.Pairs))
	images := make([]plugin.ImageConflicts, len(g.Images))
	for i := range images {
		images[i].Image = g.Images[i].PrintableName()
	}
	for p := range g.Pairs {
		pair, blamed := &g.Pairs[p], &pairs[p]
		*blamed = plugin.PairConflicts{
			Image1: images[pair.Image1].Image, Image2: images[pair.Image2].Image, Matches: int64(len(pair.Matches)),
		}
		blamed.Conflicting = blamed.Matches - int64(blameless[p])
		for _, i := range [...]int{pair.Image1, pair.Image2} {
			images[i].Matches += blamed.Matches
			images[i].Conflicting += blamed.Conflicting
		}
	}
	return worst(pairs, func(p plugin.PairConflicts) int64 { return p.Conflicting }),
		worst(images, func(i plugin.ImageConflicts) int64 { return i.Conflicting })
}

func worst[T any](all []T, conflicting func(T) int64) []T {
	all = slices.DeleteFunc(all, func(t T) bool { return conflicting(t) == 0 })
	slices.SortStableFunc(all, func(a, b T) int { return cmp.Compare(conflicting(b), conflicting(a)) })
	return all[:min(len(all), worstCount)]
}
