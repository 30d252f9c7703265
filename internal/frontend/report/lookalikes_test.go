package report

import (
	"math"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// folded is a sequence on a line, whose second pair is rejected. Believing that would lay its halves on each other.
func folded(images, reach int) Run {
	run := sequence(images, reach)
	run.Views.Pairs[1].Status, run.Views.LikelyToFold = viewgraph.Turned, true
	for i := range images {
		run.Views.Unfolded = append(run.Views.Unfolded, viewgraph.Place{Image: i, Y: float64(i)})
		run.Views.Folded = append(run.Views.Folded, viewgraph.Place{Image: i, X: float64(i % (images / 2)), Heading: -math.Pi / 2})
	}
	run.Sync.Survey = plugin.Survey{
		LookalikesJudged: true, LikelyToFold: true,
		RejectedPairs: []plugin.RejectedPair{{Image1: "00000.png", Image2: "00002.png", Matches: 20, Reason: "rotation", RotationError: 90}},
	}
	return run
}

func TestPageSaysWhatGeometryFound(t *testing.T) {
	for name, test := range map[string]struct {
		change     func(*Run)
		want, omit []string
	}{
		"fold": {func(*Run) {},
			[]string{"was likely to fold", "With the rejected pairs", "Without the rejected pairs", "00000.png and 00002.png 20 Its rotation is 90°", "A cross marks"},
			[]string{"contradicted itself", "In doubt", "no sign"}},
		"check": {asCheck, []string{"is likely to fold", "Pairs that sync would reject", "Nothing was changed"}, []string{"now rejected"}},
		"no fold": {func(r *Run) { r.Sync.LikelyToFold, r.Views.LikelyToFold = false, false },
			[]string{"1 track contradicted itself", "There is no sign", "Without the rejected pairs"}, []string{"With the rejected pairs"}},
		"listed": {func(r *Run) {
			r.Sync.LikelyToFold, r.Sync.RejectedPairs[0].Reason, r.Views.Pairs[1].Status = false, "listed", viewgraph.Listed
		}, []string{"Without the listed pairs, there is no sign", "Listed in --reject_pairs"}, nil},
		"not judged": {func(r *Run) { *r = sequence(6, 2) }, []string{"could not be judged"}, []string{"no sign", "Rejected pairs", "A cross"}},
		"doubt": {func(r *Run) {
			r.ImagePath = t.TempDir()
			r.Sync.Doubts = []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "00000.png", Image2: "00001.png"}, Rejected: plugin.ImagePair{Image1: "00000.png", Image2: "00002.png"}}}
		}, []string{"a close decision", "do 00000.png and 00001.png show the same place?", "00000.png and 00001.png Believed", "00000.png and 00002.png Rejected"}, nil},
		"cameras": {func(r *Run) {
			r.Sync.Cameras = []plugin.Camera{
				{Images: 1, Image: "a", Model: "PINHOLE", Source: "undetermined", StoredFocalLength: 900},
				{Images: 5, Image: "b", Model: "RADIAL", Source: "estimated", StoredFocalLength: 900, FocalLength: 450, FocalLengthError: 2, Fault: "fisheye"},
			}
			r.Sync.NoGeometry = []plugin.Silence{{Reason: "few matches", Pairs: 2}}
		}, []string{"5, from b RADIAL 900 450 ± 2.0, estimated The stored camera is at fault", "a PINHOLE 900 Not determined", "No geometry for 2 pairs: too few"}, nil},
		"background": {func(r *Run) { r.Sync.Background = &plugin.Background{Matches: 70, Pairs: 3} },
			[]string{"qsync removed its 70 matches in 3 pairs", "mask_path"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			run := folded(6, 2)
			test.change(&run)
			requireText(t, run, test.want, test.omit)
		})
	}
}

func TestOnlyRejectedPairsAreCrossed(t *testing.T) {
	const want = "M2.2 0.2l.6 .6m0-.6l-.6 .6M0.2 2.2l.6 .6m0-.6l-.6 .6"
	if got := newPage(t.Context(), folded(6, 2)).Matrix.Panels[0].Crosses; got != want {
		t.Errorf("got %s, want crosses on the cells of images 0 and 2: %s", got, want)
	}
}

func TestPlansShowTheFold(t *testing.T) {
	plans := newPage(t.Context(), folded(6, 2)).Lookalikes.Plans
	with, without := plans[0].Cameras, plans[1].Cameras
	if with[0].X != with[3].X || with[0].Colour == with[3].Colour {
		t.Errorf("folded, cameras %+v and %+v should share their place and not their colour", with[0], with[3])
	}
	if length := math.Abs(without[5].X - without[0].X); length != planWidth-2*planMargin {
		t.Errorf("unfolded, the line is %v wide, and should fill the plan", length)
	}
	// The walk has the scene on its right: down the page if it goes from left to right.
	if want := math.Copysign(90, without[5].X-without[0].X); without[0].Heading != want || with[0].Heading != want {
		t.Errorf("the first camera looks towards %v° and %v°, want %v° in both", with[0].Heading, without[0].Heading, want)
	}
}

func TestOddLayoutsGiveFinitePlans(t *testing.T) {
	for name, x := range map[string]float64{"one spot": 0, "NaN": math.NaN(), "infinite": math.Inf(1), "far": 1e30} {
		run := folded(6, 2)
		for i := range run.Views.Unfolded {
			run.Views.Unfolded[i].Y = 0
		}
		run.Views.Unfolded[0].X, run.Views.Folded[1].X = x, x
		page := source(t, run)
		for _, wrong := range []string{"NaN", "Inf", "ZgotmplZ"} {
			if strings.Contains(page, wrong) {
				t.Errorf("%s: the page holds %s", name, wrong)
			}
		}
	}
}
