package host

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"

	"github.com/qsync-sfm/qsync/internal/wire"
)

// pipeTimeout is how long a child of an ended process may hold its output open.
const pipeTimeout = 500 * time.Millisecond

// A process runs the binary for go-plugin. Unlike go-plugin's own runner, it
// gives the plugin a lifeline in place of the host's standard input, can be
// killed at any moment, waits for no grandchild, and remembers how it ended.
type process struct {
	cmd            *exec.Cmd
	kill           context.CancelFunc
	killed         context.Context
	stdout, stderr *output
	// ended is closed once the process is gone and its output is complete.
	ended chan struct{}
}

func newProcess(path string) *process {
	p := &process{stdout: newOutput(), stderr: newOutput(), ended: make(chan struct{})}
	p.killed, p.kill = context.WithCancel(context.Background())
	p.cmd = exec.CommandContext(p.killed, path)
	p.cmd.Stdout, p.cmd.Stderr = p.stdout, p.stderr
	p.cmd.WaitDelay = pipeTimeout
	return p
}

// configure takes the environment that go-plugin prepared, without its folder
// for the socket: the plugin makes a shorter one, and removes it even as an orphan.
func (p *process) configure(_ hclog.Logger, prepared *exec.Cmd, socketFolder string) (runner.Runner, error) {
	p.cmd.Env = slices.DeleteFunc(prepared.Env, func(variable string) bool {
		return variable == goplugin.EnvUnixSocketDir+"="+socketFolder
	})
	p.cmd.Env = append(p.cmd.Env, wire.LifelineVariable+"=1")
	return p, os.Remove(socketFolder)
}

func (p *process) Start(context.Context) error {
	// The command holds the lifeline's end until Wait closes it.
	if _, err := p.cmd.StdinPipe(); err != nil {
		return err
	}
	if err := p.cmd.Start(); err != nil {
		return err
	}
	// go-plugin stops reading at an overlong line, which would block Wait.
	context.AfterFunc(p.killed, func() { _ = p.stdout.writer.Close() })
	go func() {
		_ = p.cmd.Wait() // ProcessState tells the outcome
		p.kill()
		_ = p.stderr.writer.Close()
		p.removeSocket()
		close(p.ended)
	}()
	return nil
}

func (p *process) Wait(context.Context) error {
	<-p.ended
	if !p.cmd.ProcessState.Success() {
		return &exec.ExitError{ProcessState: p.cmd.ProcessState}
	}
	return nil
}

func (p *process) Kill(context.Context) error {
	p.kill()
	return nil
}

func (p *process) ID() string {
	if p.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(p.cmd.Process.Pid)
}

func (p *process) Name() string                  { return p.cmd.Path }
func (p *process) Stdout() io.ReadCloser         { return p.stdout.reader }
func (p *process) Stderr() io.ReadCloser         { return p.stderr.reader }
func (*process) Diagnose(context.Context) string { return "" }

func (*process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

// handshakeLine matches go-plugin's version, the plugin's, the network, the
// address and, unless the plugin is a very old one, the transport.
var handshakeLine = regexp.MustCompile(`^(\d+)\|(\d+)\|(\w+)\|([^|\n]*)\|?(\w*)`)

// removeSocket clears up after a plugin that was killed.
func (p *process) removeSocket() {
	fields := handshakeLine.FindStringSubmatch(string(p.stdout.head))
	if fields == nil {
		return
	}
	socket := fields[4]
	if folder := filepath.Dir(socket); strings.HasPrefix(filepath.Base(folder), wire.SocketFolderPrefix) {
		_ = os.Remove(socket)
		_ = os.Remove(folder)
	}
}

// launchError says why the process, which has ended or never started, is of no
// use. Either timeout or err is set.
func (p *process) launchError(timeout, err error) error {
	if p.cmd.Process == nil {
		if p.cmd.Env == nil {
			return fmt.Errorf("preparing to launch %s: %w", p.cmd.Path, err)
		}
		return fmt.Errorf("%w: %w", ErrNotPlugin, err)
	}
	<-p.ended
	fields := handshakeLine.FindStringSubmatch(string(p.stdout.head))
	want := fmt.Sprintf("%d.%d over grpc", goplugin.CoreProtocolVersion, wire.Handshake.ProtocolVersion)
	var reason string
	switch {
	case fields != nil:
		if got := fmt.Sprintf("%s.%s over %s", fields[1], fields[2], cmp.Or(fields[5], "netrpc")); got != want {
			return fmt.Errorf("%w: %s speaks version %s, and this host %s; build both from one release", ErrProtocol, p.cmd.Path, got, want)
		}
		reason = cmp.Or(timeout, err).Error()
	case len(p.stdout.head) > 0:
		reason = fmt.Sprintf("it printed %.80q in place of a handshake", p.stdout.head)
	case timeout != nil:
		reason = timeout.Error()
	default:
		reason = "it ended without a handshake: " + p.describeExit()
	}
	return fmt.Errorf("%w: %s: %s", ErrNotPlugin, p.cmd.Path, reason)
}

// describeExit describes how a process ended, with the start of its standard error.
func (p *process) describeExit() string {
	said, _, _ := strings.Cut(strings.TrimSpace(string(p.stderr.head)), "\n\n")
	if said == "" {
		return p.cmd.ProcessState.String()
	}
	return fmt.Sprintf("%v, after %q", p.cmd.ProcessState, said)
}

// An output passes one of the process's streams to go-plugin, and keeps its head.
type output struct {
	reader *io.PipeReader
	writer *io.PipeWriter
	head   []byte
}

const headBytes = 1024

func newOutput() *output {
	reader, writer := io.Pipe()
	return &output{reader: reader, writer: writer}
}

func (o *output) Write(data []byte) (int, error) {
	o.head = append(o.head, data[:min(len(data), headBytes-len(o.head))]...)
	return o.writer.Write(data)
}
