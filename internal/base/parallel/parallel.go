// Package parallel spreads a loop over threads.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body for each index below n, and stops early once ctx is done. It
// uses that many threads, or every core if threads is below 1. Each thread has
// a workspace of its own, which starts as the zero W.
func For[W any](ctx context.Context, threads, n int, body func(workspace *W, i int)) error {
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	var next atomic.Int64
	work := func() {
		workspace := new(W)
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			body(workspace, i)
		}
	}
	var others sync.WaitGroup
	for range min(threads, n) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	return ctx.Err()
}

// runLength keeps the threads apart in memory, and cancellation prompt.
const runLength = 256

// Runs is For where each index is little work: body gets the runs [from, to)
// that cover them. The runs do not depend on the number of threads.
func Runs[W any](ctx context.Context, threads, n int, body func(workspace *W, from, to int)) error {
	return EachRun(ctx, Runner{Threads: threads}, n, body)
}

// Collect is EachRun for a body that returns a value. They come in order of run.
func Collect[W, T any](ctx context.Context, r Runner, n int, body func(workspace *W, from, to int) T) ([]T, error) {
	results := make([]T, (n+runLength-1)/runLength)
	return results, EachRun(ctx, r, n, func(workspace *W, from, to int) {
		results[from/runLength] = body(workspace, from, to)
	})
}

// Map returns f of each input, in order. f may return early once ctx is done:
// Map then discards the results and returns the context's error.
func Map[In, Out any](ctx context.Context, threads int, inputs []In, f func(In) Out) ([]Out, error) {
	outputs := make([]Out, len(inputs))
	if err := For(ctx, threads, len(inputs), func(_ *struct{}, i int) { outputs[i] = f(inputs[i]) }); err != nil {
		return nil, err
	}
	return outputs, nil
}

// A Runner is how a stage works: on how many threads, and who hears of its progress.
type Runner struct {
	// Threads below 1 stand for every core.
	Threads int
	// Progress, if set, may be called from any thread.
	Progress func(done, total int64)
}

// Part returns a runner for the share of r's work that lies between two fractions.
func (r Runner) Part(from, to float64) Runner {
	const steps = 1 << 16
	if whole := r.Progress; whole != nil {
		r.Progress = func(done, total int64) {
			whole(int64(steps*(from+(to-from)*float64(done)/float64(max(total, 1)))), steps)
		}
	}
	return r
}

// Report tells the runner's listener, if it has one, how far the work is.
func (r Runner) Report(done, total int) {
	if r.Progress != nil {
		r.Progress(int64(done), int64(total))
	}
}

// Each is For on a runner's threads, and reports its progress.
func Each[W any](ctx context.Context, r Runner, n int, body func(workspace *W, i int)) error {
	const reports = 256
	stride := 1 + n/reports
	return For(ctx, r.Threads, n, func(workspace *W, i int) {
		if body(workspace, i); (n-1-i)%stride == 0 {
			r.Report(i+1, n)
		}
	})
}

// EachRun is Runs on a runner's threads, and reports its progress.
func EachRun[W any](ctx context.Context, r Runner, n int, body func(workspace *W, from, to int)) error {
	return Each(ctx, r, (n+runLength-1)/runLength, func(workspace *W, run int) {
		body(workspace, run*runLength, min(n, (run+1)*runLength))
	})
}
