package pipeline_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

func contested() *synthetic.Scene {
	return synthetic.New(synthetic.Options{Noise: 0.4, Recall: 0.7, WrongShare: 0.2})
}

func TestResultDoesNotDependOnThreads(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: 0.4, Recall: 0.7, WrongShare: 0.1, TwinShare: 0.25})
	for _, evidence := range []string{"auto", "none"} {
		opts := plugin.SyncOptions{Evidence: evidence, SolverOptions: plugin.SolverOptions{NumThreads: 1}}
		report1, result1 := synchronize(t, &scene.Scene, opts)
		opts.NumThreads = 5
		report5, result5 := synchronize(t, &scene.Scene, opts)
		if report1.ImprovedProblems == 0 {
			t.Errorf("evidence %s: the backend had nothing to do", evidence)
		}
		if !reflect.DeepEqual(result1, result5) || report1.ObjectiveAfter != report5.ObjectiveAfter {
			t.Errorf("evidence %s: 1 and 5 threads differ", evidence)
		}
	}
}

func TestWithoutEvidenceTheObjectiveCountsTheKeptMatches(t *testing.T) {
	scene := contested()
	report, result := synchronize(t, &scene.Scene, plugin.SyncOptions{Evidence: "none"})
	kept := int64(scene.Score(result.Pairs).Matches)
	if report.ObjectiveAfter != float64(kept) || report.After.Matches != kept || report.Before.Matches-report.MatchesRemoved != kept {
		t.Errorf("%d matches were written, but the report is %+v", kept, report)
	}
	if report.ImprovedProblems == 0 || report.ObjectiveAfter <= report.ObjectiveBefore || len(report.Evidence) > 0 {
		t.Errorf("want a gain by the backend and no evidence, got %+v", report)
	}
}

func TestCompleteAddsRightMatchesOnly(t *testing.T) {
	scene := contested()
	_, plain := synchronize(t, &scene.Scene, plugin.SyncOptions{})
	report, completed := synchronize(t, &scene.Scene, plugin.SyncOptions{Complete: true})
	before, after := scene.Score(plain.Pairs), scene.Score(completed.Pairs)
	if after.Recall < before.Recall+0.2 || after.Precision < 0.995 || report.MatchesAdded != int64(after.Matches-before.Matches) {
		t.Errorf("from %+v to %+v, with %d reported as added", before, after, report.MatchesAdded)
	}
	if again, _ := synchronize(t, completed, plugin.SyncOptions{}); again.Before != report.After {
		t.Errorf("the report says %+v, the file holds %+v", report.After, again.Before)
	}

	scene = synthetic.New(synthetic.Options{Recall: 0.7})
	if report, _ = synchronize(t, &scene.Scene, plugin.SyncOptions{Complete: true, Evidence: "none"}); report.MatchesAdded != 0 {
		t.Errorf("%d matches were added with no geometry to confirm them", report.MatchesAdded)
	}
}

func TestADriveKeepsItsDoubtfulMatchesOnlyWhereTheMapperCouldNotStart(t *testing.T) {
	for _, c := range []struct {
		synthetic.Options
		spared bool
	}{
		{synthetic.Options{Layout: synthetic.Drive, NoPrior: true}, true},
		{synthetic.Options{Layout: synthetic.Drive}, false},
		{synthetic.Options{Layout: synthetic.Video, NoPrior: true}, false},
	} {
		c.Noise, c.WrongShare, c.Mistakes = 0.2, 0.05, synthetic.OffCurve
		scene := synthetic.New(c.Options)
		report, result := synchronize(t, &scene.Scene, plugin.SyncOptions{})
		warned := slices.Contains(kinds(&report.Survey), "straight_drive")
		if before, after := scene.Score(scene.Pairs).Wrong, scene.Score(result.Pairs).Wrong; 2*after > before != c.spared || warned != c.spared {
			t.Errorf("layout %d, no prior %v: %d of %d wrong matches stay, and the diagnoses are %q", c.Layout, c.NoPrior, after, before, kinds(&report.Survey))
		}
	}
}

