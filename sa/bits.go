package sa

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/qubo"
)

const (
	// quenchSweeps end each read at zero temperature.
	quenchSweeps = 2
	// termsPerPoll is how many terms are swept between looks at the context.
	termsPerPoll = 1 << 20
	// termsPerRead bounds a read at an effort of 1, to about a second.
	termsPerRead = 1e9
)

// A QUBOAnnealer is a qubo.Backend that anneals a problem's penalized QUBO bit
// by bit: the model that a quantum annealer gets. Like one, it ignores Start.
type QUBOAnnealer struct {
	Options
	Penalty qubo.Penalty
}

var replicaSets = sync.Pool{New: func() any { return new(replicas) }}

// Solve implements qubo.Backend.
func (a QUBOAnnealer) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	return parallel.Map(ctx, a.Threads, problems, func(p *qubo.Problem) qubo.Result {
		return a.solve(ctx, p, fastestKernel())
	})
}

func (a QUBOAnnealer) solve(ctx context.Context, p *qubo.Problem, sweep kernel) qubo.Result {
	model, err := p.Model(a.Penalty)
	if err != nil {
		return qubo.Result{Err: err}
	}
	r := replicaSets.Get().(*replicas)
	defer replicaSets.Put(r)
	r.load(model, newRandom(a.Seed, p.Seed))
	plan := a.plan(model, p.Total, r.unit)
	var result qubo.Result
	for left, merged := plan.reads, 0; left > 0; left -= lanes {
		if err := r.anneal(ctx, plan, sweep); err != nil {
			return qubo.Result{Err: err}
		}
		more := model.Result(r.reads(min(left, lanes)))
		result.Repaired += more.Repaired
		result.Samples = append(result.Samples, more.Samples...)
		if left <= lanes || plan.adaptive || len(result.Samples) > 2*merged {
			result.Samples = qubo.Merge(result.Samples)
			merged = len(result.Samples)
		}
		if plan.adaptive {
			if result.Samples[0].Count >= quorum || plan.sweeps == plan.mostSweeps {
				break
			}
			plan.sweeps = min(2*plan.sweeps, plan.mostSweeps)
		}
	}
	return result
}

// A cooling is the work on one QUBO.
type cooling struct {
	reads, sweeps int
	// An adaptive run ends once a quorum of reads gave the best sample. Until then
	// each batch of reads is twice as slow as the last, up to mostSweeps.
	adaptive   bool
	mostSweeps int
	// The temperature falls geometrically from hot, in fixed point, to a share of that.
	hot, coldShare float64
}

func (a QUBOAnnealer) plan(m *qubo.Model, total bool, unit float64) cooling {
	variables := float64(len(m.Linear))
	sweeps := func(perVariable float64) int {
		affordable := termsPerRead / (variables + 2*float64(len(m.Couplings)) + 1)
		return scaled(min(8+perVariable*variables, affordable), cmp.Or(a.Effort, 1))
	}
	plan := cooling{reads: cmp.Or(a.Reads, max(samplingReads, a.Samples)), sweeps: sweeps(2)}
	if a.Reads == 0 && a.Samples == 0 {
		plan = cooling{reads: math.MaxInt, sweeps: sweeps(0.5), adaptive: true, mostSweeps: sweeps(32)}
	}

	// A point changes its label by way of a state that the penalty forbids or
	// that gives up a reward, so the bits freeze at a share of that barrier.
	barrier := 0.0
	for _, c := range m.Couplings {
		barrier = max(barrier, math.Abs(c.Weight))
	}
	for _, bias := range m.Linear {
		barrier = max(barrier, math.Abs(bias))
	}
	plan.hot, plan.coldShare = 0.4*barrier/unit, 1.0/8
	if total {
		plan.hot, plan.coldShare = 0.22*barrier/unit, 1.0/3
	}
	return plan
}

// anneal makes one read in each lane.
func (r *replicas) anneal(ctx context.Context, plan cooling, sweep kernel) error {
	clear(r.bits)
	var buffer [256]float32
	stride := min(len(buffer), 1+termsPerPoll/(1+len(r.terms)))
	temperature, ratio := plan.hot, math.Pow(plan.coldShare, 1/float64(plan.sweeps))
	for left := plan.sweeps + quenchSweeps; left > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		temperatures := buffer[:min(left, stride)]
		for i := range temperatures {
			left--
			if left < quenchSweeps {
				temperature = 0
			}
			temperatures[i] = float32(temperature)
			temperature *= ratio
		}
		sweep(r, temperatures)
	}
	return nil
}
