//go:build unix

package integration

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// shellScript writes an executable script, alone in its folder.
func shellScript(t *testing.T, name, body string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	dbtest.Must(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o755))
	return path
}

// standIn prepares a run of qsync-colmap with further variables.
func standIn(t *testing.T, env []string, args ...string) *exec.Cmd {
	return commandIn(t, t.TempDir(), append([]string{"COLMAP=", "QSYNC="}, env...), colmapStandIn, args...)
}

// The commands are those of nerfstudio 1.1.5 and of Gaussian splatting's convert.py, without a GPU.
func TestScriptsMapPhotographsThroughTheStandIn(t *testing.T) {
	testenv.Program(t, "colmap")
	for name, commands := range map[string]string{
		"ns-process-data": `
qsync-colmap -h | grep '^COLMAP [0-9]'
qsync-colmap feature_extractor --database_path work/database.db --image_path input --ImageReader.single_camera 1 \
  --ImageReader.camera_model OPENCV --SiftExtraction.use_gpu 0
qsync-colmap exhaustive_matcher --database_path work/database.db --SiftMatching.use_gpu 0
qsync-colmap mapper --database_path work/database.db --image_path input --output_path work/sparse \
  --Mapper.ba_global_function_tolerance=1e-6
qsync-colmap bundle_adjuster --input_path work/sparse/0 --output_path work/sparse/0 --BundleAdjustment.refine_principal_point 1
colmap model_analyzer --path work/sparse/0 2>&1`,
		"convert.py": `
"qsync-colmap" feature_extractor --database_path work/database.db --image_path input --ImageReader.single_camera 1 \
  --ImageReader.camera_model OPENCV --SiftExtraction.use_gpu 0
"qsync-colmap" exhaustive_matcher --database_path work/database.db --SiftMatching.use_gpu 0
"qsync-colmap" mapper --database_path work/database.db --image_path input --output_path work/sparse \
  --Mapper.ba_global_function_tolerance=0.000001
"qsync-colmap" image_undistorter --image_path input --input_path work/sparse/0 --output_path . --output_type COLMAP
colmap model_analyzer --path sparse 2>&1`,
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			renderPhotographs(t, filepath.Join(folder, "input"))
			dbtest.Must(t, os.MkdirAll(filepath.Join(folder, "work", "sparse"), 0o755))
			out := mustRun(t, recipeCommand(t, folder, "sh", "-ec", commands))
			requirePhrases(t, out, fmt.Sprintf("Registered images: %d\n", photographCount))

			database := filepath.Join(folder, "work", "database.db")
			mustRun(t, qsync(t, "check", "--database_path", database))
			if onDatabase[plugin.RestoreReport](t, "restore", database).PairsRestored == 0 {
				t.Error("sync has changed no pair")
			}
		})
	}
}

func TestStandInSynchronizesTheDatabaseThatCOLMAPReadsFromAProject(t *testing.T) {
	testenv.Program(t, "colmap")
	folder, ignored := t.TempDir(), contestedDatabase(t)
	changed := watchDatabase(t, ignored)
	database := filepath.Join(folder, "mon château.db")
	dbtest.Must(t, os.Rename(contestedDatabase(t), database))
	matches := onDatabase[plugin.SyncReport](t, "sync", database, "--dry_run").After.Matches
	dbtest.Must(t, os.Mkdir(filepath.Join(folder, "projects"), 0o755))
	// No pair has this many matches, so the mapper only opens the database.
	project := fmt.Sprintf("# saved on Windows\r\ndatabase_path = mon château.db # relative\r\nimage_path=.\r\noutput_path=.\r\n"+
		"[Mapper]\r\nmin_num_matches=%d\r\n", matches)
	dbtest.Must(t, os.WriteFile(filepath.Join(folder, "projects", "p.ini"), []byte(project), 0o644))

	got := run(t, recipeCommand(t, folder, colmapStandIn, "mapper", "--database_path", ignored, "--project_path", "projects/p.ini"))
	requirePhrases(t, got.stdout+got.stderr, "Loading matches")
	mustRun(t, qsync(t, "check", "--database_path", database))
	if changed() {
		t.Error("the database on the command line was changed, although COLMAP maps that of the project")
	}
}

