package host

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/qsync-sfm/qsync/plugin"
)

// exitTimeout is how long to wait for the process to exit after the
// connection breaks. It covers a plugin that rolls back after SIGTERM.
const exitTimeout = 3 * time.Second

// Info tells the plugin's version and backends.
func (p *Plugin) Info(ctx context.Context) (*plugin.Info, error) {
	info, err := p.remote.Info(ctx)
	return info, p.explain(err)
}

// Sync synchronizes the matches of a COLMAP database. It calls progress, which
// may be nil, on the caller's goroutine; a slow one misses updates, but does
// not slow the work. Once ctx ends, Sync waits for the plugin to roll back and
// returns the context's error, or the report if the work was already committed.
func (p *Plugin) Sync(ctx context.Context, opts plugin.SyncOptions, progress func(plugin.Progress)) (*plugin.SyncReport, error) {
	report, err := p.remote.Sync(ctx, opts, progress)
	return report, p.explain(err)
}

// Check finds the conflicts in a database and changes nothing. It reports
// progress as Sync does.
func (p *Plugin) Check(ctx context.Context, opts plugin.CheckOptions, progress func(plugin.Progress)) (*plugin.CheckReport, error) {
	report, err := p.remote.Check(ctx, opts, progress)
	return report, p.explain(err)
}

// Restore undoes Sync.
func (p *Plugin) Restore(ctx context.Context, opts plugin.RestoreOptions) (*plugin.RestoreReport, error) {
	report, err := p.remote.Restore(ctx, opts)
	return report, p.explain(err)
}

// Solve synchronizes a problem that is held in memory.
func (p *Plugin) Solve(ctx context.Context, problem plugin.Problem, opts plugin.SolveOptions) (*plugin.Solution, error) {
	solution, err := p.remote.Solve(ctx, problem, opts)
	return solution, p.explain(err)
}

// explain replaces a failure of the connection by its cause. What the plugin
// itself reported is no gRPC status, and passes unchanged.
func (p *Plugin) explain(err error) error {
	if code := status.Code(err); code != codes.Unavailable && code != codes.Canceled && code != codes.Internal {
		return err
	}
	if p.closed.Load() {
		return ErrClosed
	}
	select {
	case <-p.process.ended:
		return fmt.Errorf("%w: %s", ErrDied, p.process.describeExit())
	case <-time.After(exitTimeout):
		return err
	}
}
