package colmapdb_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

func requireError(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want one of the kind %q", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

func requireRefusal(t *testing.T, path string, words ...string) {
	t.Helper()
	files := dbtest.Files(t, path)
	for _, original := range []bool{false, true} {
		_, err := colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{Original: original})
		requireError(t, err, colmapdb.ErrBadInput, append(words, path)...)
	}
	files.Require(t, "after the refusal", dbtest.Files(t, path))
}

func TestDamageIsRefusedByName(t *testing.T) {
	const (
		firstPair   = " WHERE pair_id = 2147483649"
		firstImages = `images "view-0001.jpg" and "view-0002.jpg"`
		thirdImage  = `table keypoints is damaged at image "view-0003.jpg"`
	)
	for script, want := range map[string]string{
		"UPDATE two_view_geometries SET rows = rows + 1" + firstPair:                                         "table two_view_geometries is damaged at " + firstImages,
		"UPDATE two_view_geometries SET F = zeroblob(36)" + firstPair:                                        firstImages + ": its F has 36 bytes",
		"UPDATE matches SET data = substr(data, 2)" + firstPair:                                              "table matches is damaged at " + firstImages,
		"UPDATE matches SET data = NULL" + firstPair:                                                         "its blob has 0 bytes",
		"UPDATE matches SET rows = 0" + firstPair:                                                            "claims 0 rows",
		"UPDATE matches SET rows = -rows" + firstPair:                                                        "claims -",
		"UPDATE matches SET rows = rows + (1 << 61)" + firstPair:                                             firstImages, // 8 times it wraps to the true size
		"UPDATE matches SET rows = 2 * rows, cols = 1" + firstPair:                                           "1 columns",
		"UPDATE matches SET rows = 'many'" + firstPair:                                                       "not integers",
		"UPDATE keypoints SET rows = 9223372036854775807 WHERE image_id = 3":                                 thirdImage,
		"UPDATE keypoints SET cols = 0 WHERE image_id = 3":                                                   thirdImage,
		"UPDATE keypoints SET cols = 6 WHERE image_id = 3":                                                   thirdImage,
		"UPDATE cameras SET params = x'010203'":                                                              "table cameras is damaged at camera 1",
		"UPDATE images SET name = char(27) || name; UPDATE matches SET cols = 3":                             `"\x1bview-0001.jpg"`,
		"DROP TABLE keypoints":                                                                               "not a COLMAP database: it has no table keypoints",
		"ALTER TABLE matches DROP cols":                                                                      "table matches has no column cols",
		"ALTER TABLE matches RENAME TO m; CREATE TABLE matches AS SELECT * FROM m UNION ALL SELECT * FROM m": "there twice",
	} {
		t.Run(script, func(t *testing.T) {
			path := dbtest.Save(t, dbtest.Scene())
			dbtest.Exec(t, path, script)
			requireRefusal(t, path, want)
		})
	}
}

func TestFilesThatAreNoDatabase(t *testing.T) {
	whole, err := os.ReadFile(dbtest.Save(t, dbtest.Scene()))
	dbtest.Must(t, err)
	for want, data := range map[string][]byte{
		"not a COLMAP database": {},
		"not a database":        []byte(strings.Repeat("some text\n", 100)),
		"damaged or truncated":  whole[:len(whole)/2],
	} {
		path := filepath.Join(t.TempDir(), "database.db")
		dbtest.Must(t, os.WriteFile(path, data, 0o644))
		requireRefusal(t, path, want)
		_, err := colmapdb.Restore(t.Context(), path)
		requireError(t, err, colmapdb.ErrBadInput, want)
	}
	missing := filepath.Join(t.TempDir(), "typo.db")
	requireRefusal(t, missing, "no such file")
	requireError(t, colmapdb.CheckWritable(missing, ""), colmapdb.ErrBadInput, "no such file")
	_, err = colmapdb.Restore(t.Context(), filepath.Dir(missing))
	requireError(t, err, colmapdb.ErrBadInput, "not a file")
}