func TestStandInPassesTheCallOnUnchanged(t *testing.T) {
	colmap := shellScript(t, "my colmap", `printf '[%s]' "$@"; cat; echo complaint >&2; exit 7`)
	cmd := standIn(t, []string{"COLMAP=" + colmap}, "gui", "", "a b", "$HOME *", "--x='é'")
	cmd.Stdin = strings.NewReader("input")
	if got, want := run(t, cmd), (outcome{"[gui][][a b][$HOME *][--x='é']input", "complaint\n", 7}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestStandInSynchronizesBeforeEachMapperAndPrintsToStandardError(t *testing.T) {
	// This COLMAP exits with 3 if it finds conflicts.
	env := []string{"COLMAP=" + shellScript(t, "colmap", `echo "$1"; exec '`+binary+`' check --lookalikes off "$2" >/dev/null`)}
	for command, status := range map[string]int{
		"mapper": 0, "global_mapper": 0, "hierarchical_mapper": 0, "pose_prior_mapper": 0, "point_triangulator": 3,
	} {
		got := run(t, standIn(t, env, command, "--database_path="+contestedDatabase(t)))
		if got.status != status || got.stdout != command+"\n" || strings.Contains(got.stderr, "Removed") != (status == 0) {
			t.Errorf("%s: got %+v, want status %d", command, got, status)
		}
	}
}

func TestStandInMapsAfterAFailedSync(t *testing.T) {
	colmap, database := "COLMAP="+shellScript(t, "colmap", "echo mapped"), contestedDatabase(t)
	for _, test := range []struct{ qsync, argument, cause string }{
		{binary, "--database_path=absent.db", "no such file"},
		{binary, "--project_path=absent.ini", "cannot read the project file"},
		{"/absent/qsync-plugin", "--database_path=" + database, "/absent/qsync-plugin"},
		{shellScript(t, "crash", "kill -KILL $$"), "--database_path=" + database, "killed"},
	} {
		got := run(t, standIn(t, []string{colmap, "QSYNC=" + test.qsync}, "mapper", test.argument))
		if got.status != 0 || got.stdout != "mapped\n" {
			t.Errorf("%+v: the mapper did not run: %+v", test, got)
		}
		requirePhrases(t, got.stderr, test.cause, "qsync-colmap: warning:", "as it is")
	}
}

func TestStandInNeverCallsItself(t *testing.T) {
	link, duplicate := t.TempDir(), t.TempDir()
	dbtest.Must(t, os.Symlink(colmapStandIn, filepath.Join(link, "colmap")))
	mustRun(t, exec.Command("cp", colmapStandIn, filepath.Join(duplicate, "colmap")))
	wrapper := filepath.Dir(shellScript(t, "colmap", `exec '`+colmapStandIn+`' "$@"`))
	impostors := "PATH=" + strings.Join([]string{link, duplicate, wrapper}, ":")
	genuine := filepath.Dir(shellScript(t, "colmap", "echo mapped"))
	qsync := "QSYNC=" + shellScript(t, "qsync-plugin", "echo synchronized")

	for _, colmap := range []string{"COLMAP=", "COLMAP=" + colmapStandIn, "COLMAP=colmap"} {
		got := run(t, standIn(t, []string{impostors + ":" + genuine, colmap, qsync}, "mapper", "--database_path", "a.db"))
		if got.status != 0 || got.stdout != "mapped\n" || strings.Count(got.stderr, "synchronized") != 1 {
			t.Errorf("with %s, want one sync and one mapper: %+v", colmap, got)
		}
	}
	for variable, message := range map[string]string{impostors: "cannot find COLMAP", "COLMAP=/absent": "the variable COLMAP"} {
		if got := run(t, standIn(t, []string{variable}, "help")); got.status != 127 || !strings.Contains(got.stderr, message) {
			t.Errorf("with %s, want status 127 and %q: %+v", variable, message, got)
		}
	}
}

func TestSignalEndsTheStandInAsItWouldCOLMAP(t *testing.T) {
	opts := endlessSync(t)
	changed := watchDatabase(t, opts.DatabasePath)
	endless := shellScript(t, "qsync-plugin", fmt.Sprintf(`exec '%s' "$@" --evidence %s --effort %g`, binary, opts.Evidence, opts.Effort))
	env := []string{"QSYNC=" + endless, "COLMAP=" + shellScript(t, "colmap", "echo started >&2; exec sleep 600")}
	for command, cue := range map[string]string{"mapper": "anneal", "gui": "started"} {
		cmd := standIn(t, env, command, "--database_path", opts.DatabasePath)
		stderr, err := cmd.StderrPipe()
		dbtest.Must(t, err)
		dbtest.Must(t, cmd.Start())
		awaitText(t, stderr, cue)
		dbtest.Must(t, cmd.Process.Signal(syscall.SIGTERM))
		rest, err := io.ReadAll(stderr) // This ends once no process is left.
		dbtest.Must(t, err)
		if err := cmd.Wait(); err == nil || err.Error() != "signal: terminated" || strings.Contains(string(rest), "started") {
			t.Errorf("%s ends with %v, after %q", command, err, rest)
		}
	}
	if changed() {
		t.Error("the interrupted sync changed the database")
	}
	dbtest.RequireAlone(t, opts.DatabasePath)
}
