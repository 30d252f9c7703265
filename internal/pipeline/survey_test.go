package pipeline_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

// twoSidedTower has false pairs between the images that are about eight apart.
func twoSidedTower() *synthetic.Scene {
	return synthetic.New(synthetic.Options{Layout: synthetic.Tower, Images: 16, Points: 300, Alike: 2, AlikeShare: 0.5, Noise: 0.3})
}

func saved(t *testing.T, scene *colmapdb.Scene) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scene.db")
	if err := colmapdb.Create(t.Context(), path, scene); err != nil {
		t.Fatal(err)
	}
	return path
}

func checked(t *testing.T, scene *colmapdb.Scene) *plugin.CheckReport {
	t.Helper()
	report, err := pipeline.Engine{}.Check(t.Context(), plugin.CheckOptions{DatabasePath: saved(t, scene)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func listOf(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pairs.txt")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func hasPair(s *colmapdb.Scene, image1, image2 int) bool {
	return slices.ContainsFunc(s.Pairs, func(p colmapdb.Pair) bool { return p.Image1 == image1 && p.Image2 == image2 })
}

func TestCheckForetellsWhatSyncRejects(t *testing.T) {
	tower := twoSidedTower()
	before := checked(t, &tower.Scene)
	report, result := synchronize(t, &tower.Scene, plugin.SyncOptions{})
	if !reflect.DeepEqual(before.Survey, report.Survey) {
		t.Errorf("check found\n%+v\nand sync\n%+v", before.Survey, report.Survey)
	}
	if !before.LikelyToFold {
		t.Fatal("the tower is not found likely to fold")
	}
	if gone := len(tower.Pairs) - len(result.Pairs); len(report.RejectedPairs) != gone {
		t.Errorf("%d pairs are reported as rejected, and %d are gone", len(report.RejectedPairs), gone)
	}
	if !slices.IsSortedFunc(report.RejectedPairs, func(a, b plugin.RejectedPair) int { return int(b.Matches - a.Matches) }) {
		t.Error("the strongest pairs do not come first")
	}
	if pair := report.RejectedPairs[0]; pair.Reason != "rotation" || math.Abs(pair.RotationError-180) > 2 {
		t.Errorf("got %+v, want a rotation that is off by 180°", pair)
	}
	if after := checked(t, result); after.LikelyToFold {
		t.Errorf("the synchronized tower is still likely to fold: %+v", after.RejectedPairs)
	}
}

func TestOnlyListedPairsAreRejectedWithoutTheSearch(t *testing.T) {
	tower, list := twoSidedTower(), listOf(t, "view-0002.jpg view-0001.jpg\nview-0001.jpg view-0002.jpg\n")
	for _, opts := range []plugin.SyncOptions{{Lookalikes: "off", RejectPairs: list}, {Evidence: "none", RejectPairs: list}} {
		report, result := synchronize(t, &tower.Scene, opts)
		want := []plugin.RejectedPair{{Image1: "view-0001.jpg", Image2: "view-0002.jpg", Matches: int64(len(tower.Pairs[0].Matches)), Reason: "listed"}}
		if !slices.Equal(report.RejectedPairs, want) || report.LookalikesJudged {
			t.Errorf("%+v: got %+v", opts, report.Survey)
		}
		if hasPair(result, 0, 1) {
			t.Errorf("%+v: the listed pair still has matches", opts)
		}
	}
}

func TestAKeptPairIsBelievedBeforeAllOthers(t *testing.T) {
	tower := twoSidedTower()
	if _, result := synchronize(t, &tower.Scene, plugin.SyncOptions{}); hasPair(result, 0, 8) {
		t.Fatal("the false pair stays even without a list")
	}
	if _, result := synchronize(t, &tower.Scene, plugin.SyncOptions{KeepPairs: listOf(t, "view-0001.jpg view-0009.jpg")}); !hasPair(result, 0, 8) {
		t.Error("the listed pair is gone")
	}
}

func TestListsThatHaveNoEffectAreWarnedOf(t *testing.T) {
	// All matches of the last pair name one keypoint, so that only one can stay.
	scene := synthetic.New(synthetic.Options{Images: 4, Reach: 1})
	for m := range scene.Pairs[2].Matches {
		scene.Pairs[2].Matches[m][1] = 0
	}
	report, _ := synchronize(t, &scene.Scene, plugin.SyncOptions{
		KeepPairs: listOf(t, "view-0003.jpg view-0004.jpg"), RejectPairs: listOf(t, "\nview-0001.jpg view-0004.jpg"),
	})
	for _, want := range []string{`no verified matches: 1 (for example line 2, "view-0001.jpg view-0004.jpg")`, `to read them: "view-0003.jpg view-0004.jpg"`} {
		if !strings.Contains(strings.Join(report.Warnings, "\n"), want) {
			t.Errorf("no %q in %q", want, report.Warnings)
		}
	}
	report, _ = synchronize(t, &scene.Scene, plugin.SyncOptions{KeepPairs: listOf(t, "# nothing yet\n")})
	if !strings.Contains(strings.Join(report.Warnings, "\n"), "lists no pair") {
		t.Errorf("an empty list gives the warnings %q", report.Warnings)
	}
}

func TestFaultyListsAreBadInput(t *testing.T) {
	database := saved(t, &synthetic.New(synthetic.Options{Images: 3, Points: 50}).Scene)
	sound := listOf(t, "# true\nview-0001.jpg view-0002.jpg")
	for path, want := range map[string]string{
		listOf(t, "view-0002.jpg view-0001.jpg"): `line 1: the pair "view-0001.jpg view-0002.jpg" is also on line 2 of keep_pairs "` + sound,
		listOf(t, "\nview-0001.jpg other.jpg"):   `line 2: the database has no image "other.jpg"`,
		filepath.Join(t.TempDir(), "absent"):     "no such file",
		t.TempDir():                              "is a directory",
		database:                                 "line 1 is neither UTF-8",
	} {
		_, err := pipeline.Engine{}.Sync(t.Context(), plugin.SyncOptions{DatabasePath: database, KeepPairs: sound, RejectPairs: path}, nil)
		if want = `reject_pairs "` + path + `": ` + want; !errors.Is(err, plugin.ErrBadInput) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want bad input: %s", err, want)
		}
	}
}

func TestEachFaultOfACameraGetsOneWarningWithItsRemedy(t *testing.T) {
	type options = synthetic.Options
	for name, test := range map[string]struct {
		scene                 options
		model                 int
		source, fault, remedy string
	}{
		"sound":       {scene: options{}, source: "stored"},
		"no prior":    {scene: options{DefaultCamera: true}, source: "estimated"},
		"driving":     {scene: options{Layout: synthetic.Drive, DefaultCamera: true}, source: "undetermined"},
		"wrong prior": {scene: options{FocalFactor: 0.6}, source: "estimated", fault: "wrong_prior", remedy: "prior_focal_length"},
		"resized":     {scene: options{SizeFactor: 2}, source: "estimated", fault: "resized", remedy: "scale the keypoints"},
		"zoom":        {scene: options{Zoom: 0.5, NoPrior: true}, fault: "zoom", remedy: "single_camera_per_image"},
		"fisheye": {
			scene:  options{Layout: synthetic.Room, Model: synthetic.OpenCVFisheye, Focal: 600, DefaultCamera: true},
			source: "estimated", fault: "fisheye", remedy: "OPENCV_FISHEYE",
		},
		"unknown model": {scene: options{CameraPerImage: true}, model: 99, fault: "unusable", remedy: "model id 99"},
	} {
		t.Run(name, func(t *testing.T) {
			test.scene.Noise = 0.3
			scene := synthetic.New(test.scene)
			for i := range scene.Cameras {
				if test.model != 0 {
					scene.Cameras[i].Model = test.model
				}
			}
			report := checked(t, &scene.Scene)
			camera := report.Cameras[0]
			if camera.Fault != test.fault || test.source != "" && camera.Source != test.source {
				t.Errorf("got %+v, want the source %q and the fault %q", camera, test.source, test.fault)
			}
			if truth := scene.Lenses[0].Fx; camera.Source != "undetermined" && camera.Images > 1 && math.Abs(camera.FocalLength/truth-1) > 0.05 {
				t.Errorf("got the focal length %.0f ± %.0f, want %.0f", camera.FocalLength, camera.FocalLengthError, truth)
			}
			if len(report.Warnings) != min(len(test.remedy), 1) || !strings.Contains(strings.Join(report.Warnings, ""), test.remedy) {
				t.Errorf("got the warnings %q, want only one with %q", report.Warnings, test.remedy)
			}
		})
	}
}

func TestAWatermarkIsCounted(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: 0.3, Watermark: 40})
	report, _ := synchronize(t, &scene.Scene, plugin.SyncOptions{})
	if got, want := report.Background, int64(scene.Score(scene.Pairs).Wrong); got == nil || got.Matches != want || got.Pairs != int64(len(scene.Pairs)) {
		t.Errorf("got %+v, want %d matches in %d pairs", got, want, len(scene.Pairs))
	}
}

