package colmapdb_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

const (
	rawTable      = "matches"
	verifiedTable = "two_view_geometries"
	// The ids of some pairs of dbtest.Scene.
	pair12, pair13, pair14 = 2147483649, 2147483650, 2147483651
	pair23, pair34, pair35 = 4294967297, 6442450945, 6442450946
)

// A rule stands in for synchronization: it gives a pair's final matches.
type rule func(pair int, matches []colmapdb.Match) []colmapdb.Match

// thin empties the first pair, halves the second, keeps the third, and so on.
func thin(pair int, matches []colmapdb.Match) []colmapdb.Match {
	return matches[:len(matches)*(pair%3)/2]
}

func dropFirst(_ int, matches []colmapdb.Match) []colmapdb.Match { return matches[1:] }

func keepAll(_ int, matches []colmapdb.Match) []colmapdb.Match { return matches }

func read(t dbtest.T, path string, original bool) *colmapdb.Snapshot {
	t.Helper()
	snapshot, err := colmapdb.Read(context.Background(), path, colmapdb.ReadOptions{Original: original})
	dbtest.Must(t, err)
	t.Cleanup(func() { snapshot.Close() })
	return snapshot
}

func (r rule) on(snapshot *colmapdb.Snapshot) func(int, []colmapdb.Match) []colmapdb.Match {
	return func(pair int, buf []colmapdb.Match) []colmapdb.Match {
		return append(buf, r(pair, snapshot.Pairs[pair].Matches)...)
	}
}

func write(t *testing.T, path, outputPath string, r rule) *colmapdb.Snapshot {
	t.Helper()
	snapshot := read(t, path, true)
	dbtest.Must(t, snapshot.Write(t.Context(), colmapdb.WriteOptions{OutputPath: outputPath}, r.on(snapshot)))
	return snapshot
}

func restore(t *testing.T, path string) colmapdb.Restored {
	t.Helper()
	restored, err := colmapdb.Restore(t.Context(), path)
	dbtest.Must(t, err)
	return restored
}

// requireScene compares texts, in which NaN equals itself.
func requireScene(t *testing.T, got, want *colmapdb.Scene) {
	t.Helper()
	text := func(s colmapdb.Scene) (priors string) {
		s.Images = slices.Clone(s.Images)
		for i := range s.Images {
			priors += fmt.Sprint(s.Images[i].Prior)
			s.Images[i].Prior = nil // It would print as an address.
		}
		return fmt.Sprint(s) + priors
	}
	if got, want := text(*got), text(*want); got != want {
		t.Fatalf("read the scene\n%s\nwant\n%s", got, want)
	}
}

func TestOrdinaryFiles(t *testing.T) {
	for _, c := range dbtest.Ordinary() {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			path, scene := c.Make(t)
			files, original := dbtest.Files(t, path), dbtest.Content(t, path)

			snapshot := read(t, path, false)
			dbtest.Must(t, snapshot.Close())
			requireScene(t, &snapshot.Scene, scene)
			if got := strings.Join(snapshot.Warnings, "\n"); !strings.HasPrefix(got, c.Warning) ||
				len(snapshot.Warnings) != min(len(c.Warning), 1) {
				t.Errorf("warnings %q, want %q", got, c.Warning)
			}
			output := filepath.Join(t.TempDir(), "new.db")
			write(t, path, output, thin)
			dbtest.RequireAlone(t, output)
			files.Require(t, "after reading and writing elsewhere", dbtest.Files(t, path))

			write(t, path, "", thin)
			dbtest.RequireAlone(t, path)
			written := dbtest.Content(t, path)
			written.Require(t, "in the new file", dbtest.Content(t, output))
			requireResult(t, path, scene)
			for _, name := range original.Changes(written) {
				if !strings.HasPrefix(name, "qsync_") && !slices.Contains(dbtest.Tables(t, path), name) {
					t.Errorf("writing changed %s", name)
				}
			}

			files = dbtest.Files(t, path)
			requireScene(t, &write(t, path, "", thin).Scene, scene)
			files.Require(t, "after writing the same again", dbtest.Files(t, path))

			if restored := restore(t, path); restored.Superseded != 0 || (restored.Pairs == 0) != (len(scene.Pairs) == 0) {
				t.Errorf("Restore returned %+v", restored)
			}
			dbtest.RequireAlone(t, path)
			original.Require(t, "after Restore", dbtest.Content(t, path))
		})
	}
}

// requireResult checks that each table that a mapper may read holds the thinned scene.
func requireResult(t *testing.T, path string, scene *colmapdb.Scene) {
	t.Helper()
	for _, table := range dbtest.Tables(t, path) {
		if !scene.Verified && table != rawTable {
			continue
		}
		rows := dbtest.Rows(t, path, table)
		for i, pair := range scene.Pairs {
			got, ok := rows[dbtest.PairID(scene.Images[pair.Image1].ID, scene.Images[pair.Image2].ID)]
			if want := thin(i, pair.Matches); !ok || !slices.Equal(got, want) {
				t.Fatalf("pair %d in %s has %v, want %v", i, table, got, want)
			}
		}
	}
}

