package sa

import (
	"cmp"
	"math"
	"slices"
)

var Tune = [10]float64{.55, .1, .75, 32, 4, .25, .25, .5}

// A schedule is the work on one problem.
type schedule struct {
	// swaps counts those that follow each sweep.
	reads, sweeps, swaps int
	// The temperature starts at hot, and falls by cooling with each sweep.
	hot, cooling float64
	// quorum is how many reads must agree to end the run, if none disagrees.
	quorum float64
}

// plan sizes the schedule for the problem.
func (r *run) plan(o Options) schedule {
	points := float64(max(r.nobody, 1))
	effort := cmp.Or(o.Effort, 1)
	plan := schedule{reads: o.Reads, quorum: math.Inf(1)}
	if o.Samples > 0 {
		plan.reads = cmp.Or(plan.reads, max(samplingReads, o.Samples))
	}
	if plan.reads == 0 {
		effort = math.Sqrt(effort)
		plan.reads, plan.quorum = scaled(Tune[3], effort), Tune[4]*effort
	}
	plan.sweeps = scaled(Tune[2]*min(points, 2000), effort)

	// Swaps get a share of the time that a sweep takes.
	views, degree := float64(r.views), float64(len(r.links))/points
	plan.swaps = int(Tune[7] * points * r.rivals() / (views * (views + 2*degree)))

	critical := r.criticalTemperature()
	plan.hot, plan.cooling = Tune[0]*critical, (Tune[0]-Tune[1])*critical/float64(plan.sweeps)
	return plan
}

// rivals is the number of labels that compete for a point.
func (r *run) rivals() float64 {
	return float64(min(int(r.none), slices.Max(r.problem.Views)+1))
}

// criticalTemperature estimates where labels begin to freeze. It is the
// Kesten-Stigum point of a Potts model on the positive edges.
func (r *run) criticalTemperature() float64 {
	var sum, squares float64
	for _, l := range r.links {
		weight := float64(max(l.weight, 0))
		sum += weight
		squares += weight * weight
	}
	if sum == 0 {
		return 0
	}
	weight := squares / sum
	degree := sum / weight / float64(r.nobody)
	return weight / math.Log1p(r.rivals()/math.Sqrt(degree))
}
