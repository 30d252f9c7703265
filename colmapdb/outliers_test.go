package colmapdb_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// requireOutliers reads a file whose raw matches are, or once were, the given ones.
func requireOutliers(t *rapid.T, path string, original bool, raw map[int64][]colmapdb.Match) *colmapdb.Snapshot {
	snapshot, err := colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{Original: original, Outliers: true})
	dbtest.Must(t, err)
	t.Cleanup(func() { snapshot.Close() })
	for i, pair := range snapshot.Pairs {
		image1, image2 := snapshot.Images[pair.Image1], snapshot.Images[pair.Image2]
		want := slices.DeleteFunc(slices.Clone(raw[dbtest.PairID(image1.ID, image2.ID)]), func(m colmapdb.Match) bool {
			return int(m[0]) >= len(image1.Keypoints) || int(m[1]) >= len(image2.Keypoints) || slices.Contains(pair.Matches, m)
		})
		if !slices.Equal(pair.Outliers, want) || len(want) == 0 && pair.Outliers != nil {
			t.Fatalf("pair %d has the outliers %v, want %v", i, pair.Outliers, want)
		}
	}
	return snapshot
}

func TestOutliersCanBeWrittenAndUndone(t *testing.T) {
	dbtest.Check(t, 30, func(rt *rapid.T) {
		scene := dbtest.Scene()
		// Few indices make repeated and one-to-many matches common. The last is out of range.
		match := rapid.Custom(func(rt *rapid.T) colmapdb.Match {
			index := rapid.SampledFrom([]uint32{0, 1, 2, 3, 1 << 31})
			return colmapdb.Match{index.Draw(rt, "a"), index.Draw(rt, "b")}
		})
		path := dbtest.Save(rt, scene)
		for _, id := range []int64{pair12, pair14, pair35} {
			dbtest.SetMatches(rt, path, rawTable, id, rapid.SliceOf(match).Draw(rt, "raw"))
			dbtest.SetMatches(rt, path, verifiedTable, id, rapid.SliceOf(match).Draw(rt, "verified"))
		}
		dbtest.Exec(rt, path, `DELETE FROM matches WHERE pair_id = ?;
			UPDATE two_view_geometries SET rows = 20, data = substr(data, 81, 160) WHERE pair_id = ?`, pair13, pair23)
		before, raw := dbtest.Content(rt, path), dbtest.Rows(rt, path, rawTable)
		if slices.ContainsFunc(read(rt, path, true).Pairs, func(p colmapdb.Pair) bool { return p.Outliers != nil }) {
			rt.Fatalf("outliers were read without being asked for")
		}

		snapshot := requireOutliers(rt, path, true, raw)
		dbtest.Must(rt, snapshot.Write(t.Context(), colmapdb.WriteOptions{}, func(i int, buf []colmapdb.Match) []colmapdb.Match {
			pair := snapshot.Pairs[i]
			return append(append(buf, pair.Matches[1:]...), pair.Outliers[len(pair.Outliers)/2:]...)
		}))
		if got, last := dbtest.Rows(rt, path, verifiedTable)[pair23], raw[pair23][len(raw[pair23])-1]; !slices.Contains(got, last) {
			rt.Fatalf("the outlier %v was not written", last)
		}
		requireOutliers(rt, path, true, raw).Close()
		requireOutliers(rt, path, false, dbtest.Rows(rt, path, rawTable)).Close()
		restore(t, path)
		before.Require(rt, "after Restore", dbtest.Content(rt, path))
	})
}
