package coherence

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

const width, height = 1600, 800

// twoImages matches each keypoint to the one of its index, which a smooth motion has moved.
func twoImages(count int) *scene.Scene {
	rng := rand.New(rand.NewPCG(1, 1))
	s := &scene.Scene{
		Cameras: []scene.Camera{{Width: width, Height: height, Params: []float64{1400, width / 2, height / 2}}},
		Images:  make([]scene.Image, 2), Pairs: []scene.Pair{{Image2: 1}},
	}
	for k := range uint32(count) {
		x, y := width*rng.Float32(), height*rng.Float32()
		s.Images[0].Keypoints = append(s.Images[0].Keypoints, scene.Keypoint{X: x, Y: y})
		s.Images[1].Keypoints = append(s.Images[1].Keypoints, scene.Keypoint{X: 0.9*x + x*x/2e4 + 30, Y: y + x/50})
		s.Pairs[0].Matches = append(s.Pairs[0].Matches, scene.Match{k, k})
	}
	return s
}

func grade(t *testing.T, s *scene.Scene, threads int, still []bool) *Result {
	t.Helper()
	stored, _ := cameras.Read(s)
	r, err := Grade(t.Context(), parallel.Runner{Threads: threads}, matchgraph.New(s), stored, &background.Result{Still: still})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expect checks the first pair's motions. The matches that want does not name are to be coherent.
func expect(t *testing.T, r *Result, want map[int]Motion) {
	t.Helper()
	for m, got := range r.Motions[0] {
		if got != want[m] {
			t.Errorf("match %d has the motion %d, want %d", m, got, want[m])
		}
	}
	if got, want := r.Coherent[0], len(r.Motions[0])-len(want); got != want {
		t.Errorf("%d matches are counted as coherent, want %d", got, want)
	}
}

func TestMatchesThatLeaveTheirNeighboursStray(t *testing.T) {
	for _, count := range []int{60, 2000} {
		s, want := twoImages(count), map[int]Motion{}
		for m := 0; m < count; m += 20 {
			s.Images[1].Keypoints[m].X += 400
			want[m] = Stray
		}
		expect(t, grade(t, s, 1, nil), want)
	}
}

func TestBothSidesOfADepthEdgeStayAwayFromIt(t *testing.T) {
	s := twoImages(2000)
	for m, k := range s.Images[0].Keypoints {
		if k.Y > height/2 {
			s.Images[1].Keypoints[m].X += 200
		}
	}
	for m, motion := range grade(t, s, 1, nil).Motions[0] {
		if k := s.Images[0].Keypoints[m]; motion != Coherent && math.Abs(float64(k.Y)-height/2) > 60 {
			t.Errorf("the match at %v has the motion %d", k, motion)
		}
	}
}

func TestMatchesAmongOthersThatStrayAreScattered(t *testing.T) {
	s, rng := twoImages(1000), rand.New(rand.NewPCG(2, 2))
	for m := range s.Images[1].Keypoints {
		s.Images[1].Keypoints[m].X += 200 * rng.Float32()
	}
	counts := map[Motion]int{}
	for _, motion := range grade(t, s, 1, nil).Motions[0] {
		counts[motion]++
	}
	if counts[Scattered] < 500 || 10*counts[Stray] > counts[Scattered] {
		t.Errorf("%d of 1000 matches are scattered and %d stray, want most and few", counts[Scattered], counts[Stray])
	}
}

func TestRepeatedStillAndBrokenMatchesAreNotCompared(t *testing.T) {
	const count = 200
	s, still := twoImages(count), make([]bool, 2*count)
	s.Pairs[0].Matches = append(s.Pairs[0].Matches, s.Pairs[0].Matches[7])
	s.Images[1].Keypoints[3], still[3], still[count+3] = s.Images[0].Keypoints[3], true, true
	s.Images[0].Keypoints[4].X, s.Images[1].Keypoints[5].Y = float32(math.NaN()), float32(math.Inf(1))
	expect(t, grade(t, s, 1, still), map[int]Motion{count: Repeated, 3: Still})
}

func TestAKeypointFarOutsideHarmsNoOtherMatch(t *testing.T) {
	for _, far := range []float32{1e6, -1e12, 1e30, math.MaxFloat32} {
		s := twoImages(200)
		s.Images[0].Keypoints[0].X, s.Images[1].Keypoints[1].Y = far, far
		if motions := grade(t, s, 1, nil).Motions[0][2:]; slices.Max(motions) != Coherent {
			t.Errorf("with a keypoint at %v the other matches have the motions %v", far, motions)
		}
	}
}

func TestAPairOfFewMatchesIsNotJudged(t *testing.T) {
	s := twoImages(scene.MinInliers - 1)
	s.Images[1].Keypoints[0].X += 400
	r := grade(t, s, 1, nil)
	expect(t, r, nil)
	if r.Silences[0] != silence.FewMatches {
		t.Errorf("the pair's silence is %v, want %v", r.Silences[0], silence.FewMatches)
	}
}

func TestMotionsDependOnNeitherIdsNorThreads(t *testing.T) {
	s := synthetic.New(synthetic.Options{Layout: synthetic.Cloud, Noise: 0.5, WrongShare: 0.1, Grid: 4})
	shuffled, to := s.Shuffled(1)
	want, got, g := grade(t, &s.Scene, 1, nil), grade(t, &shuffled.Scene, 3, nil), matchgraph.New(&shuffled.Scene)
	for p, pair := range s.Pairs {
		a, b := int32(to[pair.Image1]), int32(to[pair.Image2])
		if q, _ := g.PairOf(min(a, b), max(a, b)); !slices.Equal(got.Motions[q], want.Motions[p]) {
			t.Errorf("the images %d and %d have other motions as %d and %d", pair.Image1, pair.Image2, a, b)
		}
		if want.Coherent[p] == len(pair.Matches) {
			t.Errorf("the images %d and %d have no incoherent match to compare", pair.Image1, pair.Image2)
		}
	}
}

func TestSampleSpreadsOverTheCoherentMatches(t *testing.T) {
	s := twoImages(100)
	s.Images[1].Keypoints[0].X += 400
	r := grade(t, s, 1, nil)
	if got, want := r.Sample(nil, &s.Pairs[0], 0, 3), []scene.Match{{1, 1}, {34, 34}, {67, 67}}; !slices.Equal(got, want) {
		t.Errorf("got the sample %v, want %v", got, want)
	}
	if got := r.Sample(nil, &s.Pairs[0], 0, 500); !slices.Equal(got, s.Pairs[0].Matches[1:]) {
		t.Errorf("a sample larger than the pair is %v, want all coherent matches", got)
	}
}
