// Package batch runs a backend over the problems of one call.
package batch

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Map returns f of each input, in order. It uses that many threads, or every
// core if threads is below 1. f may return early once ctx is done: Map then
// discards the results and returns the context's error.
func Map[In, Out any](ctx context.Context, threads int, inputs []In, f func(In) Out) ([]Out, error) {
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	outputs := make([]Out, len(inputs))
	var next atomic.Int64
	work := func() {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= len(inputs) {
				return
			}
			outputs[i] = f(inputs[i])
		}
	}
	var others sync.WaitGroup
	for range min(threads, len(inputs)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return outputs, nil
}
