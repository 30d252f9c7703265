package model

import (
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestEachKindOfPriorIsReportedAndDoesNoHarm(t *testing.T) {
	for name, c := range map[string]struct {
		kind    synthetic.Priors
		options Options
		want    Priors
	}{
		"good":      {kind: synthetic.GoodPriors, want: Priors{Images: 24, Used: true}},
		"ignored":   {kind: synthetic.GoodPriors, options: Options{IgnorePriors: true}, want: Priors{Images: 24, Fault: PriorsOff}},
		"none":      {kind: synthetic.NoPriors},
		"shuffled":  {kind: synthetic.ShuffledPriors, want: Priors{Images: 24, Fault: PriorsContradicted}},
		"equal":     {kind: synthetic.EqualPriors, want: Priors{Images: 24, Fault: PriorsAllEqual}},
		"displaced": {kind: synthetic.DisplacedPriors, want: Priors{Images: 24, Outliers: 8, Used: true}},
		"sparse":    {kind: synthetic.SparsePriors, want: Priors{Images: 8, Used: true}},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "displaced" {
				skipIfShort(t)
			}
			s := solarSurvey(c.kind)
			r := inputOf(t, &s.Scene).estimate(t, c.options)
			checkSound(t, s, r)
			got := r.Priors
			if inNoise := got.Error / synthetic.PriorNoise; c.want.Used && !(0.5 < inNoise && inNoise < 3) || name == "shuffled" && !(inNoise > 10) {
				t.Errorf("the priors are said to be off by %.2f m", got.Error)
			}
			got.Error = 0
			if got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
		})
	}
}

// withPriors gives the first images their true centres as priors.
func withPriors(s *synthetic.Scene, images int) *synthetic.Scene {
	for image, pose := range s.Poses[:images] {
		s.Images[image].Prior = &scene.PositionPrior{Position: [3]float64{pose.Centre.X, pose.Centre.Y, pose.Centre.Z}}
	}
	return s
}

func TestFourPriorsAreTooFew(t *testing.T) {
	got := estimate(t, withPriors(walk(synthetic.Options{Points: 100}), 4)).Priors
	if want := (Priors{Images: 4, Fault: PriorsTooFew}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPriorsUnfoldEqualSides(t *testing.T) {
	s := withPriors(tower(1), 24)
	r := inputOf(t, &s.Scene).estimate(t, Options{IgnoreOrder: true})
	checkSound(t, s, r)
	if len(r.Doubts) > 0 {
		t.Errorf("the doubts %v are left", r.Doubts)
	}
}

func TestPriorsSpeakOnlyAgainstPairsThatAreAtFault(t *testing.T) {
	skipIfShort(t)
	// The two houses are 36 m apart, and each is seen from 7 m.
	s := withPriors(walk(synthetic.Options{Layout: synthetic.Houses, Images: 60, Points: 100, Alike: 2}), 60)
	const displaced, unsure = 10, 20
	s.Images[displaced].Prior.Position[1] += 100
	s.Images[unsure].Prior.Covariance = [9]float64{0: 400, 4: 400, 8: 400}
	g, trust := prepared(t, s)
	trust.order, _, _ = g.trustOrder(trust.scores)
	positions, _ := g.usablePriors(false)
	factors := g.reconstruct(g.priorities(trust), nil).weighPriors(positions, trust)
	if factors == nil {
		t.Fatal("the priors are not used")
	}
	for name, c := range map[string]struct {
		pair   int
		guilty bool
	}{
		"a true pair":                           {s.Pair(4, 5), false},
		"a false pair":                          {s.Pair(4, 34), true},
		"a true pair with a displaced prior":    {s.Pair(displaced, displaced+1), false},
		"a false pair within the stated errors": {s.Pair(unsure, unsure+30), false},
	} {
		if factors[c.pair] < 1 != c.guilty || trust.banned[c.pair] != c.guilty {
			t.Errorf("%s has the factor %g; banned: %t", name, factors[c.pair], trust.banned[c.pair])
		}
	}
}

func TestPriorsSeparatePlacesThatOnlyFalsePairsJoin(t *testing.T) {
	skipIfShort(t)
	s := withPriors(walk(synthetic.Options{Layout: synthetic.Houses, Images: 60, Points: 100, Alike: 2}), 60)
	s.DropPairs(func(p *scene.Pair) bool { return p.Image1 < 30 && p.Image2 >= 30 && !s.False(p) })
	r := estimate(t, s)
	if left, lost := mistakes(s, r); left > 0 || lost > 0 || len(r.Models) != 2 {
		t.Errorf("%d false pairs stay and %d true ones go, in %d models; want two models and no mistake", left, lost, len(r.Models))
	}
}