func TestLockedDatabase(t *testing.T) {
	t.Parallel()
	// A rollback journal's lock keeps readers out too. Both cases wait side by side.
	errs := make(chan error)
	var paths []string
	for _, mode := range []string{"WAL", "DELETE"} {
		path := dbtest.Save(t, dbtest.Scene())
		dbtest.Run(t, dbtest.Open(t, path), "PRAGMA journal_mode = "+mode+"; BEGIN EXCLUSIVE")
		paths = append(paths, path)
		go func() {
			snapshot, err := colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{Original: true})
			if err == nil {
				err = snapshot.Write(t.Context(), colmapdb.WriteOptions{}, rule(thin).on(snapshot))
			}
			errs <- err
		}()
	}
	for range paths {
		requireError(t, <-errs, colmapdb.ErrLocked, "locked by another program", "COLMAP")
	}
}

func TestBriefLockIsWaitedFor(t *testing.T) {
	t.Parallel()
	path := dbtest.Save(t, dbtest.Scene())
	colmap := dbtest.Open(t, path)
	dbtest.Run(t, colmap, "BEGIN EXCLUSIVE")
	time.AfterFunc(300*time.Millisecond, func() { _, _ = colmap.Exec("ROLLBACK") })
	write(t, path, "", thin)
	requireResult(t, path, dbtest.Scene())
}

func TestCancelEndsTheWaitForALock(t *testing.T) {
	t.Parallel()
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Run(t, dbtest.Open(t, path), "PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := colmapdb.Read(ctx, path, colmapdb.ReadOptions{})
	requireError(t, err, context.DeadlineExceeded)
}

// eachDestination runs a test for both journal modes, in place and with a new file.
func eachDestination(t *testing.T, test func(t *testing.T, path string, opts colmapdb.WriteOptions)) {
	for _, mode := range []string{"WAL", "DELETE"} {
		for _, output := range []string{"", "new.db"} {
			t.Run(mode+" "+output, func(t *testing.T) {
				path := dbtest.Save(t, dbtest.Scene())
				dbtest.Exec(t, path, "PRAGMA journal_mode = "+mode)
				var opts colmapdb.WriteOptions
				if output != "" {
					opts.OutputPath = filepath.Join(filepath.Dir(path), output)
				}
				test(t, path, opts)
			})
		}
	}
}

func TestChangeByAnotherProgramStands(t *testing.T) {
	for name, change := range map[string]func(t *testing.T, path string){
		"commit": func(t *testing.T, path string) { dbtest.Exec(t, path, "DELETE FROM matches") },
		"replaced file": func(t *testing.T, path string) {
			if runtime.GOOS == "windows" {
				t.Skip("Windows lets nobody replace an open database")
			}
			dbtest.Must(t, os.Rename(dbtest.Save(t, &colmapdb.Scene{}), path))
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachDestination(t, func(t *testing.T, path string, opts colmapdb.WriteOptions) {
				snapshot := read(t, path, true)
				change(t, path)
				changed := dbtest.Content(t, path)
				err := snapshot.Write(t.Context(), opts, rule(thin).on(snapshot))
				requireError(t, err, colmapdb.ErrChanged, "another program changed", "nothing was written")
				changed.Require(t, "after the refusal", dbtest.Content(t, path))
				if _, err := os.Stat(opts.OutputPath); err == nil {
					t.Error("there is a new file")
				}
			})
		})
	}
}

func TestCancelWritesNothing(t *testing.T) {
	eachDestination(t, func(t *testing.T, path string, opts colmapdb.WriteOptions) {
		files := dbtest.Files(t, path)
		for _, last := range []int64{1, 5, 10} {
			ctx, cancel := context.WithCancel(t.Context())
			opts.Progress = func(done, _ int64) {
				if done > last {
					t.Errorf("pair %d was written after the cancellation", done)
				} else if done == last {
					cancel()
				}
			}
			snapshot := read(t, path, true)
			requireError(t, snapshot.Write(ctx, opts, rule(thin).on(snapshot)), context.Canceled)
			files.Require(t, "after the cancellation", dbtest.Files(t, path))
			cancel()
		}
	})
}

