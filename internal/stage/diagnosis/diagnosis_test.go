package diagnosis_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/diagnosis"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// inputOf keeps all matches, and takes the scene's pairs for the only ones that were tried.
func inputOf(t *testing.T, s *synthetic.Scene) diagnosis.Input {
	t.Helper()
	graph := matchgraph.New(&s.Scene)
	in := diagnosis.Input{Graph: graph, Fates: matchgraph.PerMatch[matchgraph.Fate](graph), TrackLengths: map[int]int{}}
	components, err := graph.Components(t.Context(), parallel.Runner{}, in.Fates)
	must(t, err)
	for _, size := range components.Size {
		if size > 1 {
			in.TrackLengths[int(size)]++
		}
	}
	in.Matched = func(yield func(int, int) bool) {
		for _, pair := range s.Pairs {
			if !yield(pair.Image1, pair.Image2) {
				return
			}
		}
	}
	return in
}

// withGeometry is inputOf with the cameras and the two-view fits.
func withGeometry(t *testing.T, s *synthetic.Scene) diagnosis.Input {
	t.Helper()
	in, ctx, run := inputOf(t, s), t.Context(), parallel.Runner{}
	stored, _ := cameras.Read(&s.Scene)
	still, err := background.Find(ctx, run, in.Graph, stored)
	must(t, err)
	graded, err := coherence.Grade(ctx, run, in.Graph, stored, still)
	must(t, err)
	estimated, err := calibration.Estimate(ctx, run, in.Graph, stored, graded)
	must(t, err)
	in.Cameras = &estimated.Set
	in.Pairs, err = twoview.Fit(ctx, run, twoview.Input{Graph: in.Graph, Cameras: in.Cameras, Coherence: graded})
	must(t, err)
	return in
}

func diagnose(t *testing.T, in diagnosis.Input) *diagnosis.Result {
	t.Helper()
	found, err := diagnosis.Diagnose(t.Context(), in)
	must(t, err)
	return found
}

func TestASoundSceneHasOneGroupAndNoFinding(t *testing.T) {
	for _, opts := range []synthetic.Options{{Noise: 0.3}, {Layout: synthetic.Room, Model: synthetic.Equirectangular}} {
		want := &diagnosis.Result{Groups: [][]int{{0, 1, 2, 3, 4, 5, 6, 7}}}
		if got := diagnose(t, withGeometry(t, synthetic.New(opts))); !reflect.DeepEqual(got, want) {
			t.Errorf("layout %d: got %+v, want %+v", opts.Layout, got, want)
		}
	}
}

func TestABreakCountsWhatBecameOfThePairsAcrossIt(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 6})
	piece := []int{0, 0, 1, 1, 1, 2}
	s.Pairs = slices.DeleteFunc(s.Pairs, func(p scene.Pair) bool {
		return piece[p.Image1] != piece[p.Image2] && (p.Image1 != 1 || p.Image2 > 3)
	})
	in := inputOf(t, s)
	rejected, _ := in.Graph.PairOf(1, 2)
	thinned, _ := in.Graph.PairOf(1, 3)
	for m := range in.Fates[rejected] {
		in.Fates[rejected][m] = matchgraph.Lookalike
	}
	for m := scene.MinInliers - 1; m < len(in.Fates[thinned]); m++ {
		in.Fates[thinned][m] = matchgraph.OffEpipolar
	}
	verified := in.Matched
	in.Unverified, in.Matched = [][2]int{{0, 2}}, func(yield func(int, int) bool) {
		if yield(0, 2) {
			verified(yield)
		}
	}
	want := &diagnosis.Result{Groups: [][]int{{2, 3, 4}, {0, 1}}, Strays: []int{5}, Breaks: []diagnosis.Break{{
		Before: 1, After: 2, Unmatched: 3, Unverified: 1, Rejected: 1, Failed: 1, Untried: [][2]int{{1, 4}, {0, 2}, {0, 3}, {0, 4}},
	}}}
	if got := diagnose(t, in); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestACalibratedRigJoinsCamerasThatShareNoPair(t *testing.T) {
	s := synthetic.New(synthetic.Options{Rig: true})
	s.Pairs = slices.DeleteFunc(s.Pairs, func(p scene.Pair) bool { return p.Image1%2 != p.Image2%2 })
	if got := diagnose(t, inputOf(t, s)); len(got.Groups) != 1 || got.Weak != nil {
		t.Errorf("with the calibration: groups %v and weak images %v, want one group", got.Groups, got.Weak)
	}
	for i := 1; i < len(s.Images); i += 2 {
		s.Images[i].Rig.CamFromRig = nil
	}
	if got := diagnose(t, inputOf(t, s)); len(got.Groups) != 2 {
		t.Errorf("without it: groups %v, want two", got.Groups)
	}
}

