package integration

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

func unpackScene(t *testing.T, scene string) string {
	t.Helper()
	return testenv.Unpack(t, "data/colmap/"+scene+".db.gz")
}

func truthOf(t *testing.T, scene string) []string {
	t.Helper()
	return []string{"--truth", testenv.Shared(t, "data/colmap/"+scene+".truth.txt")}
}

func syncInPlace(t *testing.T, database string, flags ...string) plugin.SyncReport {
	t.Helper()
	return decode[plugin.SyncReport](t, mustRun(t, qsync(t, append([]string{"sync", "--json", "--database_path", database}, flags...)...)))
}

func TestRealScenesComeOutConsistentAndClean(t *testing.T) {
	for scene, want := range map[string]judgedTracks{
		"castle-19":         {CleanObservations: 23500, Purity: 0.97},
		"castle-19-nofocal": {CleanObservations: 22500, Purity: 0.945},
		"fountain-11":       {CleanObservations: 28000, Purity: 0.975},
		"herz-jesus-8":      {CleanObservations: 12950, Purity: 0.985},
		"reichstag-10":      {CleanObservations: 8450, Purity: 0.965},
		"fox-50":            {},
	} {
		t.Run(scene, func(t *testing.T) {
			t.Parallel()
			original, database := unpackScene(t, scene), unpackScene(t, scene)
			before, report := judgeTracks(t, database), syncInPlace(t, database)
			if report.Before.Matches != before.Matches || report.Before.ConflictingTracks != before.ConflictingTracks {
				t.Errorf("the report starts from %+v, the judge from %+v", report.Before, before)
			}
			if report.ObjectiveAfter < report.ObjectiveBefore || len(report.ImagesAtRisk) > 0 {
				t.Errorf("objective from %v to %v, at risk: %v", report.ObjectiveBefore, report.ObjectiveAfter, report.ImagesAtRisk)
			}
			var flags []string
			if want.Purity > 0 {
				flags = truthOf(t, scene)
			}
			got := judgeTracks(t, database, flags...)
			if got.ConflictingTracks > 0 || 5*got.Matches < 4*before.Matches || got.CleanObservations < want.CleanObservations || got.Purity < want.Purity {
				t.Errorf("got %+v from %+v, want at least %+v", got, before, want)
			}
			raw := judgeTracks(t, database, "--table", "matches", "--min-inliers", "1")
			if raw.ConflictingTracks > 0 || raw.Matches != report.After.Matches || raw.Tracks != report.After.Tracks {
				t.Errorf("the raw matches hold %+v, the report says %+v", raw, report.After)
			}
			mustRun(t, qsync(t, "restore", "--database_path", database))
			requireSame(t, original, database)
		})
	}
}

func TestOneSeedGivesOneFile(t *testing.T) {
	original, first, second := unpackScene(t, "fox-50"), unpackScene(t, "fox-50"), unpackScene(t, "fox-50")
	syncInPlace(t, first, "--dry_run")
	requireSame(t, original, first)
	syncInPlace(t, first, "--seed", "7", "--num_threads", "1")
	syncInPlace(t, second, "--seed", "7", "--num_threads", "4")
	requireSame(t, first, second)
	syncInPlace(t, second, "--seed", "7")
	requireSame(t, first, second)
}

func TestTheMapperBuildsAStraighterCastle(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "colmap")
	database := unpackScene(t, "castle-19")
	syncInPlace(t, database)
	got := decode[struct {
		Registered  int     `json:"registered"`
		CentreError float64 `json:"centre_error_mm"`
	}](t, judge(t, append([]string{"map", database}, truthOf(t, "castle-19")...)...))
	// Untouched, the error is about 98 mm. The bound leaves room for the mapper's own randomness.
	if got.Registered != 19 || got.CentreError > 50 {
		t.Errorf("got %+v", got)
	}
}

func readScene(t *testing.T, database string) *colmapdb.Scene {
	t.Helper()
	snapshot, err := colmapdb.Read(t.Context(), database, colmapdb.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer snapshot.Close()
	return &snapshot.Scene
}

func saveScene(t *testing.T, scene *colmapdb.Scene) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scene.db")
	if err := colmapdb.Create(t.Context(), path, scene); err != nil {
		t.Fatal(err)
	}
	return path
}

// judgeEditedCastle syncs castle-19 after an edit, and judges the matches on the original keypoints.
func judgeEditedCastle(t *testing.T, edit func(*colmapdb.Scene)) judgedTracks {
	t.Helper()
	original := unpackScene(t, "castle-19")
	edited, result := readScene(t, original), readScene(t, original)
	edit(edited)
	database := saveScene(t, edited)
	syncInPlace(t, database)
	result.Pairs = readScene(t, database).Pairs
	got := judgeTracks(t, saveScene(t, result), truthOf(t, "castle-19")...)
	t.Logf("%+v", got)
	return got
}

func scaleScene(factor float64) func(*colmapdb.Scene) {
	return func(s *colmapdb.Scene) {
		for i := range s.Cameras {
			c := &s.Cameras[i]
			c.Width, c.Height = int(factor*float64(c.Width)), int(factor*float64(c.Height))
			floats.Scale(factor, c.Params)
		}
		for _, image := range s.Images {
			for k, keypoint := range image.Keypoints {
				image.Keypoints[k] = colmapdb.Keypoint{X: keypoint.X * float32(factor), Y: keypoint.Y * float32(factor)}
			}
		}
		back := geometry.Matrix{0: 1 / factor, 4: 1 / factor, 8: 1}
		for p := range s.Pairs {
			s.Pairs[p].F = back.Mul(s.Pairs[p].F).Mul(back)
		}
	}
}

func TestImageSizeDoesNotMatter(t *testing.T) {
	t.Parallel()
	want := judgeEditedCastle(t, scaleScene(1))
	for _, factor := range []float64{0.5, 3} {
		if got := judgeEditedCastle(t, scaleScene(factor)); math.Abs(got.Purity-want.Purity) >= 0.01 {
			t.Errorf("scaled by %v, purity goes from %v to %v", factor, want.Purity, got.Purity)
		}
	}
}

func TestAWrongPriorIsNoWorseThanNone(t *testing.T) {
	t.Parallel()
	halve := func(prior bool) func(*colmapdb.Scene) {
		return func(s *colmapdb.Scene) {
			for i := range s.Cameras {
				floats.Scale(0.5, s.Cameras[i].Params[:2])
				s.Cameras[i].PriorFocalLength = prior
			}
		}
	}
	wrong, none := judgeEditedCastle(t, halve(true)), judgeEditedCastle(t, halve(false))
	if wrong.Purity < max(none.Purity, 0.97) || wrong.CleanObservations < none.CleanObservations {
		t.Errorf("a halved prior gives %+v, and no prior %+v", wrong, none)
	}
}
