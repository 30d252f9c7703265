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
	// peak is the best objective of the current read. record is that of all
	// reads, whose labelling state.best holds.
	peak, record score

	// wanted is Options.Samples. samples holds the reads and, with a count of 0,
	// labellings met on the way whose objective exceeded cutoff.
	wanted  int
	samples []qubo.Sample
	cutoff  float64
	// tidyAt is the number of samples at which they are next merged.
	tidyAt int
}

// worst is below every objective.
const worst score = -2 * totalScore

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

// optimize returns the best labelling that it finds. It reads until that is
// proved optimal or enough reads agree on it, so a rugged problem gets more
// reads than a plain one.
func (r *run) optimize(o Options) []int32 {
	r.record = worst
	if start := r.problem.Start; len(start) > 0 {
		if r.proves(start) {
			return start
		}
		if slices.Max(start) >= r.none {
			start = r.problem.NewSample(start).Labels
		}
		r.begin(start)
	} else {
		r.begin(nil)
	}
	r.quench()
	proved, plan := r.proves(r.best), r.plan(o)
	for read, agreeing := 1, 0; read <= plan.reads && !proved && !r.cancelled(); read++ {
		before := r.record
		r.anneal(plan)
		if r.record > before {
			agreeing, proved = 0, r.proves(r.best)
		}
		if r.peak >= r.record-r.tolerance {
			agreeing++
		}
		plan.totalSweeps -= plan.sweeps
		if float64(agreeing) >= plan.quorum+dissent*float64(read-agreeing) || plan.totalSweeps <= 0 {
			break
		}
		if math.Abs(float64(r.peak-before)) > float64(r.tolerance) {
			plan.sweeps = min(2*plan.sweeps, plan.mostSweeps)
		}
	}
	return r.best
}

// begin starts a read at a labelling, or with nil at a random one.
func (r *run) begin(labels []int32) {
	r.reset(labels)
	r.peak = worst
	r.note()
}

// anneal makes one read: it cools a random labelling down to a local optimum.
func (r *run) anneal(plan schedule) {
	r.begin(nil)
	temperature, cooling := plan.hot, (plan.hot-plan.cold)/float64(plan.sweeps)
	for range plan.sweeps {
		if !r.sweepAll(score(temperature/noiseUnit)) || !r.swapSome(plan.swaps, temperature) {
			return
		}
		temperature -= cooling
	}
	r.quench()
}

// quench takes gains until neither the points nor a round of swaps find any.
func (r *run) quench() {
	for {
		before := r.objective
		if !r.sweepAll(0) {
			return
		}
		if r.objective > before {
			continue
		}
		if !r.swapSome(int(quenchSwaps*float64(r.nobody)), 0) || r.objective == before {
			return
		}
	}
}

// sweepAll sweeps every point, and tells whether to go on.
func (r *run) sweepAll(heat score) bool {
	for first := int32(0); first < r.nobody && !r.cancelled(); {
		end := first + min(pointsPerPoll, r.nobody-first)
		r.sweep(first, end, heat)
		first = end
	}
	r.note()
	return !r.cancelled()
}

// swapSome tries that many swaps of labels, and tells whether to go on.
func (r *run) swapSome(swaps int, temperature float64) bool {
	for ; swaps > 0 && !r.cancelled(); swaps-- {
		noise := exponentialNoise()[r.random.next()%noiseStarts]
		r.swapNear(r.tolerance - score(temperature*float64(noise)))
	}
	r.note()
	return !r.cancelled()
}

// note records the state if it is the best so far, or a wanted sample.
func (r *run) note() {
	r.peak = max(r.peak, r.objective)
	if r.objective > r.record+r.tolerance {
		r.record, r.best = r.objective, r.labels(r.best)
	}
	if r.wants(r.objective) {
		r.keep(r.labels(nil), 0)
	}
}
