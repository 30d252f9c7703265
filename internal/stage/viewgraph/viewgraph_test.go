package viewgraph_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
)

// walk makes a scene with noise, missed matches and wrong ones.
func walk(o synthetic.Options) *synthetic.Scene {
	o.Images, o.Points, o.Noise, o.Recall, o.WrongShare = cmp.Or(o.Images, 24), cmp.Or(o.Points, 150), 0.4, 0.8, 0.03
	return synthetic.New(o)
}

func tower() *synthetic.Scene {
	return walk(synthetic.Options{Layout: synthetic.Tower, Alike: 2, AlikeShare: 0.6})
}

// decideAgain runs the stage alone, on a survey that the test may have changed.
func decideAgain(ctx context.Context, found *surveytest.Survey, keepLookalikes bool) (*viewgraph.Result, error) {
	return viewgraph.Decide(ctx, parallel.Runner{}, found.Graph, found.Coherence, found.Pairs, found.Model, viewgraph.Choices{}, keepLookalikes)
}

func TestLookalikePairsAreRejectedWithTheirReason(t *testing.T) {
	for name, c := range map[string]struct {
		layout synthetic.Layout
		status viewgraph.Status
		turn   float64
	}{
		"opposite sides": {synthetic.Tower, viewgraph.Turned, math.Pi},
		"like houses":    {synthetic.Houses, viewgraph.Shifted, 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := walk(synthetic.Options{Layout: c.layout, Alike: 2})
			r := surveytest.Of(t, &s.Scene).Views
			if !r.Judged || !r.LikelyToFold {
				t.Errorf("judged: %t; likely to fold: %t", r.Judged, r.LikelyToFold)
			}
			for p, d := range r.Pairs {
				if s.False(&s.Pairs[p]) != d.Status.Rejected() || d.Status.Rejected() != (r.Geometries[p].Silence == silence.Rejected) {
					t.Errorf("pair %d has the status %d and the silence %q; false: %t", p, d.Status, r.Geometries[p].Silence, s.False(&s.Pairs[p]))
				}
			}
			if d := r.Pairs[s.Pair(3, 15)]; d.Status != c.status || !(math.Abs(d.Turn-c.turn) < 0.05) || !(d.Shift > 0.2) {
				t.Errorf("got %+v, want the status %d, a turn of %.2f and a shift", d, c.status, c.turn)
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
			o := synthetic.Options{Layout: layout, Reach: 5}
			if layout == synthetic.Turntable {
				o.Points = 500 // of which an image sees a third
			}
			r := surveytest.Of(t, &walk(o).Scene).Views
			lost := slices.IndexFunc(r.Pairs, func(d viewgraph.Decision) bool { return d.Status > viewgraph.Confirmed })
			if lost >= 0 || r.LikelyToFold || len(r.Doubts) > 0 || r.Judged != (layout != synthetic.Rotation) {
				t.Errorf("the first lost pair is %d; likely to fold: %t; doubts: %v; judged: %t", lost, r.LikelyToFold, r.Doubts, r.Judged)
			}
		})
	}
}

func TestAFewFalsePairsFoldNothing(t *testing.T) {
	for name, c := range map[string]struct {
		images int
		pairs  [][2]int
	}{
		"too few images":         {6, [][2]int{{1, 4}}},
		"too few of its matches": {20, [][2]int{{1, 11}, {3, 13}, {5, 15}}},
	} {
		s := walk(synthetic.Options{Images: c.images, NoGeometry: true})
		for _, images := range c.pairs {
			s.Roll(s.Pair(images[0], images[1]), 0.4)
		}
		r := surveytest.Of(t, &s.Scene).Views
		if status := r.Pairs[s.Pair(c.pairs[0][0], c.pairs[0][1])].Status; status != viewgraph.Turned || r.LikelyToFold {
			t.Errorf("%s: the false pair has the status %d; likely to fold: %t", name, status, r.LikelyToFold)
		}
	}
}

func TestPairsThatNothingCanTestAreUntested(t *testing.T) {
	s := walk(synthetic.Options{Layout: synthetic.Houses, Images: 9, Reach: 2})
	s.DropPairs(func(p *scene.Pair) bool {
		return p.Image2-p.Image1 == 2 && (p.Image2 == 4 || p.Image2 == 5 || p.Image2 == 8)
	})
	// The last image's only pair has too few distinct keypoints for a pose.
	bridge, unposed := s.Pair(3, 4), s.Pair(7, 8)
	s.Pairs[unposed].Matches = slices.Repeat(s.Pairs[unposed].Matches[:4], 5)
	for p, d := range surveytest.Of(t, &s.Scene).Views.Pairs {
		want := map[int]silence.Reason{bridge: silence.OnlyLink, unposed: silence.NoModel}[p]
		if d.Untested != want || d.Status == viewgraph.Untested != (want != "") {
			t.Errorf("pair %d has the status %d and the reason %q, want %q", p, d.Status, d.Untested, want)
		}
	}
	if d := surveytest.With(t, &s.Scene, model.Options{Keep: []int{bridge}}).Views.Pairs[bridge]; d.Status != viewgraph.Confirmed {
		t.Errorf("a bridge that the user keeps gets %+v", d)
	}
}

