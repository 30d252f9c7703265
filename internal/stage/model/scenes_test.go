package model

import (
	"math"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a few scenes suffice in a short run")
	}
}

// An input is what the earlier stages find in a scene. The package surveytest imports this one, and so cannot serve.
type input struct {
	twoview.Input
	pairs []twoview.Geometry
}

func inputOf(t *testing.T, s *scene.Scene) *input {
	ctx, run, g := t.Context(), parallel.Runner{}, matchgraph.New(s)
	stored, _ := cameras.Read(s)
	motions := must(coherence.Grade(ctx, run, g, stored, must(background.Find(ctx, run, g, stored))))
	in := twoview.Input{Graph: g, Cameras: &must(calibration.Estimate(ctx, run, g, stored, motions)).Set, Coherence: motions}
	return &input{in, must(twoview.Fit(ctx, run, in))}
}

func (in *input) estimate(t *testing.T, options Options) *Result {
	return must(Estimate(t.Context(), parallel.Runner{}, in.Graph, in.Cameras, in.Coherence, in.pairs, options))
}

func estimate(t *testing.T, s *synthetic.Scene) *Result {
	return inputOf(t, &s.Scene).estimate(t, Options{})
}

// prepared returns all of a scene as one group, for the tests of single steps.
func prepared(t *testing.T, s *synthetic.Scene) (*group, *trust) {
	in := inputOf(t, &s.Scene)
	g := &group{
		Graph: in.Graph, ctx: t.Context(), cameras: in.Cameras.Cameras, rays: in.Cameras.Rays, coherence: in.Coherence,
		twoView: in.pairs, listed: make([]listing, len(s.Pairs)), progress: func(float64) {},
	}
	return g, g.prepare()
}

// walk makes a scene with noise, missed matches and wrong ones.
func walk(o synthetic.Options) *synthetic.Scene {
	o.Noise, o.Recall, o.WrongShare = 0.4, 0.8, 0.03
	return synthetic.New(o)
}

// tower has two sides that look alike over a share of their height.
func tower(alikeShare float64) *synthetic.Scene {
	return walk(synthetic.Options{Layout: synthetic.Tower, Images: 24, Points: 150, Alike: 2, AlikeShare: alikeShare})
}

// housesWithAGap has two equal houses of ten images each. No pair of close frames crosses from one to the other.
func housesWithAGap() *synthetic.Scene {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 20, Points: 150, Alike: 2, AlikeShare: 1})
	s.DropPairs(func(p *scene.Pair) bool { return p.Image1 < 10 && p.Image2 >= 10 && p.Image2-p.Image1 <= 2 })
	return s
}

// solarSurvey has so few points on the ground that two pairs in five follow the wrong panels.
func solarSurvey(priors synthetic.Priors) *synthetic.Scene {
	return synthetic.NewSurvey(synthetic.Options{Images: 24, Points: 40, Noise: 0.4}, synthetic.Survey{Priors: priors})
}

// described returns the result that a reconstruction gives.
func described(r *reconstruction, t *trust) *Result {
	result := &Result{}
	r.describe(result, t, false)
	return result
}

// mistakes counts the false pairs that a mapper would still see as they are, and the true ones that it would not see.
func mistakes(s *synthetic.Scene, r *Result) (left, lost int) {
	for p, fit := range r.Pairs {
		if s.False(&s.Pairs[p]) {
			left += geometry.OneIf(fit.Agreement != Off && fit.Second == nil)
		} else {
			lost += geometry.OneIf(fit.Agreement == Off && fit.Second == nil)
		}
	}
	return left, lost
}

// centreError is the root mean square distance of the aligned cameras from the true ones,
// as a share of their spread. It is infinite unless all images are in one model.
func centreError(s *synthetic.Scene, r *Result) float64 {
	if len(r.Models) != 1 || len(r.Models[0].Images) != len(s.Images) {
		return math.Inf(1)
	}
	var found, truth []geometry.Vector
	var mean geometry.Vector
	for image, pose := range s.Poses {
		found, truth = append(found, r.Images[image].Pose.Centre()), append(truth, geometry.Vector{pose.Centre.X, pose.Centre.Y, pose.Centre.Z})
		mean = mean.Add(truth[image].Scale(1 / float64(len(s.Poses))))
	}
	alignment, missed, spread := geometry.FitSimilarity(found, truth), 0.0, 0.0
	for image := range found {
		miss, arm := alignment.Apply(found[image]).Sub(truth[image]), truth[image].Sub(mean)
		missed, spread = missed+miss.Dot(miss), spread+arm.Dot(arm)
	}
	return math.Sqrt(missed / spread)
}

// checkSound wants every camera in its place, and every pair judged rightly.
func checkSound(t *testing.T, s *synthetic.Scene, r *Result) {
	t.Helper()
	if miss := centreError(s, r); !(miss < 0.02) {
		t.Errorf("the cameras, in %d models, are off by %.3f of their spread", len(r.Models), miss)
	}
	if left, lost := mistakes(s, r); left > 0 || lost > 0 {
		t.Errorf("%d false pairs are left, and %d true ones lost", left, lost)
	}
}