func TestOnlyAnImageThatCleaningWouldCutOffKeepsDoubtfulMatches(t *testing.T) {
	for name, c := range map[string]struct {
		matches int
		kept    bool
	}{"a weak image": {40, true}, "a safe image": {120, false}, "an image that was lost anyway": {22, false}} {
		// The last image has one pair, in which every fifth keypoint is a few pixels off its epipolar line.
		scene := synthetic.New(synthetic.Options{Images: 5, Points: 400, Noise: 0.2})
		last := len(scene.Images) - 1
		scene.Pairs = slices.DeleteFunc(scene.Pairs, func(p colmapdb.Pair) bool { return p.Image2 == last && p.Image1 != last-1 })
		pair := &scene.Pairs[len(scene.Pairs)-1]
		pair.Matches = pair.Matches[:c.matches]
		for m := 0; m < c.matches; m += 5 {
			scene.Images[last].Keypoints[pair.Matches[m][1]].Y += 6
		}
		report, result := synchronize(t, &scene.Scene, plugin.SyncOptions{})
		if got := len(result.Pairs[len(result.Pairs)-1].Matches); (got == c.matches) != c.kept || len(report.Warnings) > 0 {
			t.Errorf("%s keeps %d of %d matches, with the warnings %q", name, got, c.matches, report.Warnings)
		}
	}
}

func TestALostImageIsNamed(t *testing.T) {
	// All of the last image's matches name one of its keypoints, so that only one can stay.
	scene := synthetic.New(synthetic.Options{Images: 4, Reach: 1})
	pair := &scene.Pairs[len(scene.Pairs)-1]
	for m := range pair.Matches {
		pair.Matches[m][1] = 0
	}
	report, _ := synchronize(t, &scene.Scene, plugin.SyncOptions{})
	name := scene.Images[3].Name
	want := []plugin.ImageRisk{{Image: name, MatchesBefore: int64(len(pair.Matches)), Lost: true}}
	if !slices.Equal(report.ImagesAtRisk, want) || report.PairsDropped != 1 || !strings.Contains(strings.Join(report.Warnings, ""), name) {
		t.Errorf("at risk: %v, pairs dropped: %d, warnings: %v", report.ImagesAtRisk, report.PairsDropped, report.Warnings)
	}
}

func TestAbsurdNumbersDoNoHarm(t *testing.T) {
	absurd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1e30, 1e30, 1e-300}
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		pick := func() float64 { return absurd[rng.IntN(len(absurd))] }
		scene := synthetic.New(synthetic.Options{Seed: int64(seed), Images: 5, Points: 120, Noise: 0.4, WrongShare: 0.1, Model: synthetic.Model(seed % 3)})
		keypoints := scene.Images[rng.IntN(len(scene.Images))].Keypoints
		for range rng.IntN(2 * len(keypoints)) {
			keypoints[rng.IntN(len(keypoints))] = colmapdb.Keypoint{X: float32(pick()), Y: float32(pick())}
		}
		scene.Pairs[0].F[rng.IntN(9)], scene.Pairs[1].E[rng.IntN(9)] = pick(), pick()
		if camera := &scene.Cameras[0]; seed%2 == 0 {
			camera.Params[rng.IntN(len(camera.Params))] = pick()
		} else if seed%5 == 0 {
			camera.Width, camera.Height = 0, -1
		}
		report, _ := synchronize(t, &scene.Scene, plugin.SyncOptions{Complete: true})
		if !(report.ObjectiveAfter >= report.ObjectiveBefore) || report.After.ConflictingTracks > 0 || report.MatchesRemoved > report.Before.Matches/2 {
			t.Errorf("seed %d: %+v", seed, report)
		}
	}
}

func TestCancellingInAnyStageWritesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "scene.db")
	if err := colmapdb.Create(t.Context(), path, &contested().Scene); err != nil {
		t.Fatal(err)
	}
	for _, stage := range []string{"read", "coherence", "cameras", "geometry", "model", "viewgraph", "depth", "evidence", "contract", "anneal", "decide", "write"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := pipeline.Engine{}.Sync(ctx, plugin.SyncOptions{DatabasePath: path}, func(p plugin.Progress) {
			if p.Stage == stage {
				cancel()
			}
		})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s: %v", stage, err)
		}
		if check, err := (pipeline.Engine{}).Check(t.Context(), plugin.CheckOptions{DatabasePath: path}, nil); err != nil || check.ConflictingTracks == 0 {
			t.Fatalf("cancelled in %s, yet the conflicts are gone: %v", stage, err)
		}
	}
}

func TestCheckNamesTheWorstPairsAndImages(t *testing.T) {
	// Matches a0-b0-c0-a1 conflict, as does b1 with both c1 and c2. Match a2-b2 does not.
	images := []colmapdb.Image{{ID: 1, Name: "a"}, {ID: 2, Name: "b"}, {ID: 3, Name: "c"}}
	for i := range images {
		images[i].Keypoints = make([]colmapdb.Keypoint, 3)
	}
	path := filepath.Join(t.TempDir(), "scene.db")
	if err := colmapdb.Create(t.Context(), path, &colmapdb.Scene{
		Cameras: contested().Cameras, Images: images, Verified: true,
		Pairs: []colmapdb.Pair{
			{Image1: 0, Image2: 1, Matches: []colmapdb.Match{{0, 0}, {2, 2}}},
			{Image1: 0, Image2: 2, Matches: []colmapdb.Match{{1, 0}}},
			{Image1: 1, Image2: 2, Matches: []colmapdb.Match{{0, 0}, {1, 1}, {1, 2}}},
		},
	}); err != nil {
		t.Fatal(err)
	}
	got, err := pipeline.Engine{}.Check(t.Context(), plugin.CheckOptions{DatabasePath: path}, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := plugin.Consistency{Pairs: 3, Matches: 6, Tracks: 3, ConflictingTracks: 2, KeypointsInConflict: 7, LargestTrack: 4}
	if got.Consistency != want ||
		got.WorstPairs[0] != (plugin.PairConflicts{Image1: "b", Image2: "c", Matches: 3, Conflicting: 3}) ||
		got.WorstImages[2] != (plugin.ImageConflicts{Image: "a", Matches: 3, Conflicting: 2}) {
		t.Errorf("got %+v", got)
	}
}

func TestAWeakImageGetsBackNoMatchThatLiesBehindTheCameras(t *testing.T) {
	// In the last image's one pair, some matches have moved the wrong way, and lie just off their epipolar lines.
	for _, wrong := range []int{5, 16} {
		scene := synthetic.New(synthetic.Options{Layout: synthetic.Houses, Images: 6, Points: 300, Noise: 0.2})
		last := len(scene.Images) - 1
		scene.DropPairs(func(p *colmapdb.Pair) bool { return p.Image2 == last && p.Image1 != last-1 })
		pair := &scene.Pairs[len(scene.Pairs)-1]
		pair.Matches = pair.Matches[:50]
		for _, match := range pair.Matches[:wrong] {
			from, to := scene.Images[last-1].Keypoints[match[0]], &scene.Images[last].Keypoints[match[1]]
			// The keypoint is mirrored about where an infinitely far point would appear.
			k := scene.Cameras[0].Params
			ray := r3.Vec{X: (float64(from.X) - k[2]) / k[0], Y: (float64(from.Y) - k[3]) / k[1], Z: 1}
			far := scene.Poses[last].R.MulVec(scene.Poses[last-1].R.MulVecTrans(ray))
			*to = colmapdb.Keypoint{X: float32(2*(k[2]+k[0]*far.X/far.Z)) - to.X, Y: float32(2*(k[3]+k[1]*far.Y/far.Z)) - to.Y + 5}
		}
		_, result := synchronize(t, &scene.Scene, plugin.SyncOptions{})
		if got := result.Pairs[len(result.Pairs)-1].Matches; !slices.Equal(got, pair.Matches[wrong:]) {
			t.Errorf("of 50 matches, with %d behind the cameras, %d stay", wrong, len(got))
		}
	}
}
