package colmapdb_test

import (
	"fmt"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// The sync in these tests empties pair12, and leaves pair13 ten matches.
func TestNewMatchingWins(t *testing.T) {
	const (
		sure    = "matched anew after sync"
		unsure  = "do not tell whether they were matched again"
		others  = "pair_id > 2147483650"
		ofFirst = "pair_id BETWEEN 2147483651 AND 2147483652"
	)
	anew := func(filter string) string {
		return dbtest.InBoth("UPDATE TABLE SET rows = 2, data = x'00000000010000000000000002000000' WHERE " + filter)
	}
	stricter := func(filter string) string {
		return dbtest.InBoth("UPDATE TABLE SET rows = 20, data = substr(data, 1, 160) WHERE " + filter)
	}
	emptyAgain := dbtest.MatchNothing(pair12) + dbtest.MatchNothing(pair13)
	for name, c := range map[string]struct {
		script               string
		superseded, setAside int64
		warning              string
	}{
		"all pairs":                       {emptyAgain + anew(others), 10, 0, sure + ": 10"},
		"some of them only lose matches":  {emptyAgain + stricter(others) + anew(ofFirst+" OR pair_id = 6442450946"), 10, 0, sure + ": 10"},
		"all of them only lose matches":   {emptyAgain + stricter(others), 0, 10, unsure + " or only verified after sync: 2"},
		"fewer pairs are tried":           {emptyAgain + dbtest.InBoth("DELETE FROM TABLE WHERE "+others), 0, 10, unsure},
		"the pairs of one image":          {emptyAgain + anew(ofFirst), 2, 2, unsure},
		"only the empty pairs":            {emptyAgain, 0, 2, unsure},
		"one pair, and all verified":      {dbtest.VerifyAgain(3) + anew("pair_id = 2147483651"), 1, 9, unsure},
		"an importer's empty blobs":       {anew("pair_id > 2147483649"), 9, 1, unsure},
		"one finds just what sync leaves": {emptyAgain + anew(others+" AND pair_id != 4294967297") + "UPDATE two_view_geometries SET F = E", 7, 3, unsure},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := dbtest.Save(t, dbtest.Scene())
			original := dbtest.Rows(t, path, rawTable)
			write(t, path, "", weaken)
			dbtest.Exec(t, path, c.script)
			again := dbtest.Copy(t, path)

			got := restore(t, path)
			if got.Superseded != c.superseded || got.SetAside != c.setAside {
				t.Errorf("Restore returned %+v, want %d pairs superseded and %d set aside", got, c.superseded, c.setAside)
			}
			requireWarning(t, got.Warnings, c.warning)
			requireWarning(t, write(t, again, "", keepAll).Warnings, c.warning)
			for _, table := range []string{rawTable, verifiedTable} {
				requireRows(t, "after Restore", path, table, map[int64][]colmapdb.Match{pair12: nil})
				requireRows(t, "after Write", again, table, map[int64][]colmapdb.Match{pair12: nil})
			}
			want := original[pair12]
			if c.setAside == 0 {
				want = nil
			}
			restorePreferring(t, path, colmapdb.PreferOriginal)
			requireRows(t, "preferring the originals", path, rawTable, map[int64][]colmapdb.Match{pair12: want})
		})
	}
}

func TestNewMatchingOfACompletedPairWins(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	write(t, path, "", func(_ int, m []colmapdb.Match) []colmapdb.Match { return append([]colmapdb.Match{{0, 7}}, m...) })
	dbtest.Exec(t, path, dbtest.InBoth(fmt.Sprintf("UPDATE TABLE SET rows = rows + 1, data = unhex(hex(data) || '%x')"+where14,
		dbtest.Blob(colmapdb.Match{1, 9}))))
	if got := restore(t, path); got.SetAside != 0 || got.Superseded != 1 {
		t.Errorf("Restore returned %+v, want one pair superseded", got)
	}
}
