// Package batch runs a backend over the problems of one call.
package batch

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/parallel"
)

// Map returns f of each input, in order. It uses that many threads, or every
// core if threads is below 1. f may return early once ctx is done: Map then
// discards the results and returns the context's error.
func Map[In, Out any](ctx context.Context, threads int, inputs []In, f func(In) Out) ([]Out, error) {
	outputs := make([]Out, len(inputs))
	if err := parallel.For(ctx, threads, len(inputs), func(_ *struct{}, i int) { outputs[i] = f(inputs[i]) }); err != nil {
		return nil, err
	}
	return outputs, nil
}
