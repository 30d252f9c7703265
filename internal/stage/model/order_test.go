package model

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// Nothing but the order tells the sides of this tower apart.
func TestTheOrderOfTheNamesUnfoldsEqualSides(t *testing.T) {
	skipIfShort(t)
	for name, nameOf := range map[string]func(image int) string{
		"padded numbers":   func(i int) string { return fmt.Sprintf("%04d.jpg", i) },
		"2 before 10":      func(i int) string { return fmt.Sprintf("frame%d.jpg", i) },
		"gaps in numbers":  func(i int) string { return fmt.Sprintf("IMG_%d.JPG", 90+i*i) },
		"walked backwards": func(i int) string { return fmt.Sprintf("%d.jpg", 30-i) },
	} {
		t.Run(name, func(t *testing.T) {
			s, to := tower(1).Shuffled(1)
			for image := range to {
				s.Images[to[image]].Name = nameOf(image)
			}
			r := estimate(t, s)
			checkSound(t, s, r)
			if r.Order != (Order{23, 23}) || len(r.Doubts) > 0 {
				t.Errorf("got %+v and the doubts %v, want 23 neighbours, all trusted, and no doubt", r.Order, r.Doubts)
			}
		})
	}
}

func TestSequencesEndAtFoldersAndLetters(t *testing.T) {
	want := [][]string{{"DSC9.jpg", "DSC10.jpg"}, {"IMG1.jpg"}, {"a/2.jpg", "a/10.jpg"}, {"a/5/3.jpg"}, {`b\1.jpg`, `b\3.jpg`}, {"c1/1.jpg"}, {"c2/1.jpg"}}
	s := &scene.Scene{}
	for _, name := range slices.Backward(slices.Concat(want...)) {
		s.Images = append(s.Images, scene.Image{Name: name})
	}
	var got [][]string
	for _, sequence := range (&group{Graph: matchgraph.New(s)}).sequences() {
		var names []string
		for _, image := range sequence {
			names = append(names, s.Images[image].Name)
		}
		got = append(got, names)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEachFolderIsTrustedAsFarAsItsOrderIsReal(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 40, Points: 100})
	for image := range s.Images {
		s.Images[image].Name = fmt.Sprintf("sorted/%d.jpg", image)
		if image >= 20 {
			s.Images[image].Name = fmt.Sprintf("mixed/%d.jpg", image*9%20)
		}
	}
	if got, want := estimate(t, s).Order, (Order{Neighbours: 38, Trusted: 19}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestIdsAndNamesWithNoOrderDecideNothing(t *testing.T) {
	skipIfShort(t)
	s := tower(0.6)
	want := inputOf(t, &s.Scene).estimate(t, Options{IgnoreOrder: true})
	if want.Order != (Order{}) {
		t.Errorf("an order that is ignored is reported as %+v", want.Order)
	}
	shuffled, to := s.Shuffled(1)
	got := estimate(t, shuffled)
	checkSound(t, shuffled, got)
	if got.Order != (Order{Neighbours: len(s.Images) - 1}) {
		t.Errorf("names with no order are reported as %+v", got.Order)
	}
	for p, pair := range s.Pairs {
		a, b := to[pair.Image1], to[pair.Image2]
		if q := shuffled.Pair(min(a, b), max(a, b)); got.Pairs[q].Agreement != want.Pairs[p].Agreement {
			t.Errorf("pair %d has the agreement %d, and %d once shuffled", p, want.Pairs[p].Agreement, got.Pairs[q].Agreement)
		}
	}
}

func TestOrderIsTrustedByStretches(t *testing.T) {
	const likely, unlikely = 8.0, 0.15
	run := func(ratio float64, steps int) []float64 { return slices.Repeat([]float64{ratio}, steps) }
	ordered := orderedStretches(slices.Concat(run(likely, 10), run(unlikely, 1), run(likely, 10), run(unlikely, 10), run(likely, 1), run(unlikely, 10)))
	if slices.Contains(ordered[:19], false) || slices.Contains(ordered[21:], true) {
		t.Errorf("one jump should not end an order, nor one lucky step begin it: %v", ordered)
	}
}

func TestTrustFallsFromNeighboursToSmallOnesToSecondOnes(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 20, Points: 100})
	small := &s.Pairs[s.Pair(9, 10)]
	small.Matches = small.Matches[:registeringMatches-5]
	g, evidence := prepared(t, s)
	trust, _, _ := g.trustOrder(evidence.scores)
	got := []float64{trust[s.Pair(4, 5)], trust[s.Pair(9, 10)], trust[s.Pair(4, 6)], trust[s.Pair(4, 7)]}
	if !(got[0] > got[1] && got[1] > got[2] && got[2] > got[3] && got[3] == 1) {
		t.Errorf("a neighbour, a small one, a second and a third have the factors %v", got)
	}
}

// A fold would make the gap nine steps wide.
func TestAGapInTheOrderIsTakenToBeShort(t *testing.T) {
	s := housesWithAGap()
	checkSound(t, s, estimate(t, s))
}
