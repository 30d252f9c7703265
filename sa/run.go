package sa

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/qubo"
)

// A run is the annealing of one problem.
type run struct {
	*state
	problem *qubo.Problem
	done    <-chan struct{}
	// wanted is Options.Samples.
	wanted int
	// record is the objective of state.best, and goal the one that ends the run.
	record, goal float64
	// samples holds the reads and, with a count of 0, labellings met on the way
	// whose objective exceeded cutoff.
	samples []qubo.Sample
	cutoff  float64
	// tidyAt is the number of samples at which they are next merged.
	tidyAt int
}

// pointsPerPoll is how many points move between looks at the context.
const pointsPerPoll = 256

func (r *run) cancelled() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

// solve returns the samples, or nothing if it was cancelled.
func (r *run) solve(plan schedule) []qubo.Sample {
	r.record, r.goal, r.cutoff = math.Inf(-1), math.Inf(1), math.Inf(-1)
	if r.wanted == 0 {
		r.goal = r.bound(r.problem.Views) - r.tolerance
	}
	var start qubo.Sample
	if r.problem.Start != nil {
		start = r.problem.NewSample(r.problem.Start)
		if start.Objective >= r.goal {
			return []qubo.Sample{start}
		}
	}
	for read := 0; read < plan.reads && r.record < r.goal; read++ {
		if r.wanted > 0 {
			r.record = math.Inf(-1)
		}
		if read == 0 && start.Labels != nil {
			r.reset(start.Labels)
			r.note()
			r.quench()
		} else {
			r.reset(nil)
		}
		r.anneal(plan)
		if r.cancelled() {
			return nil
		}
		if r.wanted > 0 {
			r.keep(r.problem.NewSample(r.best))
		}
	}
	if r.wanted > 0 {
		r.tidy()
		return r.samples
	}
	if start.Labels != nil && r.record <= start.Objective+r.tolerance {
		return []qubo.Sample{start}
	}
	return []qubo.Sample{r.problem.NewSample(r.best)}
}

// anneal cools the state, and leaves it at a local optimum.
func (r *run) anneal(plan schedule) {
	r.note()
	if plan.hot == 0 {
		return
	}
	temperature, cooling := plan.hot, math.Pow(plan.cold/plan.hot, 1/float64(plan.sweeps))
	for range plan.sweeps {
		temperature *= cooling
		if !r.step(temperature, int(Tune[4])) {
			return
		}
	}
	r.quench()
}

// quench takes gains until a round of all moves finds none.
func (r *run) quench() {
	for before := math.Inf(-1); r.objective > before+r.tolerance; {
		before = r.objective
		if !r.step(0, int(Tune[5]*float64(r.nobody))) {
			return
		}
	}
}

// step sweeps the points and tries some swaps of labels. It tells whether to go on.
func (r *run) step(temperature float64, swaps int) bool {
	for first := int32(0); first < r.nobody; first += min(pointsPerPoll, r.nobody-first) {
		if r.cancelled() {
			return false
		}
		r.sweep(first, first+min(pointsPerPoll, r.nobody-first), temperature)
	}
	r.note()
	for range swaps {
		if r.record >= r.goal || r.cancelled() {
			return false
		}
		r.swapNear(r.tolerance - temperature*float64(exponentialNoise()[r.random.next()%noiseStarts]))
	}
	r.note()
	return r.record < r.goal
}

// note remembers the state if it is worth it.
func (r *run) note() {
	if r.objective > r.record+r.tolerance {
		r.record, r.best = r.objective, r.labels(r.best)
	}
	if r.wanted > 1 && r.objective > r.cutoff+r.tolerance {
		passing := r.problem.NewSample(r.labels(nil))
		passing.Count = 0
		r.keep(passing)
	}
}

func (r *run) keep(sample qubo.Sample) {
	if r.samples = append(r.samples, sample); len(r.samples) > r.tidyAt {
		r.tidy()
	}
}

// tidy merges the samples, and drops those beyond the wanted ones that no read gave.
func (r *run) tidy() {
	r.samples = qubo.Merge(r.samples)
	if len(r.samples) >= r.wanted {
		r.cutoff = r.samples[r.wanted-1].Objective
		rest := slices.DeleteFunc(r.samples[r.wanted:], func(s qubo.Sample) bool { return s.Count == 0 })
		r.samples = r.samples[:r.wanted+len(rest)]
	}
	r.tidyAt = 2 * len(r.samples)
}
