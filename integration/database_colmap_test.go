package integration

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

func colmapOnDatabase(t *testing.T, command, path string, flags ...string) {
	t.Helper()
	args := append([]string{command, "--database_path", path}, flags...)
	mustRun(t, exec.CommandContext(t.Context(), testenv.Program(t, "colmap"), args...))
}

func TestDatabaseExtendedAndRematchedByCOLMAP(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "colmap")
	images, path := t.TempDir(), filepath.Join(t.TempDir(), "database.db")
	renderPhotographs(t, images)
	extractAndMatch := func(features string) {
		colmapOnDatabase(t, "feature_extractor", path, "--image_path", images,
			"--SiftExtraction.use_gpu", "0", "--SiftExtraction.max_num_features", features)
		colmapOnDatabase(t, "exhaustive_matcher", path, "--SiftMatching.use_gpu", "0")
	}
	late, aside := filepath.Join(images, "view-5.jpg"), filepath.Join(t.TempDir(), "view-5.jpg")
	dbtest.Must(t, os.Rename(late, aside))
	extractAndMatch("600")
	original := dbtest.Copy(t, path)
	onDatabase[plugin.SyncReport](t, "sync", path)
	synchronized := dbtest.Copy(t, path)

	rematched := dbtest.Value[int64](t, path, "SELECT min(pair_id) FROM qsync_pairs")
	dbtest.Exec(t, path, "DELETE FROM matches WHERE pair_id = ?1; DELETE FROM two_view_geometries WHERE pair_id = ?1", rematched, rematched)
	dbtest.Must(t, os.Rename(aside, late))
	extractAndMatch("600")

	restored := dbtest.Copy(t, path)
	if report := onDatabase[plugin.RestoreReport](t, "restore", restored); report.PairsSuperseded != 1 || report.PairsRestored == 0 {
		t.Errorf("restore reported %+v", report)
	}
	for _, table := range dbtest.Tables(t, path) {
		want, before := dbtest.Rows(t, path, table), dbtest.Rows(t, synchronized, table)
		if len(want) != 15 || len(want[rematched]) == 0 {
			t.Fatalf("COLMAP left %d pairs in %s, and %d matches in the deleted one", len(want), table, len(want[rematched]))
		}
		for id, matches := range dbtest.Rows(t, original, table) {
			if id == rematched {
				continue
			}
			if !slices.Equal(want[id], before[id]) {
				t.Errorf("COLMAP matched the synchronized pair %d again", id)
			}
			want[id] = matches
		}
		if !maps.EqualFunc(dbtest.Rows(t, restored, table), want, slices.Equal) {
			t.Errorf("%s is not the original rows with COLMAP's new ones", table)
		}
	}

	onDatabase[plugin.SyncReport](t, "sync", path)
	onDatabase[plugin.SyncReport](t, "sync", restored)
	dbtest.Content(t, restored).Require(t, "after a second sync", dbtest.Content(t, path))
	onDatabase[plugin.CheckReport](t, "check", path)

	// The first image is extracted anew under its old id, with fewer keypoints, and matched again.
	want := dbtest.Copy(t, path)
	onDatabase[plugin.RestoreReport](t, "restore", want)
	ofFirst := fmt.Sprintf("DELETE FROM TABLE WHERE pair_id < %d", dbtest.PairID(2, 0))
	dbtest.Exec(t, path, "DELETE FROM keypoints WHERE image_id = 1; DELETE FROM descriptors WHERE image_id = 1;"+dbtest.InBoth(ofFirst))
	extractAndMatch("300")
	newer := dbtest.Copy(t, path)
	report := onDatabase[plugin.RestoreReport](t, "restore", path)
	if report.PairsSuperseded == 0 || report.PairsSetAside != 0 || !strings.Contains(fmt.Sprint(report.Warnings), "extracted anew") {
		t.Errorf("after a new extraction, restore reported %+v", report)
	}
	for _, table := range dbtest.Tables(t, path) {
		rows := dbtest.Rows(t, want, table)
		for id, matches := range dbtest.Rows(t, newer, table) {
			if id < dbtest.PairID(2, 0) {
				rows[id] = matches
			}
		}
		if !maps.EqualFunc(dbtest.Rows(t, path, table), rows, slices.Equal) {
			t.Errorf("%s is not the original rows with the new ones of the first image", table)
		}
	}
}

