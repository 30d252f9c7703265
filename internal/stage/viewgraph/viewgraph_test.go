package viewgraph

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
)

func input(t testing.TB, s *scene.Scene) Input {
	t.Helper()
	found := surveytest.Of(t, s)
	return Input{Input: found.Input, Pairs: found.Pairs, Depths: found.Depths}
}

func decide(t testing.TB, in Input) *Result {
	t.Helper()
	r, err := Decide(t.Context(), parallel.Runner{}, in)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// walk makes a scene of 36 images with noise, missed matches and wrong ones.
func walk(o synthetic.Options) *synthetic.Scene {
	o.Images, o.Points, o.Noise, o.Recall, o.WrongShare = 36, 250, 0.4, 0.8, 0.03
	return synthetic.New(o)
}

func tower() *synthetic.Scene { return walk(synthetic.Options{Layout: synthetic.Tower, Alike: 2}) }

// mistakes counts the false pairs that a mapper would still see, and the true ones that it would not.
func mistakes(s *synthetic.Scene, rejected func(pair int) bool) (left, lost int) {
	for p := range s.Pairs {
		switch pair := &s.Pairs[p]; {
		case len(pair.Matches) < scene.MinInliers:
		case s.False(pair) && !rejected(p):
			left++
		case !s.False(pair) && rejected(p):
			lost++
		}
	}
	return left, lost
}

func (r *Result) rejected(pair int) bool { return r.Pairs[pair].Status.Rejected() }

func TestLookalikePairsAreRejected(t *testing.T) {
	for name, c := range map[string]struct {
		synthetic.Options
		status Status
	}{
		"two like sides":    {synthetic.Options{Layout: synthetic.Tower, Alike: 2}, Turned},
		"three like sides":  {synthetic.Options{Layout: synthetic.Tower, Alike: 3, Seed: 1}, Turned},
		"like houses":       {synthetic.Options{Layout: synthetic.Houses, Alike: 3}, Shifted},
		"no prior":          {synthetic.Options{Layout: synthetic.Tower, Alike: 2, DefaultCamera: true}, Turned},
		"no stored F":       {synthetic.Options{Layout: synthetic.Houses, Alike: 2, NoGeometry: true}, Shifted},
		"a fisheye":         {synthetic.Options{Layout: synthetic.Tower, Alike: 2, Model: synthetic.OpenCVFisheye}, Turned},
		"gridded keypoints": {synthetic.Options{Layout: synthetic.Tower, Alike: 2, Grid: 4}, Turned},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "like houses" {
				t.Skip("one scene suffices in a short run")
			}
			s := walk(c.Options)
			r := decide(t, input(t, &s.Scene))
			if left, lost := mistakes(s, r.rejected); left > 0 || lost > 0 || !r.LikelyToFold {
				t.Errorf("%d false pairs are left, %d true ones lost; likely to fold: %v", left, lost, r.LikelyToFold)
			}
			if i := slices.IndexFunc(r.Pairs, func(d Decision) bool { return d.Status.Rejected() }); i < 0 || r.Pairs[i].Status != c.status {
				t.Errorf("the first rejected pair, %d, lacks the status %d", i, c.status)
			}
		})
	}
}

func TestOrdinaryScenesLoseNoPair(t *testing.T) {
	for name, layout := range map[string]synthetic.Layout{
		"a loop": synthetic.Tower, "a row": synthetic.Houses, "a drive": synthetic.Drive,
		"a turntable": synthetic.Turntable, "a tripod": synthetic.Rotation, "a video": synthetic.Video,
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && layout != synthetic.Tower {
				t.Skip("one scene suffices in a short run")
			}
			s := walk(synthetic.Options{Layout: layout, Reach: 5})
			r := decide(t, input(t, &s.Scene))
			if _, lost := mistakes(s, r.rejected); lost > 0 || r.LikelyToFold || len(r.Doubts) > 0 {
				t.Errorf("%d true pairs are lost; likely to fold: %v; doubts: %v", lost, r.LikelyToFold, r.Doubts)
			}
		})
	}
}

func TestUnsurePosesRejectNothing(t *testing.T) {
	s := tower()
	in := input(t, &s.Scene)
	if !decide(t, in).Judged {
		t.Fatal("a sound scene is not judged")
	}
	// Each image's depths are warped in a way of their own, so that no triangle closes.
	for node, ray := range in.Cameras.Rays {
		in.Depths.Inverse[node] *= float32(math.Exp(2 * math.Tanh(3*ray.Vector().Unit()[0]) * math.Sin(2.4*float64(in.Graph.ImageOf[node]))))
	}
	if r := decide(t, in); r.Judged || slices.ContainsFunc(r.Pairs, func(d Decision) bool { return d.Status != Unjudged }) {
		t.Errorf("pairs are judged (%v) by links that disagree everywhere", r.Judged)
	}
}