// The user's pair joins two halves by points that no other pair sees, and that are nearer than the rest. So its length is guessed wrongly.
func TestAPairThatContradictsOnlyAGuessedDistanceIsUntested(t *testing.T) {
	for twist, want := range map[float64]viewgraph.Status{0: viewgraph.Untested, 0.3: viewgraph.Turned} {
		s := synthetic.New(synthetic.Options{Layout: synthetic.Cloud, Points: 1000, Noise: 0.2, NoGeometry: true})
		s.DropPairs(func(p *scene.Pair) bool {
			return p.Image1 < 4 && p.Image2 >= 4 && (p.Image1+p.Image2 != 7 || p.Image1 < 2)
		})
		joint, across := s.Pair(3, 4), s.Pair(2, 5)
		for p := range s.Pairs {
			s.KeepMatches(p, func(point int) bool { return s.Points[point].Z < -1.2 == (p == joint) })
		}
		if twist > 0 {
			s.Roll(across, twist)
		}
		// The model is built without the second pair, as if closing its loop had failed.
		found := surveytest.With(t, &s.Scene, model.Options{Keep: []int{joint}, Reject: []int{across}})
		r, err := decideAgain(t.Context(), &found, false)
		if err != nil {
			t.Fatal(err)
		}
		if d := r.Pairs[across]; d.Status != want || d.Untested == silence.GuessedDistance != (twist == 0) {
			t.Errorf("with a twist of %g the pair gets %+v, want the status %d", twist, d, want)
		}
	}
}

func TestTheUserHasTheLastWord(t *testing.T) {
	s := tower()
	// The user keeps a false pair, and the true ones that lead from one of its images to the other.
	kept, rejected := []int{s.Pair(0, 12)}, s.Pair(15, 16)
	for image := range 12 {
		kept = append(kept, s.Pair(image, image+1))
	}
	found := surveytest.With(t, &s.Scene, model.Options{Keep: kept, Reject: []int{rejected}})
	if !slices.ContainsFunc(kept, func(p int) bool { return found.Model.Pairs[p].Agreement == model.Off }) {
		t.Error("the model agrees with all the kept pairs, which contradict each other")
	}
	for _, p := range kept {
		if status := found.Views.Pairs[p].Status; status.Rejected() {
			t.Errorf("the kept pair %d has the status %d", p, status)
		}
	}
	if status := found.Views.Pairs[rejected].Status; status != viewgraph.Listed {
		t.Errorf("the rejected pair has the status %d", status)
	}
}

func TestKeepingLookalikesRejectsNothing(t *testing.T) {
	found := surveytest.Of(t, &tower().Scene)
	r, err := decideAgain(t.Context(), &found, true)
	if err != nil {
		t.Fatal(err)
	}
	if p := slices.IndexFunc(r.Pairs, func(d viewgraph.Decision) bool { return d.Status.Rejected() }); p >= 0 || r.Judged || r.LikelyToFold {
		t.Errorf("the first rejected pair is %d; judged: %t; likely to fold: %t", p, r.Judged, r.LikelyToFold)
	}
}

func TestAPairKeepsItsOwnGeometryWhereThatIsSharper(t *testing.T) {
	// The first two images are taken from one place.
	s := walk(synthetic.Options{Images: 6, Stills: 1})
	found := surveytest.Of(t, &s.Scene)
	// The model has the last camera turned by three pixels, which is within its tolerance.
	last := &found.Model.Images[5].Pose
	*last = last.Then(&geometry.Pose{Rotation: geometry.AboutAxis(geometry.Vector{3 / s.Focal, 0, 0})})
	r, err := decideAgain(t.Context(), &found, false)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		pair    int
		byModel bool
	}{"a sound pair": {s.Pair(2, 3), true}, "a pair without a baseline": {s.Pair(0, 1), false}, "a pair that the model fits badly": {s.Pair(4, 5), false}} {
		if d, noise := r.Pairs[c.pair], r.Geometries[c.pair].Noise; d.Status != viewgraph.Confirmed || d.Baseline > 0 != c.byModel || !(noise < 1) {
			t.Errorf("%s gets %+v, and a geometry with a noise of %.2f", name, d, noise)
		}
	}
}

func TestDecideStopsWhenCancelled(t *testing.T) {
	found := surveytest.Of(t, &walk(synthetic.Options{Images: 4}).Scene)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := decideAgain(ctx, &found, false); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
