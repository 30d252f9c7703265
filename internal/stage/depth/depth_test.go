package depth

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

const focal, points = 1000, 50

// A rail has cameras at some places on the x axis, which look along z. All see all
// points, and every two are a pair. The first pair has the most support.
type rail struct {
	scene.Scene
	places []float64
	points []geometry.Vector
	views  viewgraph.Result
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
			r.views.Geometries = append(r.views.Geometries, twoview.Geometry{Motion: twoview.Moving, Pose: pose, Support: float64(points - len(r.views.Pairs))})
			r.views.Pairs = append(r.views.Pairs, viewgraph.Decision{Status: viewgraph.Confirmed, Baseline: places[j] - places[i]})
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
	set := &cameras.Set{Cameras: stored}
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
	result, err := Measure(t.Context(), parallel.Runner{Threads: threads}, in, &r.views)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestDepthsAreComparedInTheUnitOfTheModel(t *testing.T) {
	for _, c := range []struct {
		unit, stretch float64
		want          Check
	}{{1, 1, Confirmed}, {1000, 1, Confirmed}, {1, 4, Refuted}} {
		r := newRail(0, 2, 3, 3.5, 4)
		for p := range r.views.Pairs {
			r.views.Pairs[p].Baseline *= c.unit
		}
		r.views.Pairs[0].Baseline *= c.stretch
		result := r.measure(t, 1)
		for m := range points {
			if got := result.Check(0, m); got != c.want {
				t.Fatalf("in the unit %g, with its baseline stretched %g times, match %d has the check %d, want %d", c.unit, c.stretch, m, got, c.want)
			}
		}
	}
}

func TestTheOtherMotionOfACorrectedPairIsNotJudged(t *testing.T) {
	r := newRail(0, 1, 2, 3)
	second := &model.SecondMotion{Verified: slices.Repeat([]bool{true}, points)}
	r.slide(3, 60)
	second.Verified[3], r.views.Pairs[0].Second = false, second
	result := r.measure(t, 1)
	if other, kept := result.Check(0, 3), result.Check(0, 4); other != Alone || kept != Confirmed {
		t.Errorf("the other motion has the check %d and the kept one %d, want %d and %d", other, kept, Alone, Confirmed)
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
	turning.views.Pairs[1].Baseline, turning.views.Pairs[2].Baseline = 0, 0
	for name, r := range map[string]*rail{"two images": newRail(0, 1), "no other baseline": turning} {
		r.slide(3, 60)
		result := r.measure(t, 1)
		if result.Checked[0] != [2]bool{} {
			t.Errorf("%s: the pair counts as checked", name)
		}
		if got := result.Check(0, 3); got != Alone {
			t.Errorf("%s: a wrong match has the check %d", name, got)
		}
	}
}

func TestAKeypointWithoutARaySpoilsNoOtherMatch(t *testing.T) {
	r := newRail(0, 1, 2, 3)
	r.Images[0].Keypoints[0].X = float32(math.NaN())
	result := r.measure(t, 1)
	for m := 1; m < points; m++ {
		if got := result.Check(0, m); got != Confirmed {
			t.Errorf("match %d has the check %d", m, got)
		}
	}
}
