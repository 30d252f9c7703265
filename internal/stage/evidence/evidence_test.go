package evidence_test

import (
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
)

// weigh weighs a scene of which the user has rejected some pairs.
func weigh(t *testing.T, s *synthetic.Scene, without string, rejected ...int) (*matchgraph.Graph, *evidence.Weights) {
	t.Helper()
	found := surveytest.With(t, &s.Scene, model.Options{Reject: rejected})
	w, err := evidence.Weigh(t.Context(), parallel.Runner{}, found.Adjusted, found.Views, found.Depths, without)
	if err != nil {
		t.Fatal(err)
	}
	return found.Graph, w
}

// meanWeights returns those of the right and of the wrong matches.
func meanWeights(s *synthetic.Scene, w *evidence.Weights) (right, wrong float64) {
	sums, counts := map[bool]float64{}, map[bool]float64{}
	for p := range s.Pairs {
		for m, match := range s.Pairs[p].Matches {
			correct := s.Correct(&s.Pairs[p], match)
			sums[correct] += float64(w.Match[p][m])
			counts[correct]++
		}
	}
	return sums[true] / counts[true], sums[false] / counts[false]
}

func TestEpipolarLinesExposeMatchesThatMoveLikeTheirNeighbours(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 5, Noise: 0.2, WrongShare: 0.05, Mistakes: synthetic.OffCurve})
	_, with := weigh(t, s, "")
	if right, wrong := meanWeights(s, with); right < 0.99 || wrong > 0.05 {
		t.Errorf("right matches weigh %.3f and wrong ones %.3f", right, wrong)
	}
	_, without := weigh(t, s, evidence.Epipolar)
	if _, wrong := meanWeights(s, without); wrong < 0.5 {
		t.Errorf("without the lines, wrong matches weigh only %.3f", wrong)
	}
}

func TestMatchesThatSlideAlongTheirLinesWeighLittle(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 5, Noise: 0.3, Recall: 0.8, WrongShare: 0.1})
	_, w := weigh(t, s, "")
	if right, wrong := meanWeights(s, w); right < 0.98 || wrong > 0.1 {
		t.Errorf("right matches weigh %.3f and wrong ones %.3f", right, wrong)
	}
}

func TestKeypointsOfDifferentPointsRepel(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 3, Noise: 0.3})
	g, w := weigh(t, s, "")
	pair, repelled := &s.Pairs[0], 0
	for m, match := range pair.Matches {
		a, b := g.Nodes(pair, match)
		if repulsion := repulsionOf(w, a, b); repulsion != 0 {
			t.Fatalf("the ends of the right match %d repel by %v", m, repulsion)
		}
		if _, other := g.Nodes(pair, pair.Matches[(m+1)%len(pair.Matches)]); repulsionOf(w, a, other) < -1 {
			repelled++
		}
	}
	if 10*repelled < 9*len(pair.Matches) {
		t.Errorf("only %d of %d unrelated keypoints repel", repelled, len(pair.Matches))
	}
}

func TestARejectedPairHasNoWeight(t *testing.T) {
	_, w := weigh(t, synthetic.New(synthetic.Options{Images: 4, Noise: 0.2}), "", 1)
	if slices.Max(w.Match[1]) > 0 || w.Doubts[1][0] != matchgraph.Lookalike {
		t.Errorf("a rejected pair has weights up to %v", slices.Max(w.Match[1]))
	}
}

// repulsionOf is that of two nodes of the first pair.
func repulsionOf(w *evidence.Weights, a, b int32) float32 {
	couple := []matchgraph.Couple{{A: a, B: b}}
	w.Repel(couple)
	return couple[0].Weight
}
