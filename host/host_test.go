//go:build unix

package host_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/plugin"
)

func file(t *testing.T, content string, mode os.FileMode) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "binary")
	if err := os.WriteFile(path, []byte(content), mode); err != nil {
		t.Fatal(err)
	}
	return path
}

func script(t *testing.T, commands string) string { return file(t, "#!/bin/sh\n"+commands, 0o755) }

// privateTemp points TMPDIR to a new folder, which has to be empty at the end.
func privateTemp(t *testing.T) string {
	t.Helper()
	folder, err := os.MkdirTemp("/tmp", "qsync") //nolint:usetesting // t.TempDir is too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.TempDir() // so that the test's own folders stay outside
	t.Setenv("TMPDIR", folder)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("left in TMPDIR: %v", left)
		}
		os.RemoveAll(folder)
	})
	return folder
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	const brief = 200 * time.Millisecond
	for name, test := range map[string]struct {
		opts host.Options
		role string
		kind error
		text string
	}{
		"no file":         {host.Options{Path: "/no/such/binary"}, "", host.ErrNotFound, "/no/such/binary"},
		"not on PATH":     {host.Options{Path: "qsync-absent"}, "", host.ErrNotFound, "PATH"},
		"folder":          {host.Options{Path: t.TempDir()}, "", host.ErrNotPlugin, "directory"},
		"not executable":  {host.Options{Path: file(t, "text", 0o644)}, "", host.ErrNotPlugin, "permission denied"},
		"not a program":   {host.Options{Path: file(t, "text", 0o755)}, "", host.ErrNotPlugin, "exec format"},
		"exits":           {host.Options{Path: script(t, "echo no cgo >&2; exit 7")}, "", host.ErrNotPlugin, `exit status 7, after "no cgo"`},
		"prints":          {host.Options{Path: script(t, "echo usage")}, "", host.ErrNotPlugin, "usage"},
		"prints for ever": {host.Options{Path: script(t, "exec yes")}, "", host.ErrNotPlugin, "in place of a handshake"},
		"endless line":    {host.Options{Path: script(t, "exec cat /dev/zero")}, "", host.ErrNotPlugin, "in place of a handshake"},
		"silent":          {host.Options{Path: script(t, "cat"), StartTimeout: brief}, "", host.ErrNotPlugin, "no answer within 200ms"},
		"other plugin":    {host.Options{}, "stranger", host.ErrNotPlugin, "unknown service"},
		"other version":   {host.Options{}, "version 2", host.ErrProtocol, "version 1.2 over grpc, and this host 1.1"},
		"other transport": {host.Options{Path: script(t, "echo '1|1|unix|none|netrpc'; cat")}, "", host.ErrProtocol, "netrpc"},
		"short checksum":  {host.Options{SHA256: "abcd"}, "", plugin.ErrInvalidOptions, "64 hexadecimal digits"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(roleVariable, test.role)
			if test.role != "" {
				t.Setenv("PLUGIN_UNIX_SOCKET_DIR", t.TempDir()) // a killed stranger leaves its socket
			}
			_, err := host.Open(t.Context(), test.opts)
			wantError(t, err, test.kind, test.text)
		})
	}
}

func TestOpenCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := host.Open(ctx, host.Options{Path: script(t, "exec cat"), StartTimeout: time.Hour})
	wantError(t, err, context.DeadlineExceeded, "")
}

func TestPluginOutlivesTheContextOfOpen(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p, err := host.Open(ctx, host.Options{})
	cancel()
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	if _, err := p.Sync(t.Context(), task(t, "commit"), nil); err != nil {
		t.Error(err)
	}
}

func TestChecksumIsVerifiedBeforeTheLaunch(t *testing.T) {
	const content = "#!/bin/sh\ntouch \"$0.ran\"; exec qsync-plugin"
	path, sum := file(t, content, 0o755), fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
	_, err := host.Open(t.Context(), host.Options{Path: path, SHA256: strings.Repeat("0", 64)})
	wantError(t, err, host.ErrChecksum, sum)
	if _, err := os.Stat(path + ".ran"); err == nil {
		t.Error("a binary with the wrong checksum was run")
	}
	open(t, host.Options{Path: path, SHA256: strings.ToUpper(sum)})
}

