package colmapdb_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// weaken empties the first pair, leaves the second too few matches for
// COLMAP, and takes one from each of the others.
func weaken(pair int, matches []colmapdb.Match) []colmapdb.Match {
	if pair < 2 {
		return matches[:10*pair]
	}
	return matches[1:]
}

func restorePreferring(t *testing.T, path string, prefer colmapdb.Preference) colmapdb.Restored {
	t.Helper()
	restored, err := colmapdb.RestoreWith(t.Context(), path, colmapdb.RestoreOptions{Prefer: prefer})
	dbtest.Must(t, err)
	return restored
}

func requireRows(t dbtest.T, when, path, table string, want map[int64][]colmapdb.Match) {
	t.Helper()
	got := dbtest.Rows(t, path, table)
	for _, id := range slices.Sorted(maps.Keys(want)) {
		if matches, ok := got[id]; !ok || !slices.Equal(matches, want[id]) {
			t.Fatalf("%s, pair %d of %s has %v, want %v", when, id, table, matches, want[id])
		}
	}
}

func requireWarning(t dbtest.T, warnings []string, want string) {
	t.Helper()
	if !slices.ContainsFunc(warnings, func(line string) bool { return strings.Contains(line, want) }) {
		t.Fatalf("the warnings %q do not say %q", warnings, want)
	}
}

func isSynchronized(t dbtest.T, path string) bool {
	return dbtest.Value[bool](t, path, "SELECT count(*) > 0 FROM sqlite_master WHERE name LIKE 'qsync%'")
}

const where14 = " WHERE pair_id = 2147483651"

func TestOriginalsOutliveLaterWork(t *testing.T) {
	for name, c := range map[string]struct {
		script string
		// setAside pairs are expected, and of those raw get their raw row back.
		setAside, raw int64
		reason        string
		// stillInput tells that a second sync starts from the originals.
		stillInput bool
	}{
		"verified again":     {dbtest.VerifyAgain(3), 10, 10, "verified again or calibrated after sync: 10", true},
		"geometric_verifier": {dbtest.RunVerifier(3), 10, 10, "verified again or calibrated after sync: 10", true},
		"calibrated":         {dbtest.Calibrate(3), 9, 9, "verified again or calibrated after sync: 9", true},
		"another config":     {"UPDATE two_view_geometries SET config = 7" + where14, 1, 1, "verified again", true},
		"another F":          {"UPDATE two_view_geometries SET F = E" + where14, 1, 1, "verified again", true},
		"guided matching": {"UPDATE two_view_geometries SET rows = 1, data = x'0000000007000000'" + where14,
			1, 1, "edited after sync: 1", false},
		"verified rows cleared": {"DELETE FROM two_view_geometries", 10, 10, "deleted after sync: 10", false},
		"pair deleted":          {dbtest.InBoth("DELETE FROM TABLE" + where14), 1, 0, "deleted after sync: 1", false},
		"pair emptied":          {dbtest.InBoth("UPDATE TABLE SET rows = 0, data = NULL" + where14), 1, 0, "edited after sync: 1", false},
		"pair thinned": {dbtest.InBoth("UPDATE TABLE SET rows = 20, data = substr(data, 1, 160)" + where14),
			1, 0, "edited after sync: 1", false},
		"keypoints refined": {dbtest.MoveKeypoints(3), 4, 0, "moved or replaced after sync: 4", false},
		"second detector merged in": {dbtest.AppendKeypoints + dbtest.InBoth(fmt.Sprintf(
			"UPDATE TABLE SET rows = rows + 1, data = unhex(hex(data) || '%x')"+where14,
			dbtest.Blob([]uint32{uint32(len(dbtest.Scene().Images[0].Keypoints)), 0}))), 1, 0, "edited after sync: 1", false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := dbtest.Save(t, dbtest.Scene())
			original := dbtest.Copy(t, path)
			write(t, path, "", weaken)
			dbtest.Exec(t, path, c.script)
			worked, again := dbtest.Copy(t, path), dbtest.Copy(t, path)
			requireOriginal := func(when, path string) {
				t.Helper()
				restorePreferring(t, path, colmapdb.PreferOriginal)
				changes := dbtest.Content(t, original).Changes(dbtest.Content(t, path))
				changes = slices.DeleteFunc(changes, func(name string) bool { return name == "keypoints" })
				if len(changes) > 0 {
					t.Errorf("%s, preferring the originals leaves these changed: %q", when, changes)
				}
			}

			got := restore(t, path)
			if got.SetAside != c.setAside || got.RawRestored != c.raw || got.Pairs != 10-c.setAside || got.Superseded != 0 {
				t.Errorf("Restore returned %+v", got)
			}
			requireWarning(t, got.Warnings, c.reason)
			requireWarning(t, got.Warnings, "--prefer original")
			if c.raw > 0 {
				requireRows(t, "after Restore", path, rawTable, dbtest.Rows(t, original, rawTable))
			}
			if got, want := dbtest.Rows(t, path, verifiedTable)[pair14], dbtest.Rows(t, worked, verifiedTable)[pair14]; c.setAside != 4 &&
				!slices.Equal(got, want) {
				t.Errorf("Restore changed the newer verified row to %v", got)
			}
			files := dbtest.Files(t, path)
			if got := restore(t, path); got.SetAside != c.setAside {
				t.Errorf("a second Restore returned %+v", got)
			}
			files.Require(t, "after a second Restore", dbtest.Files(t, path))

			dropped, newer := dbtest.Copy(t, path), dbtest.Rows(t, path, verifiedTable)
			if got := restorePreferring(t, dropped, colmapdb.PreferCurrent); got.Superseded != c.setAside || isSynchronized(t, dropped) {
				t.Errorf("preferring the current rows returned %+v, or left tables", got)
			}
			requireRows(t, "preferring the current rows", dropped, verifiedTable, newer)
			requireOriginal("after Restore", path)
			requireOriginal("at once", worked)

			second := write(t, again, "", func(_ int, m []colmapdb.Match) []colmapdb.Match { return m[:len(m)/2] })
			requireWarning(t, second.Warnings, c.reason)
			if c.stillInput {
				requireScene(t, &second.Scene, dbtest.Scene())
			}
			requireOriginal("after a second Write", again)
		})
	}
}

