package sa

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/qsync-sfm/qsync/internal/batch"
	"github.com/qsync-sfm/qsync/qubo"
)

var QT = [8]float64{.17, .08, .5, 8}

const (
	// quenchSweeps end each read at zero temperature.
	quenchSweeps = 2
	// termsPerPoll is how many terms are swept between looks at the context.
	termsPerPoll = 1 << 20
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
	return batch.Map(ctx, a.Threads, problems, func(p *qubo.Problem) qubo.Result {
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
	plan := a.plan(p, model, r.unit)
	reads := make([][]bool, lanes)
	for lane := range reads {
		reads[lane] = make([]bool, len(r.bits))
	}
	var result qubo.Result
	for left, merged := plan.reads, 0; left > 0; left -= lanes {
		if err := r.anneal(ctx, plan, sweep); err != nil {
			return qubo.Result{Err: err}
		}
		for i := range r.bits {
			for lane, set := range &r.bits[i] {
				reads[lane][i] = set != 0
			}
		}
		more := model.Result(reads[:min(left, lanes)], nil)
		result.Repaired += more.Repaired
		result.Samples = append(result.Samples, more.Samples...)
		if left <= lanes || len(result.Samples) > 2*merged {
			result.Samples = qubo.Merge(result.Samples)
			merged = len(result.Samples)
		}
	}
	return result
}

// A cooling is a geometric schedule.
type cooling struct {
	reads, sweeps int
	// The temperature starts at hot, in fixed point, and each sweep multiplies it by ratio.
	hot, ratio float64
}

func (a QUBOAnnealer) plan(p *qubo.Problem, m *qubo.Model, unit float64) cooling {
	plan := cooling{
		reads:  cmp.Or(a.Reads, max(samplingReads, a.Samples)),
		sweeps: scaled(QT[2]*float64(len(m.Linear)), cmp.Or(a.Effort, 1)),
	}
	barrier := 0.0
	for _, c := range m.Couplings {
		barrier = max(barrier, math.Abs(c.Weight))
	}
	for _, c := range m.Linear {
		barrier = max(barrier, math.Abs(c))
	}
	plan.hot, plan.ratio = QT[0]*barrier/unit, math.Pow(QT[1]/QT[0], 1/float64(plan.sweeps))
	return plan
}

// anneal makes one read in each lane.
func (r *replicas) anneal(ctx context.Context, plan cooling, sweep kernel) error {
	clear(r.bits)
	var buffer [256]float32
	stride := min(len(buffer), 1+termsPerPoll/(1+len(r.terms)))
	temperature := plan.hot
	for left := plan.sweeps + quenchSweeps; left > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		temperatures := buffer[:min(left, stride)]
		for i := range temperatures {
			if left--; left < quenchSweeps {
				temperature = 0
			}
			temperatures[i] = float32(temperature)
			temperature *= plan.ratio
		}
		sweep(r, temperatures)
	}
	return nil
}
