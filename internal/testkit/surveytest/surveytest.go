// Package surveytest gives tests of the later stages what the earlier ones find in a scene.
package surveytest

import (
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/depth"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

// A Survey has the results of the stages before the evidence.
type Survey struct {
	twoview.Input
	Background  *background.Result
	Calibration *calibration.Result
	Pairs       []twoview.Geometry
	Model       *model.Result
	// Adjusted is the Input with the model's cameras.
	Adjusted twoview.Input
	Views    *viewgraph.Result
	Depths   *depth.Result
}

// Of runs those stages.
func Of(t testing.TB, s *scene.Scene) Survey {
	t.Helper()
	return With(t, s, model.Options{})
}

// With is Of with options for the model.
func With(t testing.TB, s *scene.Scene, options model.Options) (found Survey) {
	t.Helper()
	var err error
	must := func() {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	ctx, run := t.Context(), parallel.Runner{}
	found.Graph = matchgraph.New(s)
	stored, _ := cameras.Read(s)
	found.Background, err = background.Find(ctx, run, found.Graph, stored)
	must()
	found.Coherence, err = coherence.Grade(ctx, run, found.Graph, stored, found.Background)
	must()
	found.Calibration, err = calibration.Estimate(ctx, run, found.Graph, stored, found.Coherence)
	must()
	found.Cameras = &found.Calibration.Set
	found.Pairs, err = twoview.Fit(ctx, run, found.Input)
	must()
	found.Model, err = model.Estimate(ctx, run, found.Graph, found.Cameras, found.Coherence, found.Pairs, options)
	must()
	found.Adjusted = twoview.Input{Graph: found.Graph, Cameras: &found.Model.Cameras, Coherence: found.Coherence}
	choices := viewgraph.Choices{Keep: options.Keep, Reject: options.Reject}
	found.Views, err = viewgraph.Decide(ctx, run, found.Graph, found.Coherence, found.Pairs, found.Model, choices, false)
	must()
	found.Depths, err = depth.Measure(ctx, run, found.Adjusted, found.Views)
	must()
	return found
}