func TestAppendedKeypointsCostNothing(t *testing.T) {
	synchronized := dbtest.Save(t, dbtest.Scene())
	unsynchronized := dbtest.Copy(t, synchronized)
	write(t, synchronized, "", weaken)
	for path, original := range map[string]string{
		synchronized:                        unsynchronized,
		fromSQL(t, originalSQL+version1SQL): fromSQL(t, originalSQL),
	} {
		dbtest.Exec(t, path, dbtest.AppendKeypoints)
		dbtest.Exec(t, original, dbtest.AppendKeypoints)
		requireScene(t, &read(t, path, true).Scene, &read(t, original, false).Scene)
		if got := restore(t, path); got.Warnings != nil {
			t.Errorf("Restore returned %+v", got)
		}
		dbtest.Content(t, original).Require(t, "after Restore", dbtest.Content(t, path))
	}
}

func TestNewKeypointsSupersedeTheirPairs(t *testing.T) {
	const ofImage3 = " WHERE pair_id IN (2147483650, 4294967297, 6442450945, 6442450946)"
	for name, script := range map[string]string{
		"fewer":                      "UPDATE keypoints SET rows = 1, data = substr(data, 1, 8) WHERE image_id = 3",
		"more":                       "UPDATE keypoints SET rows = rows + 1, data = zeroblob(8 * rows + 8) WHERE image_id = 3",
		"as many, and matched again": dbtest.MoveKeypoints(3) + dbtest.InBoth("UPDATE TABLE SET rows = 1, data = zeroblob(8)"+ofImage3),
		"deleted":                    "DELETE FROM keypoints WHERE image_id = 3; DELETE FROM images WHERE image_id = 3",
	} {
		t.Run(name, func(t *testing.T) {
			path := dbtest.Save(t, dbtest.Scene())
			want := dbtest.Rows(t, path, verifiedTable)
			write(t, path, "", dropFirst)
			dbtest.Exec(t, path, script)
			newer := dbtest.Rows(t, path, verifiedTable)
			for _, id := range []int64{pair13, pair23, pair34, pair35} {
				want[id] = newer[id]
			}
			got := restorePreferring(t, path, colmapdb.PreferOriginal)
			if got.Superseded != 4 || got.Pairs != 6 {
				t.Errorf("Restore returned %+v", got)
			}
			requireWarning(t, got.Warnings, "extracted anew after sync: 4")
			requireRows(t, "after Restore", path, verifiedTable, want)
		})
	}
}

