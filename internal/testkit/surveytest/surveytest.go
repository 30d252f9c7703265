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
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// A Survey has the results of the stages before the view graph.
type Survey struct {
	twoview.Input
	Background  *background.Result
	Calibration *calibration.Result
	Pairs       []twoview.Geometry
	Depths      *depth.Result
}

// Of runs those stages.
func Of(t testing.TB, s *scene.Scene) (found Survey) {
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
	found.Depths, err = depth.Measure(ctx, run, found.Input, found.Pairs)
	must()
	return found
}
