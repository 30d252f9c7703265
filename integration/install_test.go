package integration

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

const modulePath = "github.com/qsync-sfm/qsync"

// commandIn prepares a run in a folder, with further variables.
func commandIn(t *testing.T, folder string, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = folder
	cmd.Env = append(cmd.Environ(), env...)
	return cmd
}

// headCommit returns the commit that is checked out, in its short form.
func headCommit(t *testing.T) string {
	t.Helper()
	got := run(t, commandIn(t, testenv.Root(), nil, testenv.Program(t, "git"), "--git-dir=.git", "rev-parse", "--short=7", "HEAD"))
	if got.status != 0 {
		testenv.Missing(t, "needs a Git checkout: %s", got.stderr)
	}
	return strings.TrimSpace(got.stdout)
}

// requireWorksElsewhere runs an installed qsync-plugin, and the qsync-colmap beside it, outside the checkout.
func requireWorksElsewhere(t *testing.T, installed string) {
	t.Helper()
	// With only echo as COLMAP, qsync-colmap has to find the qsync-plugin beside it.
	mapped := contestedDatabase(t)
	requirePhrases(t, mustRun(t, commandIn(t, t.TempDir(), []string{"PATH=", "QSYNC=", "COLMAP=" + testenv.Program(t, "echo")},
		filepath.Join(filepath.Dir(installed), "qsync-colmap"), "mapper", "--database_path", mapped)), "mapper --database_path")
	mustRun(t, qsync(t, "check", "--database_path", mapped))

	database := contestedDatabase(t)
	say := func(args ...string) string {
		return mustRun(t, commandIn(t, filepath.Dir(database), nil, installed, args...))
	}
	requirePhrases(t, say("demo"), "precision")
	requirePhrases(t, say("sync", "--database_path", "database.db", "--report", "report.html"), "Removed")
	requirePhrases(t, say("check", "--database_path", "database.db"), "No conflict")
	if version := say("--version"); !strings.Contains(version, headCommit(t)) && !strings.Contains(version, " v") {
		t.Errorf("%q names neither the commit nor a tag", version)
	}
}

// It installs the last commit, not the files as they are. Git may read files
// only, and the libraries come from the module cache.
func TestGoInstallFromALocalGitURL(t *testing.T) {
	headCommit(t)
	folder := t.TempDir()
	cache := strings.TrimSpace(mustRun(t, exec.CommandContext(t.Context(), "go", "env", "GOMODCACHE")))
	mustRun(t, commandIn(t, folder, []string{
		"GOBIN=" + folder,
		"GOPRIVATE=" + modulePath,
		"GOPROXY=file://" + cache + "/cache/download",
		"GOSUMDB=off",
		"GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + testenv.Root() + ".insteadOf",
		"GIT_CONFIG_VALUE_0=https://" + modulePath,
	}, "go", "install", modulePath+"/cmd/...@HEAD"))
	requireWorksElsewhere(t, filepath.Join(folder, "qsync-plugin"))
}

// buildEnvironment keeps a build of the package quick and off the network. pip
// takes the build backend from the wheels that .ci/setup fetched. With
// -trimpath, Go would compile SQLite and every other library once more.
func buildEnvironment() []string {
	return []string{
		"PIP_NO_INDEX=1", "PIP_FIND_LINKS=" + filepath.Join(testenv.Root(), ".venv", "wheels"),
		"PIP_DISABLE_PIP_VERSION_CHECK=1", "GOFLAGS=" + os.Getenv("GOFLAGS") + " -trimpath=false",
	}
}

func requireBuildBackend(t *testing.T) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(testenv.Root(), ".venv", "wheels")); err != nil {
		testenv.Missing(t, "needs the build backend in .venv/wheels; .ci/setup fetches it")
	}
}

// freshEnvironment makes a virtual environment, and returns the folder of its programs.
func freshEnvironment(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	mustRun(t, commandIn(t, folder, nil, testenv.Python(t, "ensurepip"), "-m", "venv", "venv"))
	return filepath.Join(folder, "venv", "bin")
}

// requirePackageWorks uses the package and the command of a virtual environment, with nothing else on the PATH.
func requirePackageWorks(t *testing.T, bin string) {
	t.Helper()
	database := filepath.Join(t.TempDir(), "mon château.db")
	if err := os.Rename(contestedDatabase(t), database); err != nil {
		t.Fatal(err)
	}
	mustRun(t, commandIn(t, filepath.Dir(database), []string{"PATH=" + bin, "QSYNC=", "PYTHONPATH="}, filepath.Join(bin, "python"),
		filepath.Join(testenv.Root(), "integration/testdata/installed_package.py"), database))
	command := filepath.Join(bin, "qsync-plugin")
	requireWorksElsewhere(t, command)
	if _, err := openPlugin(t, command).Info(t.Context()); err != nil {
		t.Errorf("the installed command does not serve as a plugin: %v", err)
	}
}