func TestOddPaths(t *testing.T) {
	for _, name := range []string{"two words", "a#b", "a?mode=memory", "100%41", "café 城", "caf\xe9", ":memory:", "file:x", "-x'\"\n"} {
		t.Run(fmt.Sprintf("%q", name), func(t *testing.T) {
			if runtime.GOOS == "windows" && (strings.Contains(name, ":") || !utf8.ValidString(name)) {
				t.Skip("Windows has no such file names")
			}
			source := dbtest.Save(t, dbtest.Scene())
			original := dbtest.Content(t, source)
			folder := filepath.Join(t.TempDir(), name)
			if err := os.Mkdir(folder, 0o755); err != nil {
				t.Skipf("the file system refuses the name: %v", err)
			}
			t.Chdir(folder)
			write(t, source, name, thin)
			write(t, name, "", keepAll)
			write(t, name, "", thin)
			restore(t, name)
			dbtest.RequireAlone(t, name)
			original.Require(t, "after Restore", dbtest.Content(t, name))
		})
	}
}

func TestSymbolicLinkStaysALink(t *testing.T) {
	path, link := dbtest.Save(t, dbtest.Scene()), filepath.Join(t.TempDir(), "link.db")
	testenv.Symlink(t, path, link)
	write(t, link, "", thin)
	requireResult(t, path, dbtest.Scene())
	if _, err := os.Readlink(link); err != nil {
		t.Error(err)
	}
}

func TestRowsStillInTheWAL(t *testing.T) {
	live := dbtest.Save(t, dbtest.Scene())
	dbtest.Run(t, dbtest.Open(t, live), "UPDATE images SET name = 'only in the log' WHERE image_id = 1")
	path := dbtest.Copy(t, live)
	files, original := dbtest.Files(t, path), dbtest.Content(t, path)
	if len(files) != 2 {
		t.Fatal("the set-up left no -wal file")
	}

	output := filepath.Join(t.TempDir(), "new.db")
	if name := write(t, path, output, keepAll).Images[0].Name; name != "only in the log" {
		t.Errorf("read the name %q", name)
	}
	original.Require(t, "in the new file", dbtest.Content(t, output))
	after := dbtest.Files(t, path)
	delete(after, "database.db-shm") // SQLite's index of a -wal file that was there before
	files.Require(t, "after writing elsewhere", after)

	write(t, path, "", thin)
	dbtest.RequireAlone(t, path)
	restore(t, path)
	original.Require(t, "after Restore", dbtest.Content(t, path))
}

func TestWritesOnlyRowsThatChange(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Exec(t, path, `CREATE TABLE touched (pair_id);
		CREATE TRIGGER a AFTER UPDATE ON matches BEGIN INSERT INTO touched VALUES (new.pair_id); END;
		CREATE TRIGGER b AFTER UPDATE ON two_view_geometries BEGIN INSERT INTO touched VALUES (new.pair_id); END`)
	files := dbtest.Files(t, path)
	write(t, path, "", keepAll)
	files.Require(t, "with nothing to change", dbtest.Files(t, path))

	write(t, path, "", func(pair int, matches []colmapdb.Match) []colmapdb.Match {
		if pair == 1 {
			return matches[1:]
		}
		return matches
	})
	if got := dbtest.Value[string](t, path, "SELECT group_concat(pair_id) FROM touched"); got != "2147483650,2147483650" {
		t.Errorf("updated the pairs %s", got)
	}
}

func TestEmptiedPairIsAFailedVerification(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	write(t, path, "", thin)
	const query = `SELECT concat_ws(' ', m.rows, m.cols, length(m.data), g.rows, g.cols, length(g.data), config)
		FROM matches m JOIN two_view_geometries g USING (pair_id) WHERE pair_id = ?`
	if got := dbtest.Value[string](t, path, query, pair12); got != "0 2 0 0 2 0 0" {
		t.Errorf("the emptied pair has the counts and config %s", got)
	}
}

func TestEmptyingEveryPairKeepsTheFileVerified(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Exec(t, path, "DELETE FROM two_view_geometries WHERE pair_id = ?", pair12)
	write(t, path, "", func(int, []colmapdb.Match) []colmapdb.Match { return nil })
	if s := read(t, path, false); !s.Verified || len(s.Pairs) != 0 {
		t.Errorf("read %d pairs, verified %v", len(s.Pairs), s.Verified)
	}
	if s := read(t, path, true); !s.Verified || len(s.Pairs) != 9 {
		t.Errorf("read %d original pairs, verified %v", len(s.Pairs), s.Verified)
	}
}

func TestPrintableName(t *testing.T) {
	for name, want := range map[string]string{
		"dir/café 城.jpg":     "dir/café 城.jpg",
		"caf\xe9.jpg":        `caf\xe9.jpg`,
		"\x1b[2J\r\n\x00":    `\x1b[2J\r\n\x00`,
		"\u009b\u202e\ufffd": `\u009b\u202e` + "\ufffd",
	} {
		if got := (&colmapdb.Image{Name: name}).PrintableName(); got != want {
			t.Errorf("%q prints as %q, want %q", name, got, want)
		}
	}
}
