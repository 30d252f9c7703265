package model

import (
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestATrueLoopIsClosedAfterALongWalk(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Tower, Images: 100, Points: 70, Reach: 2, Model: synthetic.SimpleRadial, DefaultCamera: true, Seed: 2})
	in := inputOf(t, &s.Scene)
	r := in.estimate(t, Options{})
	checkSound(t, s, r)
	if p := slices.IndexFunc(r.Pairs, func(f Fit) bool { return f.Agreement != Agrees }); p >= 0 {
		t.Errorf("the loop is open between the images %d and %d", s.Pairs[p].Image1, s.Pairs[p].Image2)
	}
}

// One pair joins the ends of a walk round a tower, with a twist that drift could explain.
func TestATwistedLoopStaysOpen(t *testing.T) {
	skipIfShort(t)
	const images, middle = 40, 20
	for name, c := range map[string]struct {
		twist float64
		// These limit the matches of the closing pair, and of the only pair across the middle of the walk.
		closing, joint int
	}{
		"the adjustment undoes it":     {twist: 0.2, closing: 16},
		"it raises the errors":         {twist: 0.1},
		"it breaks a pair of the walk": {twist: 0.2, joint: 16},
	} {
		t.Run(name, func(t *testing.T) {
			s := synthetic.New(synthetic.Options{Layout: synthetic.Tower, Images: images, Points: 150, Reach: 2, Noise: 0.3, NoGeometry: true})
			s.DropPairs(func(p *scene.Pair) bool {
				steps := p.Image2 - p.Image1
				return steps == images-2 || c.joint > 0 && steps == 2 && p.Image1 < middle && p.Image2 >= middle
			})
			closing := s.Pair(0, images-1)
			for p, limit := range map[int]int{closing: c.closing, s.Pair(middle-1, middle): c.joint} {
				if limit > 0 {
					s.Pairs[p].Matches = s.Pairs[p].Matches[:limit]
				}
			}
			s.Roll(closing, c.twist)
			g, trust := prepared(t, s)
			trust.scores[closing] *= distrust
			if g.reconstruct(g.priorities(trust), nil).accepted[closing] {
				t.Error("the loop is closed")
			}
		})
	}
}

func TestNoAdjustmentIsSpentOnAPairThatAThirdImageRefutes(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 4, Points: 300, Noise: 0.3, NoGeometry: true})
	p := s.Pair(0, 3)
	s.Roll(p, 0.06)
	g, trust := prepared(t, s)
	trust.scores[p] *= distrust
	r := g.build(g.priorities(trust), nil)
	g.problem = bundle.Problem{}
	if r.closeLoops(0).accepted[p] || len(g.problem.Views) > 0 {
		t.Errorf("an adjustment of %d views has tried to close a loop of three images", len(g.problem.Views))
	}
}
