package report

import (
	"testing"

	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// folded is a sequence on a line, whose second pair is rejected. Believing that would lay its halves on each other.
func folded(images, reach int) Run {
	run := sequence(images, reach)
	run.Views.Pairs[1].Status, run.Views.LikelyToFold = viewgraph.Turned, true
	addWalk(&run, 0, images)
	m := &run.Model.Models[0]
	for i := range images {
		m.RunnerUp = append(m.RunnerUp, run.Model.Images[i%(images/2)].Pose)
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
			[]string{"was likely to fold", "The model 6 images, from 00000.png", "The model, if a rejected pair were kept", "00000.png and 00002.png 20 Its rotation is 90°", "A cross marks"},
			[]string{"contradicted itself", "In doubt", "no sign"}},
		"check": {asCheck, []string{"is likely to fold", "Pairs that sync would reject", "Nothing was changed"}, []string{"now rejected"}},
		"no fold": {func(r *Run) { r.Sync.LikelyToFold, r.Views.LikelyToFold = false, false },
			[]string{"1 track contradicted itself", "There is no sign", "From above", "Dashed lines"}, []string{"were kept"}},
		"listed": {func(r *Run) {
			r.Sync.LikelyToFold, r.Sync.RejectedPairs[0].Reason, r.Views.Pairs[1].Status = false, "listed", viewgraph.Listed
		}, []string{"Without the listed pairs, there is no sign", "Listed in --reject_pairs"}, nil},
		"not judged": {func(r *Run) { *r = sequence(6, 2) }, []string{"could not be judged"}, []string{"no sign", "Rejected pairs", "A cross", "From above"}},
		"doubt": {func(r *Run) {
			r.ImagePath = t.TempDir()
			r.Sync.Doubts = []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "00000.png", Image2: "00001.png"}, Rejected: plugin.ImagePair{Image1: "00000.png", Image2: "00002.png"}}}
		}, []string{"a close decision", "do 00000.png and 00001.png show the same place?", "00000.png and 00001.png Kept", "00000.png and 00002.png Rejected"}, nil},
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
