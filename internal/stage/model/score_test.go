package model

import (
	"math"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestLookalikesAreFoundWithAndWithoutOrder(t *testing.T) {
	for name, o := range map[string]synthetic.Options{
		"two like sides":    {Layout: synthetic.Tower, Alike: 2},
		"three like sides":  {Layout: synthetic.Tower, Alike: 3},
		"like houses":       {Layout: synthetic.Houses, Alike: 3},
		"no prior":          {Layout: synthetic.Tower, Alike: 2, DefaultCamera: true},
		"no stored F":       {Layout: synthetic.Houses, Alike: 2, NoGeometry: true},
		"a fisheye":         {Layout: synthetic.Tower, Alike: 2, Model: synthetic.OpenCVFisheye},
		"gridded keypoints": {Layout: synthetic.Tower, Alike: 2, Grid: 4},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "like houses" {
				skipIfShort(t)
			}
			o.Images, o.Points = 36, 250
			s := walk(o)
			in := inputOf(t, &s.Scene)
			t.Run("in order", func(t *testing.T) { checkSound(t, s, in.estimate(t, Options{})) })
			t.Run("without", func(t *testing.T) { checkSound(t, s, in.estimate(t, Options{IgnoreOrder: true})) })
		})
	}
}

func TestKeypointsWithTwiceTheMatchesCountAQuarter(t *testing.T) {
	g, trust := prepared(t, synthetic.New(synthetic.Options{Images: 3, Points: 200}))
	for node := range g.Degrees {
		g.Degrees[node] *= 2
	}
	if score, _ := g.score(0); !(math.Abs(score/trust.scores[0]-0.25) < 1e-9) {
		t.Errorf("the score goes from %g to %g", trust.scores[0], score)
	}
}

func TestMatchesInOneCornerCountLessThanAsManyAllOver(t *testing.T) {
	score := func(keep func(s *synthetic.Scene, point int) bool) float64 {
		s := synthetic.New(synthetic.Options{Images: 4, Points: 2000})
		s.KeepMatches(0, func(point int) bool { return keep(s, point) })
		_, trust := prepared(t, s)
		return trust.scores[0] / float64(len(s.Pairs[0].Matches))
	}
	corner := score(func(s *synthetic.Scene, point int) bool { return s.Points[point].X > 0 && s.Points[point].Y > 0 })
	spread := score(func(_ *synthetic.Scene, point int) bool { return point%4 == 0 })
	if !(corner < 0.6*spread) {
		t.Errorf("a match scores %g in a corner, and %g among spread ones", corner, spread)
	}
}

func TestLookalikesMissTheirSurroundings(t *testing.T) {
	s := tower(0.5)
	g, trust := prepared(t, s)
	trust.order, _, _ = g.trustOrder(trust.scores)
	var factors [2][]float64
	for p, factor := range g.reconstruct(g.priorities(trust), nil).completeness() {
		if kind := geometry.OneIf(s.False(&s.Pairs[p])); len(s.Pairs[p].Matches) >= registeringMatches {
			factors[kind] = append(factors[kind], factor)
		}
	}
	if ofTrue, ofFalse := geometry.Median(factors[0]), geometry.Median(factors[1]); !(ofFalse < ofTrue/2) {
		t.Errorf("true pairs keep %.2f of their score, and false ones %.2f", ofTrue, ofFalse)
	}
}

func TestDilatedAddsTheBorderingCells(t *testing.T) {
	for cell := range gridSide * gridSide {
		var cells cellSet
		cells.add(uint8(cell))
		wide := cells.dilated()
		for other := range gridSide * gridSide {
			dx, dy := other%gridSide-cell%gridSide, other/gridSide-cell/gridSide
			if borders := dx*dx <= 1 && dy*dy <= 1; wide.has(uint8(other)) != borders {
				t.Fatalf("cell %d borders on %d: %t, but the set says otherwise", other, cell, borders)
			}
		}
	}
}