func TestCancelledReadLeavesNoFile(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := colmapdb.Read(ctx, path, colmapdb.ReadOptions{Progress: func(int64, int64) { cancel() }})
	requireError(t, err, context.Canceled)
	dbtest.RequireAlone(t, path)
}

func TestResultOutOfRangeWritesNothing(t *testing.T) {
	eachDestination(t, func(t *testing.T, path string, opts colmapdb.WriteOptions) {
		files := dbtest.Files(t, path)
		err := read(t, path, true).Write(t.Context(), opts, func(pair int, buf []colmapdb.Match) []colmapdb.Match {
			return append(buf, colmapdb.Match{0, uint32(pair/5) << 20})
		})
		requireError(t, err, colmapdb.ErrBadInput, "out of range")
		files.Require(t, "after the refusal", dbtest.Files(t, path))
	})
}

func TestWriteNeedsAnOpenOriginalSnapshot(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	closed := write(t, path, "", keepAll)
	for want, snapshot := range map[string]*colmapdb.Snapshot{"Original": read(t, path, false), "closed": closed} {
		err := snapshot.Write(t.Context(), colmapdb.WriteOptions{}, rule(thin).on(snapshot))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one that says %q", err, want)
		}
	}
}

func TestOutputReplacesNothing(t *testing.T) {
	path, folder := dbtest.Save(t, dbtest.Scene()), t.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	testenv.Symlink(t, "nowhere", in("link.db"))
	dbtest.Must(t, os.WriteFile(in("old.db-wal"), []byte("log"), 0o644))
	for output, want := range map[string]string{
		path:                "never replaced",
		folder:              "never replaced",
		in("link.db"):       "never replaced",
		in("old.db"):        "old.db-wal exists",
		in("absent/new.db"): "no such folder",
		path + "-wal":       "journal",
		path + "-shm":       "journal",
		path + "-journal":   "journal",
	} {
		requireError(t, colmapdb.CheckWritable(path, output), colmapdb.ErrBadInput, want)
	}
	requireError(t, colmapdb.Create(t.Context(), path, dbtest.Scene()), colmapdb.ErrBadInput, "never replaced")

	output := filepath.Join(t.TempDir(), "new.db")
	takeTheName := func(int64, int64) { dbtest.Must(t, os.WriteFile(output, []byte("theirs"), 0o644)) }
	snapshot := read(t, path, true)
	err := snapshot.Write(t.Context(), colmapdb.WriteOptions{OutputPath: output, Progress: takeTheName}, rule(thin).on(snapshot))
	requireError(t, err, colmapdb.ErrBadInput, "never replaced")
	dbtest.State{"new.db": "file theirs"}.Require(t, "after the name was taken", dbtest.Files(t, output))
}

func TestCreateRefusesABrokenScene(t *testing.T) {
	for want, change := range map[string]func(*colmapdb.Scene){
		"ids must rise": func(s *colmapdb.Scene) { s.Images[4].ID = 1<<31 - 1 },
		"names camera":  func(s *colmapdb.Scene) { s.Images[0].Camera = 1 },
		"names images":  func(s *colmapdb.Scene) { s.Pairs[0].Image2 = 0 },
		"out of range":  func(s *colmapdb.Scene) { s.Images[0].Keypoints = nil },
	} {
		scene, path := dbtest.Scene(), filepath.Join(t.TempDir(), "new.db")
		change(scene)
		requireError(t, colmapdb.Create(t.Context(), path, scene), colmapdb.ErrBadInput, want)
		dbtest.State{}.Require(t, "after the refusal", dbtest.Files(t, path))
	}
}