func requireChecksum(t *testing.T, path string) {
	t.Helper()
	requirePhrases(t, textOfFile(t, path+".sha256"), fmt.Sprintf("%x  %s", sha256.Sum256([]byte(textOfFile(t, path))), filepath.Base(path)))
}

// Like go install, it takes the last commit.
func TestPipInstallFromAClone(t *testing.T) {
	headCommit(t)
	requireBuildBackend(t)
	bin, clone := freshEnvironment(t), t.TempDir()
	mustRun(t, commandIn(t, clone, nil, "git", "clone", "--quiet", testenv.Root(), "."))
	env := append(buildEnvironment(), "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	var commands []string
	for _, block := range ownBlocks(t) {
		commands = append(commands, block.code)
	}
	for _, command := range slices.Compact(commands) {
		mustRun(t, commandIn(t, clone, env, "bash", "-ec", command))
	}
	requirePackageWorks(t, bin)
}

func TestBuildNamesTheToolThatIsMissing(t *testing.T) {
	python := testenv.Python(t, "hatchling", "hatch_vcs")
	withoutGo := t.TempDir()
	if err := os.Symlink(testenv.Program(t, "git"), filepath.Join(withoutGo, "git")); err != nil {
		t.Fatal(err)
	}
	for variable, message := range map[string]string{"PATH=" + withoutGo: "needs Go", "CC=absent-cc": "needs a C compiler"} {
		got := run(t, commandIn(t, testenv.Root(), []string{variable}, python, "-m", "hatchling", "build", "-t", "wheel", "-d", t.TempDir()))
		if got.status == 0 {
			t.Errorf("the build succeeds with %s", variable)
		}
		requirePhrases(t, got.stderr, message)
	}
}

// The other targets take minutes to compile, and scripts/test-systems runs them.
func TestNativeRelease(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("scripts/release runs on Linux")
	}
	headCommit(t)
	requireBuildBackend(t)
	folder, wheelBlocks := t.TempDir(), ownBlocks(t)
	paths := mustRun(t, commandIn(t, folder, buildEnvironment(), filepath.Join(testenv.Root(), "scripts/release"), "dist", "native"))
	archive, wheel, _ := strings.Cut(strings.TrimSpace(paths), "\n")

	t.Run("archive", func(t *testing.T) {
		requireChecksum(t, archive)
		listing := mustRun(t, commandIn(t, folder, nil, "tar", "-xvzf", archive))
		requirePhrases(t, listing, "/plugin/qsync.proto", "/docs/cli.md", "/qsync_host.py", "/hashicorp/go-plugin/LICENSE")
		requireWorksElsewhere(t, filepath.Join(folder, strings.TrimSuffix(filepath.Base(archive), ".tar.gz"), "qsync-plugin"))
	})

	t.Run("wheel", func(t *testing.T) {
		requireChecksum(t, wheel)
		bin := freshEnvironment(t)
		for _, block := range wheelBlocks {
			program, args := block.commandLine(t)
			mustRun(t, commandIn(t, folder, append(buildEnvironment(), "PATH="+bin), program, args...))
		}
		requirePackageWorks(t, bin)
		installed := onlyMatch(t, filepath.Join(bin, "../lib/*/site-packages/qsync_sfm/bin/qsync-plugin"))
		requirePhrases(t, filepath.Base(wheel), "-py3-none-"+linuxPlatform(t, installed)+"_")
	})
}

func onlyMatch(t *testing.T, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(pattern) // a malformed pattern matches nothing
	if len(paths) != 1 {
		t.Fatalf("got %v for %s, want one file", paths, pattern)
	}
	return paths[0]
}

// linuxPlatform returns the start of the wheel tag that a binary's imports call for.
func linuxPlatform(t *testing.T, path string) string {
	t.Helper()
	file, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, err := file.ImportedSymbols()
	if err != nil {
		t.Fatal(err)
	}
	newest := -1
	for _, symbol := range symbols {
		var minor int
		if _, err := fmt.Sscanf(symbol.Version, "GLIBC_2.%d", &minor); err == nil {
			newest = max(newest, minor)
		} else if symbol.Version != "" {
			t.Errorf("the binary imports %s from %s, which is no part of glibc", symbol.Name, symbol.Library)
		}
	}
	if newest < 0 {
		return "musllinux"
	}
	return fmt.Sprintf("manylinux_2_%d", max(newest, 17))
}

func TestBinaryWithoutCgoSaysSo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "qsync-plugin")
	mustRun(t, commandIn(t, testenv.Root(), []string{"CGO_ENABLED=0"}, "go", "build", "-o", path, "./cmd/qsync-plugin"))
	got := run(t, exec.CommandContext(t.Context(), path, "demo"))
	if got.status != 1 {
		t.Errorf("got exit status %d, want 1", got.status)
	}
	requirePhrases(t, got.stderr, "without cgo", "C compiler")
}
