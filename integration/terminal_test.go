package integration

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// onTerminal returns all that a run wrote to a real terminal.
func onTerminal(t *testing.T, variable string, args ...string) string {
	t.Helper()
	cmd := qsync(t, args...)
	cmd.Env = append(cmd.Env, "TERM=xterm", "NO_COLOR=", variable)
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	screen, _ := io.ReadAll(terminal) // on Linux, the end is an error
	_ = cmd.Wait()
	return string(screen)
}

func TestTerminalShowsBarsUnlessQuietOrDumb(t *testing.T) {
	sync := []string{"sync", "--database_path", contestedDatabase(t), "--dry_run"}
	bar := regexp.MustCompile(`\r(read|anneal) +\d+% \|.*\| +\[\d+s:\d+s\]`)
	// The last bar is wiped before the summary.
	if screen := onTerminal(t, "TERM=xterm", sync...); !bar.MatchString(screen) || !strings.Contains(screen, "\rVerdict ") {
		t.Errorf("got %q", screen)
	}
	if screen := onTerminal(t, "TERM=xterm", append(sync, "--quiet")...); !strings.HasPrefix(screen, "Verdict ") {
		t.Errorf("with --quiet, got %q", screen)
	}
	if screen := onTerminal(t, "TERM=dumb", sync...); bar.MatchString(screen) || !strings.Contains(screen, "] anneal\r\n") {
		t.Errorf("with TERM=dumb, got %q", screen)
	}
}

func TestTerminalHasColourUnlessRefused(t *testing.T) {
	for variable, want := range map[string]bool{"NO_COLOR=": true, "NO_COLOR=1": false} {
		screen := onTerminal(t, variable, "sync", "--database_path", "absent.db")
		if strings.Contains(screen, "\x1b") != want || !strings.Contains(screen, "absent.db") {
			t.Errorf("with %s, got %q", variable, screen)
		}
	}
}

func TestSignalEndsTheCommandWithStatus130(t *testing.T) {
	opts := endlessSync(t)
	changed := watchDatabase(t, opts.DatabasePath)
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		cmd := qsync(t, "sync", "--database_path", opts.DatabasePath, "--evidence", opts.Evidence, "--effort", fmt.Sprint(opts.Effort))
		stderr, err := cmd.StderrPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		awaitText(t, stderr, "anneal")
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		awaitText(t, stderr, "interrupted")
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || changed() {
			t.Errorf("%v: got %v, database changed: %v", signal, err, changed())
		}
	}
}

func TestCancelFileEndsTheCommandWithStatus130(t *testing.T) {
	opts, cancelFile := endlessSync(t), filepath.Join(t.TempDir(), "cancel")
	changed := watchDatabase(t, opts.DatabasePath)
	cmd := qsync(t, "sync", "--database_path", opts.DatabasePath, "--evidence", opts.Evidence, "--effort", fmt.Sprint(opts.Effort))
	cmd.Env = append(cmd.Env, "QSYNC_CANCEL_FILE="+cancelFile)
	stderr, err := cmd.StderrPipe()
	dbtest.Must(t, err)
	dbtest.Must(t, cmd.Start())
	awaitText(t, stderr, "anneal")
	dbtest.Must(t, os.WriteFile(cancelFile, nil, 0o644))
	awaitText(t, stderr, "interrupted")
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || changed() {
		t.Errorf("got %v, database changed: %v", err, changed())
	}
}
