package model

import (
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// Each of the equal houses has a folder of its own, so the order says nothing of how the two are joined.
func TestEitherAnswerToADoubtUnfoldsEqualHouses(t *testing.T) {
	s := housesWithAGap()
	for image := range 10 {
		s.Images[image].Name = "first/" + s.Images[image].Name
	}
	in := inputOf(t, &s.Scene)
	doubts := in.estimate(t, Options{}).Doubts
	if len(doubts) != 1 || doubts[0].Rejected == none || !s.False(&s.Pairs[doubts[0].Kept]) || s.False(&s.Pairs[doubts[0].Rejected]) {
		t.Fatalf("the doubts %v are not one that keeps a false pair and rejects a true one", doubts)
	}
	for name, answer := range map[string]Options{"keep": {Keep: []int{doubts[0].Rejected}}, "reject": {Reject: []int{doubts[0].Kept}}} {
		t.Run(name, func(t *testing.T) {
			r := in.estimate(t, answer)
			checkSound(t, s, r)
			if len(r.Doubts) > 0 {
				t.Errorf("the doubts %v are left", r.Doubts)
			}
		})
	}
}

func TestAKeptPairIsBelievedEvenIfItFolds(t *testing.T) {
	s := tower(0.6)
	p := s.Pair(0, 12)
	r := inputOf(t, &s.Scene).estimate(t, Options{Keep: []int{p}})
	if left, _ := mistakes(s, r); r.Pairs[p].Agreement != Agrees || left < 2 {
		t.Errorf("the kept pair has the agreement %d, and %d false pairs agree with the model", r.Pairs[p].Agreement, left)
	}
}

func TestTheRunnerUpIsTheFold(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 20, Points: 150, Alike: 2})
	r := inputOf(t, &s.Scene).estimate(t, Options{IgnoreOrder: true})
	checkSound(t, s, r)
	m := r.Models[0]
	if len(m.RunnerUp) != len(m.Images) || len(m.Points) < 100 {
		t.Fatalf("the model of %d images has %d points, and a runner-up of %d", len(m.Images), len(m.Points), len(m.RunnerUp))
	}
	apart := func(a, b geometry.Pose) float64 { return a.Centre().Sub(b.Centre()).Norm() }
	first, last := slices.Index(m.Images, 0), slices.Index(m.Images, 19)
	// The fold lays one house on the other, which leaves 9 of the walk's 19 steps.
	if share := apart(m.RunnerUp[first], m.RunnerUp[last]) / apart(r.Images[0].Pose, r.Images[19].Pose); !(math.Abs(share-9.0/19) < 0.05) {
		t.Errorf("the runner-up has %.2f of the length of the walk", share)
	}
}

func TestTwoSetsThatHangOnAWeakPairRaiseADoubt(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 16, Points: 1000, Reach: 2})
	s.DropPairs(func(p *scene.Pair) bool { return p.Image1 < 8 && p.Image2 >= 8 && p.Image2-p.Image1 > 1 })
	link := s.Pair(7, 8)
	s.Pairs[link].Matches = s.Pairs[link].Matches[:20]
	in := inputOf(t, &s.Scene)
	if got := in.estimate(t, Options{IgnoreOrder: true}).Doubts; !slices.Equal(got, []Doubt{{link, none}}) {
		t.Errorf("got the doubts %v, want one of pair %d alone", got, link)
	}
	if r := in.estimate(t, Options{IgnoreOrder: true, Keep: []int{link}}); len(r.Doubts) > 0 || len(r.Models) != 1 {
		t.Errorf("keeping the pair leaves the doubts %v and %d models", r.Doubts, len(r.Models))
	}
	if r := in.estimate(t, Options{IgnoreOrder: true, Reject: []int{link}}); len(r.Doubts) > 0 || len(r.Models) != 2 {
		t.Errorf("rejecting the pair leaves the doubts %v and %d models", r.Doubts, len(r.Models))
	}
}
