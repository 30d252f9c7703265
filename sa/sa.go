// Package sa solves synchronization problems by simulated annealing on the CPU.
package sa

import (
	"context"
	"math"
	"sync"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/qubo"
)

// Options tune an annealer. The zero value of a field selects its default.
// Results depend on the problem and the options alone, and not on Threads.
type Options struct {
	// Seed is mixed with each problem's own.
	Seed uint64
	// Threads is how many problems run side by side. The default is every core.
	Threads int
	// Effort scales the work. The default is 1.
	Effort float64
	// Reads is the number of anneals of a problem. By default they go on until
	// enough of them agree, or number 200 where Samples is set.
	Reads int
	// Samples is how many distinct samples the caller needs. By default it is
	// the best alone, and an Annealer stops once it has proved that optimal.
	Samples int
}

// samplingReads is the default of Reads where Samples is set, as in the paper.
const samplingReads = 200

// scaled returns count times the effort, and at least 1.
func scaled(count, effort float64) int {
	return int(min(max(math.Round(count*effort), 1), math.MaxInt32))
}

// An Annealer is a qubo.Backend whose moves keep every labelling valid, so that
// it needs no penalty. It never returns less than a problem's Start.
type Annealer struct{ Options }

var states = sync.Pool{New: func() any { return new(state) }}

// Solve implements qubo.Backend.
func (a Annealer) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	return parallel.Map(ctx, a.Threads, problems, func(p *qubo.Problem) qubo.Result {
		if err := p.Validate(); err != nil {
			return qubo.Result{Err: err}
		}
		s := states.Get().(*state)
		defer states.Put(s)
		if err := s.load(p); err != nil {
			return qubo.Result{Err: err}
		}
		s.random = newRandom(a.Seed, p.Seed)
		r := run{state: s, problem: p, done: ctx.Done()}
		if a.Samples > 0 {
			return qubo.Result{Samples: r.sample(a.Options)}
		}
		return qubo.Result{Samples: []qubo.Sample{p.NewSample(r.optimize(a.Options))}}
	})
}
