// Package sa solves synchronization problems by simulated annealing on the CPU.
package sa

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/qsync-sfm/qsync/internal/batch"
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
	// Reads is the number of anneals of a problem.
	Reads int
	// Samples is how many distinct samples the caller needs. By default it is
	// the best alone, and annealing stops once that meets an upper bound.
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
	return batch.Map(ctx, a.Threads, problems, func(p *qubo.Problem) qubo.Result {
		if err := p.Validate(); err != nil {
			return qubo.Result{Err: err}
		}
		s := states.Get().(*state)
		defer states.Put(s)
		if err := s.load(p); err != nil {
			return qubo.Result{Err: err}
		}
		s.random = newRandom(a.Seed, p.Seed)
		r := run{state: s, problem: p, done: ctx.Done(), wanted: a.Samples}
		return qubo.Result{Samples: r.solve(r.plan(a.Options))}
	})
}

var Tune = [10]float64{1.0, 0.3, 1, 2, 1, 1}

// A schedule is the work on one problem.
type schedule struct {
	reads, sweeps int
	// The temperature falls geometrically from hot to cold.
	hot, cold float64
}

// plan sizes the schedule for the problem.
func (r *run) plan(o Options) schedule {
	squares := 0.0
	for _, e := range r.problem.Edges {
		squares += e.Weight * e.Weight
	}
	// Labellings freeze near the spread of a point's gains under random labels.
	points := float64(max(r.nobody, 1))
	rivals := min(int(r.none), slices.Max(r.problem.Views)+1)
	spread := math.Sqrt(2 * squares / points / float64(max(rivals, 1)))

	effort := cmp.Or(o.Effort, 1)
	plan := schedule{reads: o.Reads, hot: Tune[0] * spread, cold: Tune[1] * spread}
	if o.Samples > 0 {
		plan.reads = cmp.Or(plan.reads, max(samplingReads, o.Samples))
	}
	if plan.reads == 0 {
		effort = math.Sqrt(effort)
		plan.reads = scaled(Tune[3], effort)
	}
	plan.sweeps = scaled(Tune[2]*min(points, 2000), effort)
	return plan
}