func TestAnImageIsWeakBelowThirtyVisiblePoints(t *testing.T) {
	for matches, want := range map[int][]int{diagnosis.MinVisiblePoints - 1: {7}, diagnosis.MinVisiblePoints + 5: nil} {
		s := synthetic.New(synthetic.Options{})
		s.Pairs = slices.DeleteFunc(s.Pairs, func(p scene.Pair) bool { return p.Image2 == 7 && p.Image1 != 6 })
		last := &s.Pairs[len(s.Pairs)-1]
		last.Matches = last.Matches[:matches]
		if got := diagnose(t, inputOf(t, s)).Weak; !slices.Equal(got, want) {
			t.Errorf("with %d matches the weak images are %v, want %v", matches, got, want)
		}
	}
}

func TestKeypointsForEachPairGiveTwoViewTracks(t *testing.T) {
	s := synthetic.New(synthetic.Options{})
	for _, pair := range s.Pairs {
		for m := range pair.Matches {
			for side, index := range []int{pair.Image1, pair.Image2} {
				image := &s.Images[index]
				image.Keypoints = append(image.Keypoints, image.Keypoints[pair.Matches[m][side]])
				pair.Matches[m][side] = uint32(len(image.Keypoints) - 1)
			}
		}
	}
	if got := diagnose(t, inputOf(t, s)); !got.TwoViewTracks || got.Weak != nil {
		t.Errorf("got %+v, want two-view tracks alone", got)
	}
	if diagnose(t, inputOf(t, synthetic.New(synthetic.Options{Images: 2}))).TwoViewTracks {
		t.Error("a scene of two images is blamed for its two-view tracks")
	}
}

func TestEachObstacleToAnInitialPairIsFound(t *testing.T) {
	for _, test := range []struct {
		opts synthetic.Options
		want diagnosis.Obstacle
	}{
		{synthetic.Options{MaxMatches: 20}, diagnosis.FewInliers},
		{synthetic.Options{Layout: synthetic.Rotation}, diagnosis.SmallAngle},
		{synthetic.Options{Layout: synthetic.Video}, diagnosis.SmallAngle},
		{synthetic.Options{Layout: synthetic.Drive}, diagnosis.ForwardMotion},
	} {
		test.opts.Noise = 0.2
		got := diagnose(t, withGeometry(t, synthetic.New(test.opts))).NoStart
		if want := []diagnosis.NoStart{{Obstacle: test.want}}; !slices.Equal(got, want) {
			t.Errorf("layout %d: got %v, want %v", test.opts.Layout, got, want)
		}
	}
}

func TestRotatedKeypointsAreToldFromResizedOnes(t *testing.T) {
	s := synthetic.New(synthetic.Options{})
	for i, k := range s.Images[2].Keypoints {
		s.Images[2].Keypoints[i] = scene.Keypoint{X: float32(s.Cameras[0].Height) - k.Y, Y: k.X}
	}
	if got := diagnose(t, inputOf(t, s)).Rotated; !slices.Equal(got, []int{2}) {
		t.Errorf("the rotated images are %v, want 2", got)
	}
	if got := diagnose(t, inputOf(t, synthetic.New(synthetic.Options{SizeFactor: 0.5}))).Rotated; got != nil {
		t.Errorf("the resized images %v are taken for rotated", got)
	}
}

// shake turns each pinhole camera at a random rate while its rows, or its columns, are read.
func shake(s *synthetic.Scene, byColumn bool) {
	random := rand.New(rand.NewPCG(1, 2))
	width, height := float64(s.Cameras[0].Width), float64(s.Cameras[0].Height)
	for _, image := range s.Images {
		rate := geometry.Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Scale(0.02)
		for i, k := range image.Keypoints {
			ray := geometry.Vector{float64(k.X) - width/2, float64(k.Y) - height/2, s.Focal}
			time := ray[1] / height
			if byColumn {
				time = ray[0] / width
			}
			turn := geometry.Rotation(rate.Scale(time))
			ray = turn.Apply(ray)
			image.Keypoints[i] = scene.Keypoint{X: float32(s.Focal*ray[0]/ray[2] + width/2), Y: float32(s.Focal*ray[1]/ray[2] + height/2)}
		}
	}
}

func TestARollingShutterIsToldFromAZoom(t *testing.T) {
	for name, test := range map[string]struct {
		zoom             float64
		shaken, byColumn bool
	}{"rows": {shaken: true}, "columns": {shaken: true, byColumn: true}, "zoom": {zoom: 0.3}, "neither": {}} {
		s := synthetic.New(synthetic.Options{Images: 5, Noise: 0.3, Zoom: test.zoom})
		if test.shaken {
			shake(s, test.byColumn)
		}
		in := withGeometry(t, s)
		in.Misfits = s.NameOrder()
		if got := diagnose(t, in).RollingShutter; (got != nil) != test.shaken {
			t.Errorf("%s: the images with a rolling shutter are %v", name, got)
		}
	}
}