// Matches that a sync added must not pass for those of a new matching.
func TestThinningACompletedPairKeepsItsOriginals(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	write(t, path, "", func(_ int, m []colmapdb.Match) []colmapdb.Match { return append([]colmapdb.Match{{0, 7}}, m...) })
	dbtest.Exec(t, path, dbtest.InBoth("UPDATE TABLE SET rows = 20, data = substr(data, 1, 160)"+where14))
	if got := restore(t, path); got.SetAside != 1 || got.Superseded != 0 {
		t.Errorf("Restore returned %+v", got)
	}
}

func TestDegeneratePairStaysSo(t *testing.T) {
	const config = "SELECT config FROM two_view_geometries WHERE pair_id = ?"
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Exec(t, path, "UPDATE two_view_geometries SET config = 1 WHERE pair_id = ?", pair12)
	write(t, path, "", weaken)
	// The second pair has too few matches to pass, so its mark says nothing of its originals.
	dbtest.Exec(t, path, "UPDATE two_view_geometries SET config = 1 WHERE pair_id IN (?, ?)", pair13, pair14)
	for round := range 2 {
		pairs := write(t, path, "", weaken).Pairs
		for i, id := range []int64{pair12, pair13, pair14} {
			want := id != pair13
			if got := pairs[i].Config == colmapdb.Degenerate; got != want {
				t.Errorf("in round %d, pair %d is read with config %d", round, i, pairs[i].Config)
			}
			if got := dbtest.Value[int](t, path, config, id); (got == 1) != want {
				t.Errorf("in round %d, pair %d is stored with config %d", round, i, got)
			}
		}
	}
}

func TestPairThatSyncThinnedIsNotDegenerateForIt(t *testing.T) {
	for left, want := range map[int]bool{15: false, 29: false, 32: false, 119: false, 120: true} {
		scene := dbtest.Scene()
		scene.Pairs[2].Matches = slices.Repeat(scene.Pairs[2].Matches, 4)
		path := dbtest.Save(t, scene)
		write(t, path, "", func(pair int, m []colmapdb.Match) []colmapdb.Match {
			if pair == 2 {
				return m[:left]
			}
			return m
		})
		dbtest.Exec(t, path, "UPDATE two_view_geometries SET config = 1, rows = 0, data = NULL"+where14)
		if got := read(t, path, true).Pairs[2].Config == colmapdb.Degenerate; got != want {
			t.Errorf("after the calibrator failed on %d matches, the originals are read as degenerate: %v, want %v", left, got, want)
		}
	}
}

func TestVersion1OutlivesVerification(t *testing.T) {
	original, path := fromSQL(t, originalSQL), fromSQL(t, originalSQL+version1SQL+dbtest.VerifyAgain(0))
	// Verification has erased every raw row, as a new matching might have.
	if got := restore(t, path); got.SetAside != 3 {
		t.Errorf("Restore returned %+v, want 3 pairs set aside", got)
	}
	restorePreferring(t, path, colmapdb.PreferOriginal)
	requireRows(t, "preferring the originals", path, rawTable, dbtest.Rows(t, original, rawTable))
	want := dbtest.Rows(t, original, verifiedTable)
	delete(want, pair23) // Version 1 kept no row that it left unchanged.
	requireRows(t, "preferring the originals", path, verifiedTable, want)
}