func TestAPairWithoutGeometryIsCounted(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: 0.3, Images: 4})
	scene.Pairs[0].Matches = scene.Pairs[0].Matches[:4]
	if got := checked(t, &scene.Scene).NoGeometry; len(got) > 0 {
		t.Errorf("got %v, although the model gives the small pair its geometry", got)
	}
	// Without its other pairs, the first image has no pose.
	scene.Pairs = slices.DeleteFunc(scene.Pairs, func(p colmapdb.Pair) bool { return p.Image1 == 0 && p.Image2 > 1 })
	if got, want := checked(t, &scene.Scene).NoGeometry, []plugin.Silence{{Reason: "few matches", Pairs: 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestThePriorOfAPosedCameraIsReportedAsAdjusted(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: 0.3, FocalFactor: 1.02})
	got, truth := checked(t, &scene.Scene).Cameras[0], scene.Lenses[0].Fx
	if got.Source != "stored" || !(math.Abs(got.FocalLength-truth) < math.Abs(got.StoredFocalLength-truth)/2) {
		t.Errorf("got %+v, want the stored camera, with a focal length near %.0f", got, truth)
	}
}

func TestEqualCamerasAreReportedApartWhereTheAdjustmentFindsAZoom(t *testing.T) {
	const zoom = 1.1
	scene := synthetic.New(synthetic.Options{Noise: 0.3, Images: 16, CameraPerImage: true})
	zoomed := []int{4, 11}
	for _, image := range zoomed {
		camera := &scene.Cameras[image]
		x, y := float32(camera.Width)/2, float32(camera.Height)/2
		for i, k := range scene.Images[image].Keypoints {
			scene.Images[image].Keypoints[i] = colmapdb.Keypoint{X: x + zoom*(k.X-x), Y: y + zoom*(k.Y-y)}
		}
	}
	got := checked(t, &scene.Scene).Cameras
	for image, camera := range scene.Cameras {
		want := scene.Lenses[image].Fx
		if slices.Contains(zoomed, image) {
			want *= zoom
		}
		i := slices.IndexFunc(got, func(c plugin.Camera) bool { return slices.Contains(c.CameraIDs, camera.ID) })
		if i < 0 || !(math.Abs(got[i].FocalLength/want-1) < 0.02) {
			t.Fatalf("image %d should have the focal length %.0f: %+v", image, want, got)
		}
	}
}

// Without a baseline there are no points, and so nothing that a look-alike could contradict.
func TestATripodPanoramaGetsNoAllClear(t *testing.T) {
	for _, opts := range []synthetic.Options{{}, {DefaultCamera: true, Focal: 900, NoGeometry: true}} {
		opts.Layout, opts.Noise = synthetic.Rotation, 0.3
		report := checked(t, &synthetic.New(opts).Scene)
		if verdict.Tested(&report.Survey, report.Pairs) || report.Untested.Pairs != report.Pairs || len(report.RejectedPairs) > 0 {
			t.Errorf("default camera %t: of %d pairs, %d are untested and %d rejected, and look-alikes count as judged: %t",
				opts.DefaultCamera, report.Pairs, report.Untested.Pairs, len(report.RejectedPairs), report.LookalikesJudged)
		}
	}
}
