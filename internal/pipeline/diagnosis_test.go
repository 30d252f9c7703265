package pipeline_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

func kinds(s *plugin.Survey) (kinds []string) {
	for _, d := range s.Diagnoses {
		kinds = append(kinds, d.Kind)
	}
	return kinds
}

func TestCheckAndSyncNameThePiecesAlike(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Images: 7})
	scene.Pairs = slices.DeleteFunc(scene.Pairs, func(p colmapdb.Pair) bool { return p.Image1/3 != p.Image2/3 })
	var names []string
	for _, image := range scene.Images {
		names = append(names, image.Name)
	}
	synced, _ := synchronize(t, &scene.Scene, plugin.SyncOptions{})
	for command, got := range map[string]*plugin.Survey{"check": &checked(t, &scene.Scene).Survey, "sync": &synced.Survey} {
		if want := []plugin.Group{{Images: names[:3]}, {Images: names[3:6]}}; !reflect.DeepEqual(got.Groups, want) || !slices.Equal(got.StrayImages, names[6:]) {
			t.Errorf("%s: groups %v and stray images %v", command, got.Groups, got.StrayImages)
		}
		if len(got.Breaks) != 1 || got.Breaks[0].Image1 != names[2] || got.Breaks[0].Image2 != names[3] || got.Breaks[0].Unmatched != 9 {
			t.Errorf("%s: breaks %+v, want 9 unmatched pairs after %s", command, got.Breaks, names[2])
		}
		if !slices.Equal(kinds(got), []string{"pieces", "stray_images"}) || !strings.Contains(got.Diagnoses[0].Remedy, "exhaustive_matcher") {
			t.Errorf("%s: diagnoses %+v", command, got.Diagnoses)
		}
	}
}

func TestARejectedPairSeparatesGroupsBeforeAndAfterTheWrite(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Images: 6})
	scene.Pairs = slices.DeleteFunc(scene.Pairs, func(p colmapdb.Pair) bool { return p.Image1/3 != p.Image2/3 && p.Image2-p.Image1 > 1 })
	path, list := saved(t, &scene.Scene), listOf(t, scene.Images[2].Name+" "+scene.Images[3].Name)
	synced, err := pipeline.Engine{}.Sync(t.Context(), plugin.SyncOptions{DatabasePath: path, RejectPairs: list}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if b := synced.Breaks; len(b) != 1 || b[0].Rejected != 1 || b[0].Unmatched != 8 {
		t.Errorf("sync: breaks %+v, want 1 rejected and 8 unmatched pairs", b)
	}
	after, err := pipeline.Engine{}.Check(t.Context(), plugin.CheckOptions{DatabasePath: path, Lookalikes: "off"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if b := after.Breaks; len(b) != 1 || b[0].Failed != 1 || b[0].Unmatched != 8 {
		t.Errorf("check: breaks %+v, want 1 emptied and 8 unmatched pairs", b)
	}
}

func TestRotatedKeypointsAreNoZoom(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: 0.3, NoGeometry: true})
	for _, image := range []int{2, 5} {
		for i, k := range scene.Images[image].Keypoints {
			scene.Images[image].Keypoints[i] = colmapdb.Keypoint{X: float32(scene.Cameras[0].Height) - k.Y, Y: k.X}
		}
	}
	report := checked(t, &scene.Scene)
	if want := scene.Images[2].Name + ", " + scene.Images[5].Name + " are rotated"; len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], want) {
		t.Errorf("got the warnings %q, want only one with %q", report.Warnings, want)
	}
}

func TestRawMatchesAreDiagnosedAsUnverified(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Images: 3})
	scene.Verified = false
	if got := checked(t, &scene.Scene); !slices.Equal(kinds(&got.Survey), []string{"unverified"}) || !strings.Contains(got.Diagnoses[0].Remedy, "geometric_verifier") {
		t.Errorf("got %+v", got.Diagnoses)
	}
}
