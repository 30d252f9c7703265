package tracks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/sa"
)

// video follows three points through all frames, whose ids are shuffled. One wrong match
// joins the first two, and the repelling one repels itself between two frames,
// too little to part them. It counts the couples that are weighed.
func video(t *testing.T, frames int, repelling int32, calls *int) Objective {
	const reach, points = 4, 3
	frameOf := rand.New(rand.NewPCG(1, 1)).Perm(frames)
	s := &scene.Scene{Images: slices.Repeat([]scene.Image{{Keypoints: make([]scene.Keypoint, points)}}, frames)}
	var weights [][]float32
	for i := range frames {
		for j := i + 1; j < frames; j++ {
			if max(frameOf[i]-frameOf[j], frameOf[j]-frameOf[i]) <= reach {
				s.Pairs = append(s.Pairs, scene.Pair{Image1: i, Image2: j, Matches: []scene.Match{{0, 0}, {1, 1}, {2, 2}}})
				weights = append(weights, []float32{1, 1, 1})
			}
		}
	}
	s.Pairs[0].Matches, weights[0] = []scene.Match{{0, 1}, {1, 1}}, []float32{1, 0.5}
	o := Objective{matchgraph.New(s), new(matchgraph.Adjacency), eachCouple(func(c matchgraph.Couple) float32 {
		*calls++
		if c.Pair == 1 && c.A%points == repelling && c.B%points == repelling {
			return -2
		}
		return 0
	})}
	if err := o.Matches.Fill(t.Context(), quiet, o.Graph, weights); err != nil {
		t.Fatal(err)
	}
	return o
}

func TestLongTracksStayWholeAndCostNoMoreForEachFrame(t *testing.T) {
	var callsEach []int
	for _, frames := range []int{100, 1000} {
		calls := 0
		tracks, err := Contract(t.Context(), parallel.Runner{Threads: 1}, video(t, frames, 1, &calls))
		if err != nil {
			t.Fatal(err)
		}
		tracks, refinement, err := tracks.Refine(t.Context(), sa.Annealer{}, quiet)
		if err != nil || refinement.Problems != 1 {
			t.Fatalf("%d frames make %d problems, want one for the wrong match: %v", frames, refinement.Problems, err)
		}
		for node, track := range labels(t, tracks) {
			if track != int32(node%3) {
				t.Fatalf("of %d frames, node %d is in track %d, want %d", frames, node, track, node%3)
			}
		}
		callsEach = append(callsEach, calls/frames)
	}
	if 4*callsEach[1] > 5*callsEach[0] {
		t.Errorf("a frame costs %d repulsions in a short video and %d in one ten times as long", callsEach[0], callsEach[1])
	}
}

func TestAWrongMatchThatCannotWinMakesNoProblem(t *testing.T) {
	tracks, err := Contract(t.Context(), parallel.Runner{Threads: 1}, video(t, 100, 2, new(int)))
	if err != nil {
		t.Fatal(err)
	}
	if _, refinement, err := tracks.Refine(t.Context(), sa.Annealer{}, quiet); err != nil || refinement.Problems != 0 {
		t.Errorf("got %d problems, %v", refinement.Problems, err)
	}
}
