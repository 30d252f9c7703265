package matchgraph

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

func TestCouplesAgreeWithBruteForce(t *testing.T) {
	const images, keypoints = 40, 3
	rng := rand.New(rand.NewPCG(1, 1))
	s := &scene.Scene{Images: make([]scene.Image, images)}
	for i := range images {
		s.Images[i].Keypoints = make([]scene.Keypoint, keypoints)
		for j := i + 1; j < images; j++ {
			if rng.IntN(2) == 0 {
				s.Pairs = append(s.Pairs, scene.Pair{Image1: i, Image2: j})
			}
		}
	}
	g := New(s)
	// Short lists are searched in one way, and long ones in another.
	some := func() (nodes []int32) {
		odds := 1 + rng.IntN(16)
		for _, image := range rng.Perm(images) {
			if rng.IntN(odds) == 0 {
				nodes = append(nodes, g.FirstNode[image]+rng.Int32N(keypoints))
			}
		}
		return nodes
	}
	check := func(got []Couple, these, those []int32, eitherWay bool) {
		var want []Couple
		for _, a := range these {
			for _, b := range those {
				first, second := g.ImageOf[a], g.ImageOf[b]
				if p, ok := g.PairOf(min(first, second), max(first, second)); ok && (eitherWay || first < second) {
					want = append(want, Couple{A: min(a, b), B: max(a, b), Pair: int32(p)})
				}
			}
		}
		byNodes := func(c, d Couple) int { return int(cmp.Or(c.A-d.A, c.B-d.B)) }
		slices.SortFunc(got, byNodes)
		slices.SortFunc(want, byNodes)
		if !slices.Equal(got, want) {
			t.Fatalf("the nodes %v and %v have the couples %v, want %v", these, those, got, want)
		}
	}
	var finder CoupleFinder
	for range 100 {
		these, those := some(), some()
		check(finder.Among(g, these), these, these, false)
		check(finder.Between(g, these, those), these, those, true)
	}
}
