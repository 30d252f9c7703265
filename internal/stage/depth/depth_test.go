package depth

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const focal, points = 1000, 50

// A rail has cameras at some places on the x axis, which look along z. All see all
// points, and every two are a pair. The first pair has the most support.
type rail struct {
	scene.Scene
	places []float64
	points []geometry.Vector
	pairs  []twoview.Geometry
	// motions are those of the first pair's matches, where they are not coherent.
	motions map[int]coherence.Motion
}

func newRail(places ...float64) *rail {
	rng := rand.New(rand.NewPCG(1, 1))
	r := &rail{places: places, motions: map[int]coherence.Motion{}}
	r.Cameras = []scene.Camera{{Width: 2000, Height: 2000, Params: []float64{focal, 1000, 1000}, PriorFocalLength: true}}
	r.Images = make([]scene.Image, len(places))
	var matches []scene.Match
	for k := range uint32(points) {
		point := geometry.Vector{4*rng.Float64() - 1, 4*rng.Float64() - 2, 8 + 4*rng.Float64()}
		r.points, matches = append(r.points, point), append(matches, scene.Match{k, k})
		for i, place := range places {
			x, y := 1000+focal*(point[0]-place)/point[2]+0.1*rng.NormFloat64(), 1000+focal*point[1]/point[2]
			r.Images[i].Keypoints = append(r.Images[i].Keypoints, scene.Keypoint{X: float32(x), Y: float32(y)})
		}
	}
	for i := range places {
		for j := i + 1; j < len(places); j++ {
			r.Pairs = append(r.Pairs, scene.Pair{Image1: i, Image2: j, Matches: append([]scene.Match(nil), matches...)})
			pose := geometry.Pose{Rotation: geometry.Identity(), Translation: geometry.Vector{-1}}
			r.pairs = append(r.pairs, twoview.Geometry{Motion: twoview.Moving, Pose: pose, Support: float64(points - len(r.pairs))})
		}
	}
	return r
}

// slide redirects a match of the first pair to a new keypoint, further along its epipolar line.
func (r *rail) slide(match int, pixels float32) {
	keypoints := &r.Images[1].Keypoints
	r.Pairs[0].Matches[match][1] = uint32(len(*keypoints))
	*keypoints = append(*keypoints, scene.Keypoint{X: (*keypoints)[match].X + pixels, Y: (*keypoints)[match].Y})
}

func (r *rail) measure(t *testing.T, threads int) *Result {
	t.Helper()
	g := matchgraph.New(&r.Scene)
	stored, _ := cameras.Read(&r.Scene)
	set := &cameras.Set{Cameras: stored, Noise: 0.1}
	for i, image := range r.Images {
		for _, k := range image.Keypoints {
			set.Rays = append(set.Rays, stored[i].Ray(k))
		}
	}
	motions := matchgraph.PerMatch[coherence.Motion](g)
	for m, motion := range r.motions {
		motions[0][m] = motion
	}
	in := twoview.Input{Graph: g, Cameras: set, Coherence: &coherence.Result{Motions: motions}}
	result, err := Measure(t.Context(), parallel.Runner{Threads: threads}, in, r.pairs)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestDepthsAndBaselinesAreInUnitsOfTheBestPair(t *testing.T) {
	const unit = 2
	r := newRail(0, unit, 3, 3.5)
	result := r.measure(t, 1)
	for k, point := range r.points {
		if got, want := 1/float64(result.Inverse[k]), point.Norm()/unit; math.Abs(got/want-1) > 0.01 {
			t.Errorf("point %d is %v from the first camera, want %v", k, got, want)
		}
	}
	for p, place := range r.places[1:] {
		if got, want := result.Baselines[p][0], place/unit; math.Abs(got/want-1) > 0.01 {
			t.Errorf("the baseline of pair %d is %v, want %v", p, got, want)
		}
	}
}

func TestThirdViewsJudgeAMatchByItsPlaceOnTheLine(t *testing.T) {
	r := newRail(0, 1, 2, 3)
	r.slide(3, 60)
	r.slide(4, 60)
	r.slide(5, 1)
	r.motions = map[int]coherence.Motion{4: coherence.Stray, 6: coherence.Stray, 7: coherence.Repeated, 8: coherence.Still}
	others := map[int]Check{3: Refuted, 4: Refuted, 7: Alone, 8: Alone}
	result := r.measure(t, 1)
	for p := range r.Pairs {
		for m := range points {
			want := Confirmed
			if check, ok := others[m]; ok && p == 0 {
				want = check
			}
			if got := result.Check(p, m); got != want {
				t.Errorf("match %d of pair %d has the check %d, want %d", m, p, got, want)
			}
		}
	}
	if !reflect.DeepEqual(r.measure(t, 3), result) {
		t.Error("1 and 3 threads differ")
	}
}

func TestWithoutAThirdViewNothingIsJudged(t *testing.T) {
	turning := newRail(0, 1, 2)
	turning.pairs[1].Motion, turning.pairs[2].Motion = twoview.Turning, twoview.Unknown
	for name, r := range map[string]*rail{"two images": newRail(0, 1), "no other baseline": turning} {
		r.slide(3, 60)
		result := r.measure(t, 1)
		if result.Checked[0] != [2]bool{} {
			t.Errorf("%s: the pair counts as checked", name)
		}
		if got := result.Check(0, 3); got != Alone {
			t.Errorf("%s: a wrong match has the check %d", name, got)
		}
		if got := result.Inverse[0]; got != 0 {
			t.Errorf("%s: one match gives the inverse depth %v", name, got)
		}
	}
}

func TestAKeypointWithoutARaySpoilsNoOtherMatch(t *testing.T) {
	r := newRail(0, 1, 2, 3)
	r.Images[0].Keypoints[0].X = float32(math.NaN())
	result := r.measure(t, 1)
	if got := result.Inverse[0]; got != 0 {
		t.Errorf("it has the inverse depth %v", got)
	}
	for m := 1; m < points; m++ {
		if got := result.Check(0, m); got != Confirmed {
			t.Errorf("match %d has the check %d", m, got)
		}
	}
}
