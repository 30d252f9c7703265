package integration

import (
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// A release is a commit whose programs and databases have to work for good.
type release struct {
	commit string
	// format is the version of the qsync_* tables that it writes.
	format    int
	hasPython bool
}

var releases = []release{
	{commit: "4e0ceb663bb70eecfa331ff2436ff2e77255a155", format: 1},
	{commit: "5a31d9057aee9e35af94f35dd976ab5b607a6dcd", format: 2, hasPython: true},
}

// unpack returns a folder with the release's module, without the programs that only measure it.
func (r release) unpack(t *testing.T) string {
	t.Helper()
	git := func(args ...string) *exec.Cmd {
		return commandIn(t, testenv.Root(), nil, testenv.Program(t, "git"), append([]string{"--git-dir=.git"}, args...)...)
	}
	if got := run(t, git("cat-file", "-e", r.commit+"^{commit}")); got.status != 0 {
		testenv.Missing(t, "needs a clone whose history reaches commit %s", r.commit)
	}
	folder, archive := t.TempDir(), filepath.Join(t.TempDir(), "source.tar")
	mustRun(t, git("archive", "--output", archive, r.commit, ":!bench", ":!qpu/bench", ":!docs", ":!integration"))
	mustRun(t, commandIn(t, folder, nil, testenv.Program(t, "tar"), "-xf", archive))
	return folder
}

func TestReleases(t *testing.T) {
	t.Parallel()
	for _, r := range releases {
		t.Run(r.commit[:7], func(t *testing.T) {
			t.Parallel()
			r.test(t)
		})
	}
}

func (r release) test(t *testing.T) {
	source, programs := r.unpack(t), t.TempDir()
	// With no flags, SQLite and the other dependencies come from the build cache.
	mustRun(t, commandIn(t, source, nil, "go", "build", "-o", programs, "./cmd/qsync-plugin", "./examples/gohost"))
	old := func(t *testing.T, command, path string) *exec.Cmd {
		return exec.CommandContext(t.Context(), filepath.Join(programs, "qsync-plugin"), command, "--json", "--database_path", path)
	}
	formatOf := func(t *testing.T, path string) int {
		return dbtest.Value[int](t, path, "SELECT version FROM qsync_format")
	}

	t.Run("its databases restore exactly", func(t *testing.T) {
		for _, name := range []string{"colmap/herz-jesus-8", "public/v2017-inlier-matches", "public/python-raw-only"} {
			path := testenv.Unpack(t, "data/"+name+".db.gz")
			original := dbtest.Content(t, path)
			mustRun(t, old(t, "sync", path))
			if format := formatOf(t, path); format != r.format {
				t.Fatalf("the release wrote format version %d to %s, want %d", format, name, r.format)
			}
			migrated := dbtest.Copy(t, path)
			onDatabase[plugin.RestoreReport](t, "restore", path)
			original.Require(t, "after restoring "+name, dbtest.Content(t, path))

			onDatabase[plugin.SyncReport](t, "sync", path)
			onDatabase[plugin.SyncReport](t, "sync", migrated)
			dbtest.Content(t, path).Require(t, "after a second sync of "+name, dbtest.Content(t, migrated))
			onDatabase[plugin.RestoreReport](t, "restore", migrated)
			original.Require(t, "after a second sync and restoring "+name, dbtest.Content(t, migrated))
		}
	})
	t.Run("it restores today's format or refuses it by name", func(t *testing.T) {
		path := contestedDatabase(t)
		original := dbtest.Content(t, path)
		onDatabase[plugin.SyncReport](t, "sync", path)
		if formatOf(t, path) == r.format {
			mustRun(t, old(t, "restore", path))
			original.Require(t, "after the release's restore", dbtest.Content(t, path))
			return
		}
		if got := run(t, old(t, "restore", path)); got.status != 1 || !strings.Contains(got.stderr, "use a newer qsync") {
			t.Errorf("a newer format is not refused by name: %+v", got)
		}
	})
	t.Run("its JSON fields remain", func(t *testing.T) {
		// The demo's scene has conflicts and look-alikes, which fill the reports' lists.
		demo := filepath.Join(t.TempDir(), "demo")
		mustRun(t, qsync(t, "demo", "--output_path", demo))
		then := filepath.Join(demo, "original.db")
		now := dbtest.Copy(t, then)
		for _, command := range []string{"check", "sync", "restore"} {
			want, got := run(t, old(t, command, then)), run(t, qsync(t, command, "--json", "--database_path", now))
			if got.status != want.status {
				t.Errorf("%s has exit status %d, and had %d", command, got.status, want.status)
			}
			requireFields(t, command, decode[any](t, got.stdout), decode[any](t, want.stdout))
		}
	})
	t.Run("its host calls this binary", func(t *testing.T) {
		requireExampleSyncs(t, func(database string) *exec.Cmd {
			return exec.CommandContext(t.Context(), filepath.Join(programs, "gohost"), database)
		})
	})
	if r.hasPython {
		t.Run("its Python package calls this binary", func(t *testing.T) {
			const calls = `import sys, qsync_sfm as q
print(q.check(sys.argv[1]).conflicting_tracks > 0, q.sync(sys.argv[1]).after.conflicting_tracks, q.restore(sys.argv[1]).pairs_restored > 0)`
			cmd := commandIn(t, filepath.Join(source, "python"), []string{"QSYNC=" + binary}, testenv.Python(t), "-c", calls, contestedDatabase(t))
			requirePhrases(t, mustRun(t, cmd), "True 0 True")
		})
	}
	t.Run("its exported API remains", func(t *testing.T) {
		for _, change := range incompatibleChanges(t, source, testenv.Root()) {
			t.Error(change)
		}
	})
}

// requireFields checks that a JSON value has the fields of an older one, with their types.
func requireFields(t *testing.T, path string, got, want any) {
	t.Helper()
	if reflect.TypeOf(got) != reflect.TypeOf(want) {
		t.Errorf("%s is %v, and was a %T", path, got, want)
		return
	}
	switch want := want.(type) {
	case map[string]any:
		for name, field := range want {
			requireFields(t, path+"."+name, got.(map[string]any)[name], field)
		}
	case []any:
		if list := got.([]any); len(list) > 0 && len(want) > 0 {
			requireFields(t, path+"[0]", list[0], want[0])
		}
	}
}
