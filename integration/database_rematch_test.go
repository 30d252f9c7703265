package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

func TestNoOldMatchOutlivesANewMatching(t *testing.T) {
	t.Parallel()
	synchronized, list := testenv.Unpack(t, "data/colmap/herz-jesus-8.db.gz"), filepath.Join(t.TempDir(), "rejected.txt")
	rejected := dbtest.PairID(2, 8) // the weakest pair
	dbtest.Must(t, os.WriteFile(list, []byte("0000.jpg 0007.jpg\n"), 0o644))
	onDatabase[plugin.SyncReport](t, "sync", synchronized, "--reject_pairs", list)
	dbtest.Exec(t, synchronized, dbtest.InBoth("DELETE FROM TABLE"))
	inPycolmap(t, "-c", `import pycolmap, sys
pycolmap.match_exhaustive(sys.argv[1], matching_options={"sift": {"max_ratio": 0.6}}, device="cpu")`, synchronized)
	if found := dbtest.Value[int](t, synchronized, "SELECT rows FROM matches WHERE pair_id = ?", rejected); found != 0 {
		t.Fatalf("the stricter matching found %d matches in the rejected pair, want none", found)
	}

	for _, command := range []string{"sync", "restore"} {
		path := dbtest.Copy(t, synchronized)
		warnings := fmt.Sprint(onDatabase[struct{ Warnings []string }](t, command, path).Warnings)
		if !strings.Contains(warnings, "matched anew") || strings.Contains(warnings, "verified again") {
			t.Errorf("%s warned %s, want it to tell of a new matching only", command, warnings)
		}
		matched := dbtest.Rows(t, synchronized, "matches")
		for _, table := range dbtest.Tables(t, path) {
			for id, matches := range dbtest.Rows(t, path, table) {
				if slices.ContainsFunc(matches, func(m colmapdb.Match) bool { return !slices.Contains(matched[id], m) }) {
					t.Errorf("after %s, pair %d of %s has a match that the new matching did not find", command, id, table)
				}
			}
		}
	}
}

func TestCalibratorLeavesNoThinnedPairDegenerate(t *testing.T) {
	t.Parallel()
	path := testenv.Unpack(t, "data/colmap/castle-19-nofocal.db.gz")
	untouched := dbtest.Copy(t, path)
	onDatabase[plugin.SyncReport](t, "sync", path)
	inPycolmap(t, "-c", `import pycolmap, sys
for path in sys.argv[1:]:
    assert pycolmap.calibrate_view_graph(path, pycolmap.ViewGraphCalibrationOptions(random_seed=1))`, path, untouched)
	onDatabase[plugin.SyncReport](t, "sync", path)
	const degenerate = "SELECT config = 1 FROM two_view_geometries WHERE pair_id = ?"
	for id, matches := range dbtest.Rows(t, path, verifiedTable) {
		if dbtest.Value[bool](t, path, degenerate, id) && !dbtest.Value[bool](t, untouched, degenerate, id) {
			t.Errorf("pair %d is degenerate with %d matches, though the calibrator accepts it in the untouched file", id, len(matches))
		}
	}
}
