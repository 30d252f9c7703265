// Package host launches qsync-plugin, calls it and stops it. It needs no cgo.
package host

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/qsync-sfm/qsync/internal/wire"
	"github.com/qsync-sfm/qsync/plugin"
)

// The ways in which the plugin's process can fail, for errors.Is. The failures
// of its work are those of package plugin.
var (
	// ErrNotFound means that there is no binary at the path, or on PATH.
	ErrNotFound = errors.New("plugin binary not found")
	// ErrChecksum means that the binary has another SHA-256, and was not run.
	ErrChecksum = errors.New("plugin binary has the wrong checksum")
	// ErrNotPlugin means that the file cannot be run, or did not answer as qsync-plugin does.
	ErrNotPlugin = errors.New("not a qsync plugin")
	// ErrProtocol means that the binary speaks another version of the protocol.
	ErrProtocol = errors.New("plugin protocol mismatch")
	// ErrDied means that the process ended unasked. A database that it was
	// writing is the old one or the new one. Close the Plugin and open another.
	ErrDied = errors.New("plugin died")
	// ErrClosed means that Close came before the call's end.
	ErrClosed = errors.New("plugin is closed")
)

const (
	defaultPath         = "qsync-plugin"
	defaultStartTimeout = 10 * time.Second
	// closeTimeout is how long Close waits before it kills the process.
	closeTimeout = 2 * time.Second
)

// Options are the options of Open. The zero value runs qsync-plugin from PATH.
type Options struct {
	// Path names the binary. A bare name is looked up on PATH.
	Path string
	// SHA256 is the checksum, in hexadecimal, that the binary must have.
	SHA256 string
	// Logger receives go-plugin's log and the plugin's standard error. Without
	// one, nothing is printed.
	Logger hclog.Logger
	// StartTimeout is how long the binary has to answer. The default is 10 s.
	StartTimeout time.Duration
}

// A Plugin is a running qsync-plugin. Its methods may be called concurrently,
// and read relative paths from the host's working folder at the time of the call.
type Plugin struct {
	remote  plugin.Synchronizer
	client  *goplugin.Client
	process *process
	closed  atomic.Bool
	closing sync.Once
}

var _ plugin.Synchronizer = (*Plugin)(nil)

// Open launches the plugin and connects to it with mutual TLS. The context
// bounds the launch only; the plugin runs until Close, or until the host dies.
func Open(ctx context.Context, opts Options) (*Plugin, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	path, err := findBinary(cmp.Or(opts.Path, defaultPath))
	if err != nil {
		return nil, err
	}
	if err := verifyChecksum(path, opts.SHA256); err != nil {
		return nil, err
	}

	p := &Plugin{process: newProcess(path)}
	config := plugin.ClientConfig()
	config.RunnerFunc = p.process.configure
	config.Logger = cmp.Or(opts.Logger, hclog.NewNullLogger())
	timeout := cmp.Or(opts.StartTimeout, defaultStartTimeout)
	config.StartTimeout = 2 * timeout // the limit below comes first, and covers the connection too
	p.client = goplugin.NewClient(config)

	starting, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within %v", timeout))
	defer cancel()
	spare := context.AfterFunc(starting, p.process.kill)
	err = p.connect(starting)
	if spare() && err == nil {
		return p, nil
	}
	timedOut := context.Cause(starting)
	p.process.kill()
	_ = p.Close()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return nil, p.process.launchError(timedOut, err)
}

func findBinary(name string) (string, error) {
	path, err := exec.LookPath(name)
	switch {
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, exec.ErrDot), errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%w: %w; install %s on PATH, or give its path", ErrNotFound, err, defaultPath)
	case err != nil:
		return "", fmt.Errorf("%w: %w", ErrNotPlugin, err)
	}
	return path, nil
}

func verifyChecksum(path, want string) error {
	if want == "" {
		return nil
	}
	digest, err := hex.DecodeString(want)
	if err != nil || len(digest) != sha256.Size {
		return fmt.Errorf("%w: SHA256 must be 64 hexadecimal digits, not %q", plugin.ErrInvalidOptions, want)
	}
	secure := goplugin.SecureConfig{Checksum: digest, Hash: sha256.New()}
	same, err := secure.Check(path)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrChecksum, err)
	}
	if !same {
		return fmt.Errorf("%w: %s has SHA-256 %x, not %s", ErrChecksum, path, secure.Hash.Sum(nil), want)
	}
	return nil
}

// connect launches the process and proves with a call that it is qsync's.
func (p *Plugin) connect(ctx context.Context) error {
	connection, err := p.client.Client()
	if err != nil {
		return err
	}
	dispensed, err := connection.Dispense(wire.PluginName)
	if err != nil {
		return err
	}
	p.remote = dispensed.(plugin.Synchronizer)
	_, err = p.remote.Info(ctx)
	return err
}

// Close stops the plugin, and with it the running calls. It kills a process
// that has not ended after two seconds. It may be called more than once, and
// its error is always nil.
func (p *Plugin) Close() error {
	p.closing.Do(func() {
		p.closed.Store(true)
		// go-plugin's request to shut down has no deadline of its own.
		defer time.AfterFunc(closeTimeout, p.process.kill).Stop()
		p.client.Kill()
	})
	return nil
}
