package model

import (
	"math"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestAPairIsJudgedByHowFarItIsOff(t *testing.T) {
	for angle, want := range map[float64]Agreement{0.002: Agrees, 0.035: Near, 0.3: Off} {
		s := walk(synthetic.Options{Points: 200, NoGeometry: true})
		p := s.Pair(1, 6)
		s.Roll(p, angle)
		// Rejecting the pair keeps it out of the model, which tests it all the same.
		fit := inputOf(t, &s.Scene).estimate(t, Options{Reject: []int{p}}).Pairs[p]
		if fit.Agreement != want || fit.Second != nil || want == Off && !(math.Abs(fit.Turn-angle) < 0.02) {
			t.Errorf("a pair that is turned by %g gets %+v, want the agreement %d", angle, fit, want)
		}
	}
}

// The shifted matches stay close to their epipolar lines, so verification would pass them.
func TestAPairThatMixesTwoMotionsKeepsTheRightMatches(t *testing.T) {
	s := synthetic.New(synthetic.Options{Layout: synthetic.Video, Images: 60, Points: 200, Noise: 0.3, MaxMatches: 100, Reach: 60})
	s.DropPairs(func(p *scene.Pair) bool { return p.Image1%10 != 0 || p.Image2%10 != 0 })
	p := s.Pair(10, 40)
	s.Mismatch(p, func(k scene.Keypoint) scene.Keypoint {
		if k.X < 450 {
			k.X -= 80
		}
		return k
	})
	fit := estimate(t, s).Pairs[p]
	if fit.Agreement != Agrees || fit.Second == nil {
		t.Fatalf("got %+v, want a pair that agrees with a part of its matches", fit)
	}
	pair := s.Pairs[p]
	before := s.Score([]scene.Pair{pair})
	pair.Matches = fit.Second.Matches(&pair)
	if after := s.Score([]scene.Pair{pair}); 10*after.Wrong > before.Wrong || after.Recall < 0.9*before.Recall {
		t.Errorf("the matches go from %+v to %+v", before, after)
	}
}

func TestAModelThatExplainsFewOfItsMatchesJudgesNothing(t *testing.T) {
	for share, models := range map[float64]int{0.1: 1, 0.35: 0} {
		s := synthetic.New(synthetic.Options{Points: 200, Noise: 0.4, WrongShare: share, Mistakes: synthetic.OffCurve, Miss: 40})
		in := inputOf(t, &s.Scene)
		// The wrong matches pass for coherent ones, as ambiguous matches do.
		for p, motions := range in.Coherence.Motions {
			for m := range motions {
				motions[m] = coherence.Coherent
			}
			in.Coherence.Coherent[p] = len(motions)
		}
		if r := in.estimate(t, Options{}); len(r.Models) != models || r.Pairs[0].Agreement == Unposed != (models == 0) {
			t.Errorf("with %g of the matches wrong there are %d models, and the agreement %d", share, len(r.Models), r.Pairs[0].Agreement)
		}
	}
}