func TestSidesThatHardlyDifferRaiseDoubt(t *testing.T) {
	if r := decide(t, input(t, &tower().Scene)); len(r.Doubts) > 0 {
		t.Errorf("sides that differ by a third raise the doubts %v", r.Doubts)
	}
	s := walk(synthetic.Options{Layout: synthetic.Tower, Alike: 2, AlikeShare: 0.8})
	in := input(t, &s.Scene)
	doubts := decide(t, in).Doubts
	if len(doubts) == 0 || s.False(&s.Pairs[doubts[0].Kept]) == s.False(&s.Pairs[doubts[0].Rejected]) {
		t.Fatalf("the doubts %v do not set a true pair against a false one", doubts)
	}
	kept, rejected := []int{doubts[0].Kept}, []int{doubts[0].Rejected}
	for _, c := range []struct {
		Choices
		folded bool
	}{{Choices{Keep: kept}, false}, {Choices{Reject: rejected}, false}, {Choices{Keep: rejected}, true}} {
		in.Choices = c.Choices
		r := decide(t, in)
		if left, _ := mistakes(s, r.rejected); left > 0 != c.folded || !c.folded && slices.Contains(r.Doubts, doubts[0]) {
			t.Errorf("with %+v, %d false pairs are left, and the doubts %v", c.Choices, left, r.Doubts)
		}
	}
}

func TestWidenedAddsTheBorderingCells(t *testing.T) {
	for cell := range gridSide * gridSide {
		var m mask
		m.add(uint8(cell))
		wide := m.widened()
		for other := range gridSide * gridSide {
			dx, dy := other%gridSide-cell%gridSide, other/gridSide-cell/gridSide
			if borders := dx*dx <= 1 && dy*dy <= 1; wide.has(uint8(other)) != borders {
				t.Fatalf("cell %d borders on %d: %v, but the mask says otherwise", other, cell, borders)
			}
		}
	}
}

func TestIdsAndNamesDecideNothing(t *testing.T) {
	s := tower()
	shuffled, to := s.Shuffled(1)
	in := input(t, &shuffled.Scene)
	want, got := decide(t, input(t, &s.Scene)), decide(t, in)
	for p, pair := range s.Pairs {
		a, b := int32(to[pair.Image1]), int32(to[pair.Image2])
		if q, _ := in.Graph.PairOf(min(a, b), max(a, b)); got.Pairs[q].Status != want.Pairs[p].Status {
			t.Errorf("pair %d has the status %d, and %d once shuffled", p, want.Pairs[p].Status, got.Pairs[q].Status)
		}
	}
}

// strongestFalse returns the false pair with most matches.
func strongestFalse(s *synthetic.Scene) (strongest int) {
	most := 0
	for p := range s.Pairs {
		if pair := &s.Pairs[p]; s.False(pair) && len(pair.Matches) > most {
			strongest, most = p, len(pair.Matches)
		}
	}
	return strongest
}

func TestEarlyFalsePairsAreRevised(t *testing.T) {
	s := tower()
	in := input(t, &s.Scene)
	j, err := newJudge(t.Context(), parallel.Runner{}, &in)
	if err != nil {
		t.Fatal(err)
	}
	order := j.order(Skip(len(s.Pairs), Choices{}))
	falsePairs := slices.DeleteFunc(slices.Clone(order), func(p int32) bool { return !s.False(&s.Pairs[p]) })
	var fooled, revised *reading
	for _, early := range []int{1, 8} {
		fooled = j.read(promote(order, falsePairs[:early]...))
		if left, _ := mistakes(s, fooled.rejected); left == 0 {
			t.Fatalf("%d early false pairs did not fold the first reading", early)
		}
		revised, _, _ = j.revise(fooled)
		if left, lost := mistakes(s, revised.rejected); left > 0 || lost > 0 {
			t.Errorf("with %d early false pairs, %d are left and %d true ones lost", early, left, lost)
		}
	}
	j.Reject = []int{strongestFalse(s)}
	if toward, away := j.weigh(fooled, revised), j.weigh(revised, fooled); toward != (verdict{change: true}) || away != (verdict{}) {
		t.Errorf("a pair that the user rejects does not settle the readings: the verdicts are %+v and %+v", toward, away)
	}
}

func (r *reading) rejected(pair int) bool { return r.roles[pair] == contradicted }

func TestTheUserHasTheLastWord(t *testing.T) {
	s := tower()
	in := input(t, &s.Scene)
	kept := strongestFalse(s)
	in.Choices = Choices{Keep: []int{kept}, Reject: []int{0}}
	r := decide(t, in)
	if r.rejected(kept) || r.Pairs[0].Status != Listed {
		t.Errorf("the pair to keep has the status %d, and the one to reject %d", r.Pairs[kept].Status, r.Pairs[0].Status)
	}
	if left, _ := mistakes(s, r.rejected); left < 2 {
		t.Error("the pairs that agree with the kept one are still rejected")
	}
}

func TestLayoutsShowTheFold(t *testing.T) {
	s := tower()
	in := input(t, &s.Scene)
	in.Draw = true
	r := decide(t, in)
	if len(r.Unfolded) != len(s.Images) || len(r.Folded) != len(s.Images) {
		t.Fatalf("the layouts have %d and %d of %d images", len(r.Unfolded), len(r.Folded), len(s.Images))
	}
	// The walk is a circle, whose diameter is 36/π steps.
	across := func(l Layout, a, b int) float64 {
		return math.Hypot(l[a].X-l[b].X, l[a].Y-l[b].Y) / math.Hypot(l[0].X-l[1].X, l[0].Y-l[1].Y)
	}
	pair := s.Pairs[strongestFalse(s)]
	if unfolded, folded := across(r.Unfolded, pair.Image1, pair.Image2), across(r.Folded, pair.Image1, pair.Image2); unfolded < 7 || folded > 3 {
		t.Errorf("two images of opposite sides are %.1f steps apart, and %.1f in the fold", unfolded, folded)
	}
}

func TestDecideStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Decide(ctx, parallel.Runner{}, input(t, &synthetic.New(synthetic.Options{}).Scene)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