func TestLoggerGetsThePluginsLog(t *testing.T) {
	var log bytes.Buffer
	p := open(t, host.Options{Logger: hclog.New(&hclog.LoggerOptions{Output: &log, Level: hclog.Debug})})
	if _, err := p.Sync(t.Context(), task(t, "log"), nil); err != nil {
		t.Fatal(err)
	}
	p.Close()
	for _, want := range []string{"a line of the plugin's", "automatic mTLS"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("no %q in the log:\n%s", want, &log)
		}
	}
}

func TestAwkwardTempFolders(t *testing.T) {
	for _, name := range []string{strings.Repeat("long", 50), "a|b", "a b#?%41é"} {
		t.Run(name[:3], func(t *testing.T) {
			folder := filepath.Join(privateTemp(t), name)
			if err := os.Mkdir(folder, 0o755); err != nil {
				t.Fatal(err)
			}
			t.Setenv("TMPDIR", folder)
			open(t, host.Options{}).Close()
			if err := os.Remove(folder); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestCloseRollsBackAndCleansUp(t *testing.T) {
	temp := privateTemp(t)
	p, opts := open(t, host.Options{}), task(t, "wait")
	if sockets, _ := filepath.Glob(temp + "/*/plugin*"); len(sockets) != 1 {
		t.Errorf("got sockets %v, want one", sockets)
	}
	pid := pidOf(t, p)
	_, err := p.Sync(t.Context(), opts, func(plugin.Progress) { p.Close() })
	wantError(t, err, host.ErrClosed, "")
	if got := traceOf(opts); got != "rolled back" {
		t.Errorf("the call left %q", got)
	}
	if syscall.Kill(pid, 0) == nil {
		t.Error("the process outlived Close")
	}
	_, err = p.Info(t.Context())
	wantError(t, err, host.ErrClosed, "")
}

func TestDeathInMidCall(t *testing.T) {
	for name, test := range map[string]struct {
		signal      syscall.Signal
		task        string
		text, trace string
	}{
		"SIGKILL": {syscall.SIGKILL, "wait", "signal: killed", ""},
		"SIGTERM": {syscall.SIGTERM, "wait", "exit status 0", "rolled back"},
		"panic":   {0, "panic", "panic: out of luck", ""},
	} {
		t.Run(name, func(t *testing.T) {
			privateTemp(t)
			p, opts := open(t, host.Options{}), task(t, test.task)
			pid := pidOf(t, p)
			_, err := p.Sync(t.Context(), opts, func(plugin.Progress) { _ = syscall.Kill(pid, test.signal) })
			wantError(t, err, host.ErrDied, test.text)
			if got := traceOf(opts); got != test.trace {
				t.Errorf("the call left %q, want %q", got, test.trace)
			}
			_, err = p.Info(t.Context())
			wantError(t, err, host.ErrDied, test.text)
		})
	}
}

func TestSignalsOfTheTerminalAreLeftToTheHost(t *testing.T) {
	p := open(t, host.Options{})
	pid := pidOf(t, p)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGHUP} {
		if err := syscall.Kill(pid, signal); err != nil {
			t.Fatal(err)
		}
		if _, err := p.Sync(t.Context(), task(t, "commit"), nil); err != nil {
			t.Errorf("after %v: %v", signal, err)
		}
	}
}

func TestFrozenPluginHangsNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for two time limits")
	}
	t.Parallel()
	p := open(t, host.Options{})
	pid := pidOf(t, p)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := p.Sync(ctx, task(t, "wait"), func(plugin.Progress) {
		_ = syscall.Kill(pid, syscall.SIGSTOP)
		cancel()
	})
	wantError(t, err, context.Canceled, "did not confirm")
	p.Close()
	if syscall.Kill(pid, 0) == nil {
		t.Error("the process outlived Close")
	}
}