// The scene has no descriptors, so a matcher that tried again would fail or change the rows.
func TestEmptiedPairsAreHarmlessToCOLMAP(t *testing.T) {
	t.Parallel()
	path := dbtest.Save(t, dbtest.Scene())
	original := dbtest.Content(t, path)
	snapshot, err := colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{Original: true})
	dbtest.Must(t, err)
	dbtest.Must(t, snapshot.Write(t.Context(), colmapdb.WriteOptions{}, func(pair int, buf []colmapdb.Match) []colmapdb.Match {
		if pair%4 == 1 {
			return buf
		}
		return append(buf, snapshot.Pairs[pair].Matches...)
	}))
	written := dbtest.Content(t, path)
	colmapOnDatabase(t, "exhaustive_matcher", path, "--SiftMatching.use_gpu", "0")
	written.Require(t, "after the matcher", dbtest.Content(t, path))

	models := t.TempDir()
	colmapOnDatabase(t, "mapper", path, "--image_path", models, "--output_path", models, "--Mapper.init_min_num_inliers", "50")
	if _, err := os.Stat(filepath.Join(models, "0", "images.bin")); err != nil {
		t.Errorf("the mapper built no model: %v", err)
	}
	onDatabase[plugin.RestoreReport](t, "restore", path)
	original.Require(t, "after restore", dbtest.Content(t, path))
}

func inPycolmap(t *testing.T, args ...string) string {
	t.Helper()
	return mustRun(t, exec.CommandContext(t.Context(), testenv.Python(t, "pycolmap"), args...))
}

func requirePycolmapRegisters(t *testing.T, path string, images int) {
	t.Helper()
	script := filepath.Join(testenv.Root(), "bench", "harm", "reconstruct.py")
	for _, mapper := range []string{"incremental", "global"} {
		if got := decode[struct{ Registered int }](t, inPycolmap(t, script, path, mapper)); got.Registered != images {
			t.Errorf("the %s mapper registered %d of %d images", mapper, got.Registered, images)
		}
	}
}

func TestDatabaseOfPycolmap(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "database.db")
	inPycolmap(t, filepath.Join("testdata", "write_database.py"), path)
	original := dbtest.Content(t, path)
	report := onDatabase[plugin.SyncReport](t, "sync", path)
	emptied := dbtest.Value[int](t, path, "SELECT count(*) FROM two_view_geometries WHERE rows = 0")
	if report.Before.ConflictingTracks == 0 || emptied != 1 || report.PairsCorrected != 1 {
		t.Errorf("%d tracks conflicted, %d pairs were emptied and %d corrected", report.Before.ConflictingTracks, emptied, report.PairsCorrected)
	}
	onDatabase[plugin.CheckReport](t, "check", path)
	requirePycolmapRegisters(t, path, 12)

	calibrated := dbtest.Copy(t, path)
	inPycolmap(t, "-c", "import pycolmap, sys; assert pycolmap.calibrate_view_graph(sys.argv[1])", calibrated)
	onDatabase[plugin.CheckReport](t, "check", calibrated)

	onDatabase[plugin.RestoreReport](t, "restore", path)
	original.Require(t, "after restore", dbtest.Content(t, path))
}

func TestDatabaseMigratedByPycolmap(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"v2017-inlier-matches", "v3.6", "v3.11-markers"} {
		path := testenv.Unpack(t, "data/public/"+name+".db.gz")
		neverSynchronized := dbtest.Copy(t, path)
		onDatabase[plugin.SyncReport](t, "sync", path)
		before := dbtest.Content(t, path)
		inPycolmap(t, "-c", "import pycolmap, sys\nfor path in sys.argv[1:]: pycolmap.Database.open(path).close()", path, neverSynchronized)
		if !slices.Contains(before.Changes(dbtest.Content(t, path)), "two_view_geometries") {
			t.Errorf("pycolmap did not migrate %s", name)
		}
		onDatabase[plugin.RestoreReport](t, "restore", path)
		dbtest.Content(t, neverSynchronized).Require(t, "after restoring "+name, dbtest.Content(t, path))
	}
}

// Registering every image, neither mapper can have done better without qsync.
func TestPycolmapRegistersAllOfTheCastle(t *testing.T) {
	if testing.Short() {
		t.Skip("runs two mappers on a real scene")
	}
	t.Parallel()
	path := testenv.Unpack(t, "data/colmap/castle-19.db.gz")
	onDatabase[plugin.SyncReport](t, "sync", path)
	requirePycolmapRegisters(t, path, 19)
}
