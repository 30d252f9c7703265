package model

import (
	"testing"

	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestTheWallWinsOverAThingThatMovesBeforeIt(t *testing.T) {
	for _, seed := range []int64{0, 2} {
		s := synthetic.NewMover(synthetic.Options{Seed: seed, Images: 16, Points: 300, Reach: 5, Noise: 0.4}, synthetic.Mover{ObjectPoints: 700})
		r := estimate(t, s)
		// Between some close frames the thing moves so little that the pair is Near.
		if left, lost := mistakes(s, r); !(centreError(s, r) < 0.02) || left > 4 || lost > 0 {
			t.Errorf("seed %d: the cameras are off by %.3f, %d false pairs are left and %d true ones lost", seed, centreError(s, r), left, lost)
		}
		checkMoved(t, s, r)
	}
}

func TestAThingThatWasTurnedOverWinsOverItsTable(t *testing.T) {
	s := synthetic.NewTurnedOver(synthetic.Options{Images: 24, Noise: 0.4})
	r := estimate(t, s)
	checkSound(t, s, r)
	checkMoved(t, s, r)
}

// checkMoved wants one report of movement, which names only pairs that follow the other motion.
func checkMoved(t *testing.T, s *synthetic.Scene, r *Result) {
	t.Helper()
	if len(r.Moved) != 1 || len(r.Moved[0]) < 10 {
		t.Fatalf("the pairs %v are said to show something that moved", r.Moved)
	}
	for _, p := range r.Moved[0] {
		if !s.False(&s.Pairs[p]) {
			t.Errorf("the true pair %d is said to show the other motion", p)
		}
	}
}

func TestLookalikesAreNotSaidToMove(t *testing.T) {
	skipIfShort(t)
	for name, s := range map[string]*synthetic.Scene{"tower": tower(0.7), "survey": solarSurvey(synthetic.NoPriors)} {
		if moved := estimate(t, s).Moved; moved != nil {
			t.Errorf("%s: the pairs %v are said to show something that moved", name, moved)
		}
	}
}
