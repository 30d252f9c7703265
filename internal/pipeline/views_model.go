package pipeline

import (
	"maps"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// rigStatuses are the contract's words for how a rig was used.
var rigStatuses = map[model.RigStatus]string{
	model.CalibrationUsed: "calibration used", model.CalibrationEstimated: "calibration estimated",
	model.CalibrationContradicted: "calibration contradicted", model.NotRigid: "not rigid",
}

// reportModel adds which evidence the model used, and what it could not test.
func reportModel(r *plugin.Survey, s *outcome.Survey) {
	m := s.Model
	r.CaptureOrder = plugin.CaptureOrder{Used: m.Order.Trusted > 0, Neighbours: m.Order.Neighbours, Trusted: m.Order.Trusted}
	r.PositionPriors = plugin.PositionPriors{
		Images: m.Priors.Images, Used: m.Priors.Used, Outliers: m.Priors.Outliers, Error: m.Priors.Error, Fault: string(m.Priors.Fault),
	}
	for _, rig := range slices.Sorted(maps.Keys(m.Rigs)) {
		r.Rigs = append(r.Rigs, plugin.Rig{RigID: rig, Status: rigStatuses[m.Rigs[rig]]})
	}
	for _, pairs := range m.Moved {
		shown := make([]bool, len(s.Graph.Images))
		for _, p := range pairs {
			shown[s.Graph.Pairs[p].Image1], shown[s.Graph.Pairs[p].Image2] = true, true
		}
		r.Moved = append(r.Moved, plugin.MovedPart{Images: markedNames(s.Graph.Scene, shown), Pairs: int64(len(pairs))})
	}
	r.Untested = untested(s)
}

// untested counts the pairs that no verdict covers, and names the images that have no others.
func untested(s *outcome.Survey) plugin.Untested {
	var reasons []silence.Reason
	open, tested := make([]bool, len(s.Graph.Images)), make([]bool, len(s.Graph.Images))
	for p, d := range s.Views.Pairs {
		pair := &s.Graph.Pairs[p]
		if d.Untested != "" {
			reasons, open[pair.Image1], open[pair.Image2] = append(reasons, d.Untested), true, true
		} else if d.Status != viewgraph.Untested {
			tested[pair.Image1], tested[pair.Image2] = true, true
		}
	}
	for image := range open {
		open[image] = open[image] && !tested[image]
	}
	return plugin.Untested{Pairs: int64(len(reasons)), Images: markedNames(s.Graph.Scene, open), Reasons: silences(silence.Summarize("", reasons))}
}

// markedNames lists the names of the marked images, in their natural order.
func markedNames(s *scene.Scene, marked []bool) []string {
	names := []string{}
	for _, image := range s.NameOrder() {
		if marked[image] {
			names = append(names, s.Images[image].PrintableName())
		}
	}
	return names
}