func TestUnverifiedPairsAreThoseWithoutARow(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Exec(t, path, `DELETE FROM two_view_geometries WHERE pair_id IN (?, ?);
		UPDATE matches SET rows = 0, data = NULL WHERE pair_id = 2147483649;
		UPDATE two_view_geometries SET rows = 0, data = NULL, config = 0`+where14, pair12, pair13)
	if got := read(t, path, true).Unverified; !slices.Equal(got, [][2]int{{0, 2}}) {
		t.Errorf("the unverified pairs are %v", got)
	}
	dbtest.Exec(t, path, "DELETE FROM two_view_geometries WHERE rows > 0")
	if got := read(t, path, true).Unverified; len(got) != 8 {
		t.Errorf("with no verified pair, the unverified ones are %v", got)
	}
}

// A project is a database under random work, beside the matches that its user
// must be able to get back.
type project struct {
	t    *testing.T
	rt   *rapid.T
	path string
	step int
	// raw and verified are the originals, by pair id.
	raw, verified map[int64][]colmapdb.Match
	// protected pairs have had their verified row replaced by a sync, and not
	// got it back. Any other is the user's to overwrite.
	protected map[int64]bool
	// outdated pairs were matched anew while only set aside, so that no run can tell.
	outdated []int64
	// replaced tells that a protected pair was matched anew, and no run has said so yet.
	replaced bool
}

func (p *project) sync() {
	spared := rapid.SampledFrom([]int{0, 10, 50, 50, 1000}).Draw(p.rt, "matches left in every third pair")
	snapshot := read(p.t, p.path, true)
	result := rule(func(pair int, matches []colmapdb.Match) []colmapdb.Match {
		if pair%3 == 1 {
			return matches[1:min(spared+1, len(matches))]
		}
		return matches[1:]
	})
	opts := colmapdb.WriteOptions{Geometry: func(pair int) *colmapdb.Geometry { return refit(1 + (pair+p.step)%3) }}
	dbtest.Must(p.rt, snapshot.Write(p.t.Context(), opts, result.on(snapshot)))
	p.requireReport(snapshot.Warnings)
	for _, pair := range snapshot.Pairs {
		id := dbtest.PairID(snapshot.Images[pair.Image1].ID, snapshot.Images[pair.Image2].ID)
		p.protected[id] = p.protected[id] || snapshot.Verified
		if slices.ContainsFunc(pair.Matches, func(m colmapdb.Match) bool { return !slices.Contains(p.raw[id], m) }) {
			p.rt.Fatalf("sync started pair %d from %v, but its last matching found %v", id, pair.Matches, p.raw[id])
		}
	}
}

func (p *project) restore() {
	restored := restore(p.t, p.path)
	p.requireReport(restored.Warnings)
	requireRows(p.rt, "after Restore", p.path, rawTable, p.raw)
	live, waiting := dbtest.Rows(p.rt, p.path, verifiedTable), int64(0)
	for id, want := range p.verified {
		p.protected[id] = !slices.Equal(live[id], want)
		if p.protected[id] {
			waiting++
		}
	}
	if restored.SetAside < waiting {
		p.rt.Fatalf("%d pairs lack their verified originals, and Restore returned %+v", waiting, restored)
	}
}

func (p *project) requireReport(warnings []string) {
	if p.replaced {
		requireWarning(p.rt, warnings, "anew after sync")
	}
	p.replaced = false
}

// work runs another program.
func (p *project) work(script string) {
	dbtest.Exec(p.rt, p.path, script)
	live := dbtest.Rows(p.rt, p.path, verifiedTable)
	for id := range p.raw {
		if p.protected[id] {
			continue
		}
		p.verified[id] = live[id]
		if len(live[id]) == 0 {
			delete(p.verified, id)
		}
	}
}

// match gives a pair matches that it never had.
func (p *project) match(id int64) {
	matches := make([]colmapdb.Match, 60)
	for i := range matches {
		matches[i] = colmapdb.Match{uint32(i), uint32(i+p.step) % 64}
	}
	dbtest.Exec(p.rt, p.path, fmt.Sprintf(`REPLACE INTO matches VALUES (%[1]d, 60, 2, x'%[2]x');
		REPLACE INTO two_view_geometries (pair_id, rows, cols, data, config) VALUES (%[1]d, 60, 2, x'%[2]x', 3)`, id, dbtest.Blob(matches)))
	p.raw[id], p.verified[id], p.protected[id] = matches, matches, false
}

