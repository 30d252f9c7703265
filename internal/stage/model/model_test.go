package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestOrdinaryScenesGetTheirTrueCameras(t *testing.T) {
	skipIfShort(t)
	for name, o := range map[string]synthetic.Options{
		"an orbit":    {},
		"a plane":     {Layout: synthetic.Wall},
		"a row":       {Layout: synthetic.Houses, Images: 16, Reach: 4},
		"a turntable": {Layout: synthetic.Turntable, Images: 16, Reach: 4, Points: 500},
		"a fisheye":   {Layout: synthetic.Room, Model: synthetic.OpenCVFisheye, Focal: 460, Points: 400},
		"a panorama":  {Layout: synthetic.Room, Model: synthetic.Equirectangular, Width: 5760},
		"no prior":    {Model: synthetic.SimpleRadial, DefaultCamera: true, NoGeometry: true},
	} {
		t.Run(name, func(t *testing.T) {
			o.Points = cmp.Or(o.Points, 200)
			s := walk(o)
			r := estimate(t, s)
			checkSound(t, s, r)
			if len(r.Doubts) > 0 || r.Moved != nil || r.Rigs != nil || r.Priors != (Priors{}) {
				t.Errorf("got the doubts %v, the moved pairs %v, the rigs %v and the priors %+v", r.Doubts, r.Moved, r.Rigs, r.Priors)
			}
		})
	}
}

func TestEachImageGetsItsOwnFocalLength(t *testing.T) {
	skipIfShort(t)
	const zoom = 1.4
	s := walk(synthetic.Options{Images: 12, Points: 200, CameraPerImage: true, DefaultCamera: true, NoGeometry: true})
	for _, image := range []int{3, 8} {
		lens := &s.Lenses[image]
		lens.Fx *= zoom
		x, y := float32(lens.Cx), float32(lens.Cy)
		for i, k := range s.Images[image].Keypoints {
			s.Images[image].Keypoints[i] = scene.Keypoint{X: x + zoom*(k.X-x), Y: y + zoom*(k.Y-y)}
		}
	}
	r := estimate(t, s)
	checkSound(t, s, r)
	for image, camera := range r.Cameras.Cameras {
		if got, want := camera.Profile.Focal, s.Lenses[image].Fx; !(math.Abs(got/want-1) < 0.04) {
			t.Errorf("image %d has the focal length %.0f, want %.0f", image, got, want)
		}
	}
}

// No pair of the video has the parallax to start from.
func TestAVideoWithTinyBaselinesIsPosedOnFewKeyframes(t *testing.T) {
	s := synthetic.New(synthetic.Options{Layout: synthetic.Video, Images: 60, Points: 300, Reach: 2, Noise: 0.4, Seed: 1})
	g, trust := prepared(t, s)
	r := g.reconstruct(g.priorities(trust), nil)
	// The whole walk is a sixth of the depth, so the centres are less sure than in other scenes.
	if miss := centreError(s, described(r, trust)); !(miss < 0.05) {
		t.Errorf("the cameras are off by %.3f of their spread", miss)
	}
	if len(r.pieces) == 1 && len(r.pieces[0].keyframes) > len(s.Images)/3 {
		t.Errorf("%d of %d frames are keyframes", len(r.pieces[0].keyframes), len(s.Images))
	}
}

func TestACameraThatOnlyTurnsGetsNoModel(t *testing.T) {
	for _, o := range []synthetic.Options{{}, {DefaultCamera: true, Focal: 900, NoGeometry: true}} {
		o.Layout, o.Points = synthetic.Rotation, 200
		r := estimate(t, walk(o))
		if len(r.Models) > 0 || r.Images[0].Model != NoModel || r.Pairs[0].Agreement != Unposed {
			t.Errorf("default camera %t: got %d models, and the agreement %d", o.DefaultCamera, len(r.Models), r.Pairs[0].Agreement)
		}
	}
}

func TestUnrelatedScenesGetWhatTheyGetAlone(t *testing.T) {
	scenes := []*synthetic.Scene{
		synthetic.New(synthetic.Options{Points: 150, Width: 6000, Noise: 2}),
		tower(1),
		synthetic.NewMover(synthetic.Options{Images: 16, Points: 300, Reach: 5, Noise: 0.4}, synthetic.Mover{ObjectPoints: 700}),
	}
	options := Options{IgnoreOrder: true}
	together := inputOf(t, synthetic.Join(&scenes[0].Scene, &scenes[1].Scene, &scenes[2].Scene)).estimate(t, options)
	var want Result
	for _, s := range scenes {
		alone := inputOf(t, &s.Scene).estimate(t, options)
		for _, d := range alone.Doubts {
			both := shifted([]int{d.Kept, d.Rejected}, len(want.Pairs))
			want.Doubts = append(want.Doubts, Doubt{both[0], both[1]})
		}
		for _, pairs := range alone.Moved {
			want.Moved = append(want.Moved, shifted(pairs, len(want.Pairs)))
		}
		first := len(want.Images)
		for _, image := range alone.Images {
			want.Images = append(want.Images, Image{image.Model + len(want.Models), image.Pose})
		}
		for _, m := range alone.Models {
			want.Models = append(want.Models, Model{shifted(m.Images, first), m.Points, m.RunnerUp})
		}
		want.Pairs, want.Cameras.Rays = append(want.Pairs, alone.Pairs...), append(want.Cameras.Rays, alone.Cameras.Rays...)
	}
	if len(want.Doubts) == 0 || len(want.Moved) == 0 {
		t.Errorf("the scenes have %d doubts and %d things that move, and should have some of each", len(want.Doubts), len(want.Moved))
	}
	for name, both := range map[string][2]any{
		"poses": {together.Images, want.Images}, "fits": {together.Pairs, want.Pairs}, "models": {together.Models, want.Models},
		"doubts": {together.Doubts, want.Doubts}, "moved pairs": {together.Moved, want.Moved}, "rays": {together.Cameras.Rays, want.Cameras.Rays},
	} {
		if !reflect.DeepEqual(both[0], both[1]) {
			t.Errorf("the %s differ from those of the scenes alone", name)
		}
	}
}

func shifted(indices []int, by int) (out []int) {
	for _, index := range indices {
		out = append(out, index+by*geometry.OneIf(index != none))
	}
	return out
}

// Without its order the tower is contested, which brings in every step that runs on several threads.
func TestThreadsChangeNoBit(t *testing.T) {
	in := inputOf(t, synthetic.Join(&tower(0.7).Scene, &solarSurvey(synthetic.GoodPriors).Scene))
	with := func(threads int) *Result {
		return must(Estimate(t.Context(), parallel.Runner{Threads: threads}, in.Graph, in.Cameras, in.Coherence, in.pairs, Options{IgnoreOrder: true}))
	}
	if !reflect.DeepEqual(with(5), with(1)) {
		t.Error("five threads give another result than one")
	}
}

func TestEstimateStopsWhenCancelled(t *testing.T) {
	in := inputOf(t, &solarSurvey(synthetic.GoodPriors).Scene)
	for _, share := range []float64{0, 0.01, 0.3, closedShare - 0.01, revisedShare - 0.01} {
		ctx, cancel := context.WithCancel(t.Context())
		if share == 0 {
			cancel()
		}
		run := parallel.Runner{Progress: func(done, total int64) {
			if float64(done) > share*float64(total) {
				cancel()
			}
		}}
		if _, err := Estimate(ctx, run, in.Graph, in.Cameras, in.Coherence, in.pairs, Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled after %.2f of the work, it returns %v", share, err)
		}
		cancel()
	}
}
