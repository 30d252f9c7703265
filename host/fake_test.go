//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/plugin"
)

// roleVariable makes the test binary play a plugin other than the usual fake.
const roleVariable = "QSYNC_TEST_ROLE"

// TestMain lets the test binary be its own plugin: a real process with the real
// transport, around work that the tests script. The built binary's tests are in
// package integration.
func TestMain(m *testing.M) {
	if !plugin.Launched() {
		os.Exit(runTests(m))
	}
	handshake := plugin.ClientConfig().HandshakeConfig
	switch os.Getenv(roleVariable) {
	case "version 2":
		handshake.ProtocolVersion = 2
		fallthrough
	case "stranger":
		goplugin.Serve(&goplugin.ServeConfig{
			HandshakeConfig: handshake,
			Plugins:         goplugin.PluginSet{"stranger": stranger{}},
			GRPCServer:      goplugin.DefaultGRPCServer,
		})
	default:
		if err := plugin.Serve(&fake{}); err != nil {
			panic(err)
		}
	}
}

// runTests puts the test binary on PATH as qsync-plugin.
func runTests(m *testing.M) int {
	folder, err := os.MkdirTemp("", "qsync")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	self, err := os.Executable()
	err = errors.Join(err,
		os.Symlink(self, filepath.Join(folder, "qsync-plugin")),
		os.Setenv("PATH", folder+":"+os.Getenv("PATH")),
		os.Setenv("GORACE", "atexit_sleep_ms=0"),
	)
	if err != nil {
		panic(err)
	}
	return m.Run()
}

// A stranger is some other program's plugin.
type stranger struct {
	goplugin.NetRPCUnsupportedPlugin
}

func (stranger) GRPCServer(*goplugin.GRPCBroker, *grpc.Server) error { return nil }

func (stranger) GRPCClient(context.Context, *goplugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

var kinds = []error{
	plugin.ErrInvalidOptions, plugin.ErrBadInput, plugin.ErrLocked, plugin.ErrChanged, plugin.ErrWrite, plugin.ErrBackend,
	context.Canceled, context.DeadlineExceeded,
}

// floodUpdates is far more progress than any buffer on the way holds.
const floodUpdates = 100_000

// A fake does what SyncOptions.Evidence says, and leaves its traces in the
// file at DatabasePath.
type fake struct {
	plugin.Synchronizer
	meeting     chan struct{}
	makeMeeting sync.Once
}

// Info gives the process id as the version.
func (*fake) Info(context.Context) (*plugin.Info, error) {
	return &plugin.Info{Version: strconv.Itoa(os.Getpid()), Backends: plugin.Backends()}, nil
}

func (f *fake) Sync(ctx context.Context, opts plugin.SyncOptions, progress func(plugin.Progress)) (*plugin.SyncReport, error) {
	trace := func(text string) error { return os.WriteFile(opts.DatabasePath, []byte(text), 0o644) }
	report := &plugin.SyncReport{DatabasePath: opts.DatabasePath}
	progress(plugin.Progress{Stage: "read"})
	switch opts.Evidence {
	case "fail":
		return nil, fmt.Errorf("%w: %s", kinds[opts.Seed], opts.QPUSolver)
	case "panic":
		panic(slowPanic{})
	case "log":
		fmt.Fprintln(standardError, "a line of the plugin's")
	case "flood":
		for i := range int64(floodUpdates) {
			progress(plugin.Progress{Stage: "anneal", Done: i + 1, Total: floodUpdates})
		}
	case "meet":
		f.makeMeeting.Do(func() { f.meeting = make(chan struct{}) })
		select {
		case f.meeting <- struct{}{}:
		case <-f.meeting:
		}
	case "wait":
		<-ctx.Done()
		time.Sleep(100 * time.Millisecond)
		return nil, errors.Join(ctx.Err(), trace("rolled back"))
	case "commit":
		time.Sleep(50 * time.Millisecond) // long enough for a wrongful death to show
	case "commit late":
		<-ctx.Done()
	}
	return report, trace("committed")
}

// A slowPanic keeps the process alive for a while after its deferred calls.
type slowPanic struct{}

func (slowPanic) Error() string {
	time.Sleep(100 * time.Millisecond)
	return "out of luck"
}

// standardError is the stream itself; go-plugin replaces os.Stderr.
var standardError = os.Stderr

func open(t *testing.T, opts host.Options) *host.Plugin {
	t.Helper()
	p, err := host.Open(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func pidOf(t *testing.T, p *host.Plugin) int {
	t.Helper()
	info, err := p.Info(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	pid, err := strconv.Atoi(info.Version)
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

// task returns the options that make the fake do something.
func task(t *testing.T, what string) plugin.SyncOptions {
	return plugin.SyncOptions{Evidence: what, DatabasePath: filepath.Join(t.TempDir(), "trace")}
}

func traceOf(opts plugin.SyncOptions) string {
	text, _ := os.ReadFile(opts.DatabasePath)
	return string(text)
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want %q with %q", err, kind, text)
	}
}
