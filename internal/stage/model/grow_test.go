package model

import (
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func TestAStartMustCoverItsImages(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 3, Noise: 0.3})
	s.KeepMatches(0, func(point int) bool { return s.Points[point].X > 0 })
	g, _ := prepared(t, s)
	if starts := g.newReconstruction([]float64{2, 1, 1}, nil).startPairs(); len(starts) != 3 || starts[2] != 0 {
		t.Errorf("the starts are %v, and pair 0, which covers half of its images, should be last", starts)
	}
}

func TestAStartIsUnsoundIfOtherImagesConfirmOnlyACorner(t *testing.T) {
	misfit := func(corner bool) float64 {
		s := synthetic.New(synthetic.Options{Images: 4, Noise: 0.3})
		for p := 1; p < len(s.Pairs) && corner; p++ {
			s.KeepMatches(p, func(point int) bool { return s.Points[point].X > 0 && s.Points[point].Y > 0 })
		}
		g, trust := prepared(t, s)
		r := g.newReconstruction(trust.scores, nil)
		first, _ := r.startFrom(0)
		r.grow(r.begin(&first), len(s.Images))
		return r.misfit(0)
	}
	if whole, corner := misfit(false), misfit(true); !(corner > 2*whole) {
		t.Errorf("the misfit is %.2f, and %.2f with points in one corner", whole, corner)
	}
}

func TestAStartThatDoesNotGrowSoundlyIsTakenBack(t *testing.T) {
	s := walk(synthetic.Options{Points: 200, NoGeometry: true})
	p := s.Pair(2, 5)
	g, trust := prepared(t, s)
	pose := &g.twoView[p].Pose
	pose.Translation = pose.Translation.Add(geometry.Vector{0, 0.5, 0}).Unit()
	r := g.newReconstruction(trust.scores, nil)
	if _, started := r.startPiece(&[]int{p, s.Pair(1, 4)}); !started {
		t.Fatal("no piece has started")
	}
	if first := r.pieces[0].images[:2]; !slices.Contains(first, 1) || !slices.Contains(first, 4) {
		t.Errorf("the piece starts from the images %v, and the pose of 2 and 5 is wrong", first)
	}
}

// The matches of the last image's only pair have no points until image 3 is there, which is trusted a little less.
func TestAPlacementWithoutPointsWaitsForThem(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 5, Points: 400, Noise: 0.2})
	s.DropPairs(func(p *scene.Pair) bool { return p.Image2 == 4 && p.Image1 != 2 })
	waiting, giving := s.Pair(2, 4), s.Pair(2, 3)
	priority := make([]float64, len(s.Pairs))
	for p, pair := range s.Pairs {
		s.KeepMatches(p, func(point int) bool { return p == giving || point%2 == 0 == (p == waiting) })
		priority[p] = 1 + 100*float64(geometry.OneIf(pair.Image2 < 3))
	}
	priority[waiting] = 2
	g, _ := prepared(t, s)
	r := g.newReconstruction(priority, nil)
	first, _ := r.startFrom(s.Pair(0, 1))
	r.grow(r.begin(&first), len(s.Images))
	if points := r.views[4].points; points < minResectionPoints {
		t.Errorf("the last image rests on %d points, and the images came in the order %v", points, r.pieces[0].images)
	}
}

func TestAFalsePairThatFailsItsTrianglesPlacesNoImage(t *testing.T) {
	s := walk(synthetic.Options{Images: 12, Points: 200, NoGeometry: true})
	p := s.Pair(10, 11)
	s.Roll(p, 0.3)
	g, trust := prepared(t, s)
	priority := slices.Repeat([]float64{1}, len(s.Pairs))
	for q, pair := range s.Pairs {
		if pair.Image2 < 11 {
			priority[q] = 1000
		}
	}
	priority[p] = 10
	checkSound(t, s, described(g.build(priority, nil), trust))
}

// The pair is trusted so much that it places an image before there is any triangle to test it.
func TestAnEarlyFalsePairIsRevised(t *testing.T) {
	s := walk(synthetic.Options{Images: 12, Points: 200, NoGeometry: true})
	p := s.Pair(5, 6)
	s.Roll(p, 0.3)
	g, trust := prepared(t, s)
	trust.scores[p] *= 1000
	r := g.reconstruct(g.priorities(trust), nil)
	if !r.places(p) {
		t.Fatal("the false pair does not mislead the first reconstruction")
	}
	checkSound(t, s, described(r.withoutMisplaced(trust), trust))
}
