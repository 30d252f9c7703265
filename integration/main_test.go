// Package integration tests the built binary end to end, with the real COLMAP
// and other people's clients.
package integration

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// The paths of qsync-plugin and qsync-colmap, built once for all tests.
var binary, colmapStandIn string

func TestMain(m *testing.M) {
	code, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

func buildAndRun(m *testing.M) (int, error) {
	dir, err := os.MkdirTemp("", "qsync")
	if err != nil {
		return 1, err
	}
	defer os.RemoveAll(dir)
	binary, colmapStandIn = filepath.Join(dir, "qsync-plugin"), filepath.Join(dir, "qsync-colmap")
	if out, err := exec.Command("go", "build", "-o", dir, "../cmd/...").CombinedOutput(); err != nil {
		return 1, fmt.Errorf("building the commands: %w\n%s", err, out)
	}
	return m.Run(), nil
}

// An outcome is what a finished process left behind.
type outcome struct {
	stdout, stderr string
	status         int
}

// run waits for a process, whatever its exit status.
func run(t testing.TB, cmd *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	var exit *exec.ExitError
	if err := cmd.Run(); err != nil && !errors.As(err, &exit) {
		t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// mustRun returns the standard output of a process that has to succeed.
func mustRun(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	got := run(t, cmd)
	if got.status != 0 {
		t.Fatalf("%v: exit status %d\n%s%s", cmd.Args, got.status, got.stdout, got.stderr)
	}
	return got.stdout
}

// qsync prepares a run of the binary that sees none of the user's D-Wave settings.
func qsync(t testing.TB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), binary, args...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "DWAVE_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, "DWAVE_CONFIG_FILE="+os.DevNull)
	return cmd
}

func decode[T any](t testing.TB, text string) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

// judge runs the independent judge and returns its JSON.
func judge(t testing.TB, args ...string) string {
	t.Helper()
	script := testenv.Shared(t, "tools/judge.py")
	if err := exec.Command(script, "--help").Run(); err != nil {
		testenv.Missing(t, "the judge needs Debian's python3-numpy and python3-scipy")
	}
	return mustRun(t, exec.CommandContext(t.Context(), script, args...))
}

// judgedTracks is the judge's account of a database's tracks.
type judgedTracks struct {
	Matches           int64   `json:"matches"`
	Tracks            int64   `json:"tracks"`
	ConflictingTracks int64   `json:"conflicting_tracks"`
	CleanObservations int64   `json:"clean_observations"`
	Purity            float64 `json:"purity"`
}

func judgeTracks(t testing.TB, database string, flags ...string) judgedTracks {
	t.Helper()
	return decode[judgedTracks](t, judge(t, append([]string{"tracks", database}, flags...)...))
}

// requireSame fails unless two databases hold the same tables, rows and pragmas.
func requireSame(t testing.TB, before, after string) {
	t.Helper()
	for kind, names := range decode[map[string][]string](t, judge(t, "diff", before, after)) {
		if len(names) > 0 {
			t.Fatalf("%s differs from %s: %s %v", after, before, kind, names)
		}
	}
}