// matchAllAnew clears both tables and matches again. Many of the pairs that a
// sync empties or weakens come out empty.
func (p *project) matchAllAnew() {
	if isSynchronized(p.rt, p.path) {
		const onlySetAside = "SELECT ? IN (SELECT pair_id FROM qsync_set_aside EXCEPT SELECT pair_id FROM qsync_pairs)"
		for id := range p.raw {
			if dbtest.Value[bool](p.rt, p.path, onlySetAside, id) {
				p.outdated = append(p.outdated, id)
			}
		}
		p.replaced = p.replaced || dbtest.Value[bool](p.rt, p.path, "SELECT count(*) > 0 FROM qsync_pairs")
	}
	dbtest.Exec(p.rt, p.path, dbtest.InBoth("DELETE FROM TABLE"))
	for i, id := range slices.Sorted(maps.Keys(p.raw)) {
		if i%3 != 1 || rapid.Bool().Draw(p.rt, "finds matches") {
			p.match(id)
			continue
		}
		dbtest.Exec(p.rt, p.path, dbtest.MatchNothing(id))
		p.raw[id], p.verified[id], p.protected[id] = nil, nil, false
	}
}

func (p *project) addImage() {
	id := int64(100 + p.step)
	dbtest.Exec(p.rt, p.path, fmt.Sprintf(`INSERT INTO images (image_id, name, camera_id) VALUES (%[1]d, '%[1]d.jpg', 1);
		INSERT INTO keypoints SELECT %[1]d, rows, cols, data FROM keypoints WHERE image_id = 2`, id))
	p.match(dbtest.PairID(1, id))
}

func (p *project) extractAnew() {
	image := rapid.Int64Range(1, 5).Draw(p.rt, "image")
	keypoints := make([]colmapdb.Keypoint, 200+100*p.step)
	keypoints[0].X = float32(p.step)
	dbtest.Exec(p.rt, p.path, "UPDATE keypoints SET rows = ?, data = ? WHERE image_id = ?", len(keypoints), dbtest.Blob(keypoints), image)
	for _, id := range slices.Sorted(maps.Keys(p.raw)) {
		if id/dbtest.PairID(1, 0) == image || id%dbtest.PairID(1, 0) == image {
			p.replaced = p.replaced || p.protected[id]
			p.match(id)
		}
	}
}

func TestNoOriginalIsLostUnreported(t *testing.T) {
	dbtest.Check(t, 25, func(rt *rapid.T) {
		path := dbtest.Save(rt, dbtest.Scene())
		p := &project{t: t, rt: rt, path: path, protected: map[int64]bool{},
			raw: dbtest.Rows(rt, path, rawTable), verified: dbtest.Rows(rt, path, verifiedTable)}
		steps := map[string]func(){
			"sync": p.sync, "sync again": p.sync, "restore": p.restore, "add an image": p.addImage, "extract anew": p.extractAnew,
			"match all anew":     p.matchAllAnew,
			"verify again":       func() { p.work(dbtest.VerifyAgain(p.step)) },
			"geometric_verifier": func() { p.work(dbtest.RunVerifier(p.step)) },
			"calibrate":          func() { p.work(dbtest.Calibrate(p.step)) },
			"clear":              func() { p.work("DELETE FROM two_view_geometries") },
			"append keypoints":   func() { p.work(dbtest.AppendKeypoints) },
		}
		p.sync()
		for _, name := range rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(steps))), 4, 10).Draw(rt, "steps") {
			p.step++
			steps[name]()
		}
		p.requireReport(restorePreferring(t, path, colmapdb.PreferOriginal).Warnings)
		for _, id := range p.outdated {
			delete(p.raw, id)
			delete(p.verified, id)
		}
		requireRows(rt, "in the end", path, rawTable, p.raw)
		requireRows(rt, "in the end", path, verifiedTable, p.verified)
		if isSynchronized(rt, path) {
			rt.Fatalf("qsync's tables are left")
		}
	})
}
