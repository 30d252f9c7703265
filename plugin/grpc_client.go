package plugin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"time"
	"unicode/utf8"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	"github.com/qsync-sfm/qsync/internal/wire"
)

const (
	// cancelPatience is how long a cancelled call waits to hear how it ended.
	cancelPatience = 3 * time.Second
	// cancelRetry is the pause after a Cancel that overtook its call.
	cancelRetry = 10 * time.Millisecond
)

// A client is a Synchronizer in another process.
type client struct {
	remote wire.SynchronizerClient
}

func (c *client) Info(ctx context.Context) (*Info, error) {
	return callUnary[Info](ctx, c, c.remote.Info, &wire.InfoRequest{})
}

func (c *client) Sync(ctx context.Context, opts SyncOptions, progress func(Progress)) (*SyncReport, error) {
	sent := opts
	if err := anchorPaths(&sent.DatabasePath, &sent.OutputPath, &sent.ReportPath, &sent.ImagePath, &sent.KeepPairs, &sent.RejectPairs); err != nil {
		return nil, err
	}
	report, err := callStream[SyncReport, *wire.SyncReport](ctx, c, c.remote.Sync, wire.Encode(&wire.SyncOptions{}, sent), progress)
	if err != nil {
		return nil, err
	}
	report.DatabasePath = opts.DatabasePath
	if report.OutputPath != "" {
		report.OutputPath = opts.OutputPath
	}
	return report, nil
}

func (c *client) Check(ctx context.Context, opts CheckOptions, progress func(Progress)) (*CheckReport, error) {
	sent := opts
	if err := anchorPaths(&sent.DatabasePath, &sent.ReportPath, &sent.ImagePath); err != nil {
		return nil, err
	}
	report, err := callStream[CheckReport, *wire.CheckReport](ctx, c, c.remote.Check, wire.Encode(&wire.CheckOptions{}, sent), progress)
	if err != nil {
		return nil, err
	}
	report.DatabasePath = opts.DatabasePath
	return report, nil
}

func (c *client) Restore(ctx context.Context, opts RestoreOptions) (*RestoreReport, error) {
	sent := opts
	if err := anchorPaths(&sent.DatabasePath); err != nil {
		return nil, err
	}
	report, err := callUnary[RestoreReport](ctx, c, c.remote.Restore, wire.Encode(&wire.RestoreOptions{}, sent))
	if err != nil {
		return nil, err
	}
	report.DatabasePath = opts.DatabasePath
	return report, nil
}

func (c *client) Solve(ctx context.Context, problem Problem, opts SolveOptions) (*Solution, error) {
	return callUnary[Solution](ctx, c, c.remote.Solve, wire.Encode(&wire.SolveRequest{}, solveRequest{problem, opts}))
}

// anchorPaths makes paths absolute, since the host may have changed its folder
// after the launch.
func anchorPaths(paths ...*string) error {
	for _, path := range paths {
		if *path == "" {
			continue
		}
		anchored, err := absolute(*path)
		if err != nil {
			return fmt.Errorf("%w: %s: %w", ErrBadInput, *path, err)
		}
		if !utf8.ValidString(anchored) {
			return invalid("the path %q is not UTF-8, which gRPC needs; use a link with another name", anchored)
		}
		*path = anchored
	}
	return nil
}

// absolute is filepath.Abs without the cleaning, which on Unix would change
// what "link/../file" names.
func absolute(path string) (string, error) {
	if runtime.GOOS == "windows" {
		return filepath.Abs(path)
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	folder, err := os.Getwd()
	return folder + "/" + path, err
}

// A method is one of wire.SynchronizerClient.
type method[Request, Reply any] = func(context.Context, Request, ...grpc.CallOption) (Reply, error)

func callUnary[Result, Request any, Reply proto.Message](ctx context.Context, c *client, send method[Request, Reply], request Request) (*Result, error) {
	var reply Reply
	err := c.call(ctx, func(ctx context.Context, option grpc.CallOption) (err error) {
		reply, err = send(ctx, request, option)
		return err
	})
	if err != nil {
		return nil, err
	}
	return wire.Decode[Result](reply)
}

// An event is a pointer to a wire.SyncEvent or a wire.CheckEvent.
type event[Event any, Report proto.Message] interface {
	*Event
	GetProgress() *wire.Progress
	GetReport() Report
}

func callStream[Result any, Report proto.Message, Request, Event any, E event[Event, Report]](ctx context.Context, c *client,
	open method[Request, grpc.ServerStreamingClient[Event]], request Request, progress func(Progress),
) (result *Result, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // stops the work if progress panics
	relayProgress(ctx, progress, func(post func(Progress)) {
		err = c.call(ctx, func(ctx context.Context, option grpc.CallOption) error {
			stream, err := open(ctx, request, option)
			for err == nil && result == nil {
				var received E
				received, err = stream.Recv()
				if received.GetReport().ProtoReflect().IsValid() {
					result, err = wire.Decode[Result](received.GetReport())
				} else if p := received.GetProgress(); p != nil {
					post(Progress{Stage: p.GetStage(), Done: p.GetDone(), Total: p.GetTotal()})
				}
			}
			if errors.Is(err, io.EOF) {
				return errors.New("the plugin ended the call without a report")
			}
			return err
		})
	})
	return result, err
}

// call makes one exchange with the plugin. When ctx ends, the exchange goes on
// until the plugin has stopped, so that the outcome is the true one: a call
// that was cancelled too late, after its commit, succeeds.
func (c *client) call(ctx context.Context, exchange func(context.Context, grpc.CallOption) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	name := rand.Text()
	open, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer hangUp()
	stop := context.AfterFunc(ctx, func() {
		time.AfterFunc(cancelPatience, hangUp)
		c.cancel(open, name)
	})
	defer stop()

	var trailer metadata.MD
	err := exchange(metadata.AppendToOutgoingContext(open, wire.CallKey, name), grpc.Trailer(&trailer))
	err = fromStatus(err, trailer)
	switch {
	case err == nil || ctx.Err() == nil:
		return err
	case open.Err() != nil:
		return fmt.Errorf("%w; the plugin did not confirm it within %v", ctx.Err(), cancelPatience)
	case errors.Is(err, context.Canceled):
		return ctx.Err()
	default:
		return fmt.Errorf("%w: %w", ctx.Err(), err)
	}
}

// cancel asks the plugin to stop a call, until it has found the call or ctx ends.
func (c *client) cancel(ctx context.Context, name string) {
	for {
		reply, err := c.remote.Cancel(ctx, &wire.CancelRequest{Call: name})
		if err != nil || reply.GetFound() {
			return
		}
		time.Sleep(cancelRetry)
	}
}
