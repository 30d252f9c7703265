package plugin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/qsync-sfm/qsync/internal/wire"
)

const (
	// exitPatience is how long cancelled calls get to roll back at the end. It
	// is under the two seconds after which go-plugin kills the process.
	exitPatience = 1800 * time.Millisecond
	parentPoll   = 200 * time.Millisecond
	// maxSocketFolder leaves room for the socket's name within the 104 bytes
	// that a socket's path may have on macOS.
	maxSocketFolder = 104 - len("/plugin4294967295\x00")
)

// Launched reports whether a host started this process as its plugin.
func Launched() bool {
	return os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue
}

// Serve offers s to the host that launched this process. It returns, having
// cancelled the running calls and removed its socket, when the host closes the
// plugin or dies, or on SIGTERM. The process should then exit.
func Serve(s Synchronizer) error {
	if !Launched() {
		return errors.New("no host launched this process")
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	// A terminal that closes tells host and plugin alike, and the host decides.
	signal.Ignore(syscall.SIGHUP)
	// A host that dies breaks the pipes of the handshake and the log, which must
	// not end this process before it has removed its socket.
	signal.Ignore(syscall.SIGPIPE)
	hostGone := watchHost()

	if os.Getenv(goplugin.EnvUnixSocketDir) == "" && runtime.GOOS != "windows" {
		folder, err := makeSocketFolder()
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		if err := os.Setenv(goplugin.EnvUnixSocketDir, folder); err != nil {
			return err
		}
	}

	service := &server{local: s}
	started := make(chan *grpc.Server, 1)
	ended := whenDone(func() {
		goplugin.Serve(&goplugin.ServeConfig{
			HandshakeConfig: wire.Handshake,
			Plugins:         goplugin.PluginSet{wire.PluginName: &adapter{server: service}},
			Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Warn, Output: os.Stderr, JSONFormat: true}),
			GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
				listening := grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32))...)
				started <- listening
				return listening
			},
		})
	})

	select {
	case <-ended:
		if len(started) == 0 {
			return errors.New("cannot listen for the host")
		}
	case <-hostGone:
	case <-ctx.Done():
	}
	select {
	case <-whenDone(func() {
		(<-started).Stop()
		<-ended
		service.running.Lock()
	}):
	case <-time.After(exitPatience):
	}
	return nil
}

// makeSocketFolder makes a folder that only this user can enter, as a host
// need not use TLS, and whose path is short enough for a socket.
func makeSocketFolder() (folder string, err error) {
	for _, parent := range []string{os.TempDir(), "/tmp"} {
		folder, err = os.MkdirTemp(parent, wire.SocketFolderPrefix)
		if err != nil {
			continue
		}
		// A bar or a line break would split the handshake.
		if len(folder) <= maxSocketFolder && filepath.IsAbs(folder) && !strings.ContainsAny(folder, "|\n") {
			return folder, nil
		}
		_ = os.Remove(folder)
	}
	return "", fmt.Errorf("no folder for the socket; set TMPDIR to a short, writable path: %w", err)
}

// watchHost returns a channel that is closed when the host is gone.
func watchHost() <-chan struct{} {
	if os.Getenv(wire.LifelineVariable) == "1" {
		return whenDone(func() { _, _ = io.Copy(io.Discard, os.Stdin) })
	}
	parent := os.Getppid()
	return whenDone(func() {
		// Windows keeps a dead parent's id, but lets any process be awaited.
		if runtime.GOOS == "windows" {
			if process, err := os.FindProcess(parent); err == nil {
				if _, err := process.Wait(); err == nil {
					return
				}
			}
		}
		for os.Getppid() == parent {
			time.Sleep(parentPoll)
		}
	})
}

// whenDone starts work, and returns a channel that is closed at its end.
func whenDone(work func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		work()
		close(done) // not deferred: a panic must not pass for an end
	}()
	return done
}
