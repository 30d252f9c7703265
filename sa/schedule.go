package sa

import (
	"cmp"
	"math"
	"slices"
)

// The work at an effort of 1, tuned on neighbourhoods of databases and on planted problems.
const (
	mostReads = 32
	// quorum reads must agree on the best objective. Each read that disagrees raises that number by dissent.
	quorum, dissent = 5, 0.5
	// A read has from shortSweeps to longSweeps for each point, and the first at most firstSweeps.
	shortSweeps, longSweeps, firstSweeps = 0.4, 1.5, 48
	// workPerProblem bounds a run to a few seconds. A unit is one look at a label or a link.
	workPerProblem = 1.5e9
	// quenchSwaps is the size of a quench's round of swaps, for each point.
	quenchSwaps = 0.25
)

// A schedule is the work on one problem.
type schedule struct {
	// swaps counts those that follow each sweep.
	reads, sweeps, swaps int
	// The temperature falls in equal steps from hot to cold.
	hot, cold float64
	// quorum is how many reads must agree to end the run, if none disagrees.
	quorum float64
	// Each read that disagrees slows the next, up to mostSweeps. The run ends
	// once its reads add up to totalSweeps.
	mostSweeps, totalSweeps int
}

// plan sizes the schedule for the problem.
func (r *run) plan(o Options) schedule {
	points, links, effort := float64(max(r.nobody, 1)), float64(len(r.links)), cmp.Or(o.Effort, 1)
	offers := points * r.competingLabels()
	looks := offers + links
	if !r.dense {
		// Each offer walks the links of the label's holder.
		offers = 2*points + links/2
		looks = 4 * offers * (2 + links/points)
	}
	affordable := workPerProblem / max(looks, 1)
	var plan schedule
	if o.Reads == 0 && o.Samples == 0 {
		// Effort scales both the number of reads and their length.
		share := math.Sqrt(effort)
		plan = schedule{
			reads: scaled(mostReads, share), quorum: quorum * share,
			sweeps:      scaled(min(shortSweeps*points, firstSweeps, affordable), share),
			mostSweeps:  scaled(min(longSweeps*points, affordable/2), share),
			totalSweeps: scaled(affordable, effort),
		}
	} else {
		plan = schedule{reads: cmp.Or(o.Reads, max(samplingReads, o.Samples)), quorum: math.Inf(1), totalSweeps: math.MaxInt}
		// All reads together get at most the time of four runs.
		plan.sweeps = scaled(min(2*shortSweeps*points, affordable/2, 4*affordable/float64(plan.reads)), effort)
		plan.mostSweeps = plan.sweeps
	}

	// Swaps get a share of the time that a sweep takes.
	views := float64(r.views)
	plan.swaps = int(offers / 2 / (views * (views + 2*links/points)))

	// A large problem has a sharp phase transition, which comes soonest above the estimated temperature.
	// A small one is decided at low temperatures.
	critical := r.criticalTemperature()
	plan.hot, plan.cold = (0.5+points/(points+500))*critical, 0.1*critical
	return plan
}

// competingLabels is the number of labels that compete for a point.
func (r *run) competingLabels() float64 {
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
	return weight / math.Log1p(r.competingLabels()/math.Sqrt(degree))
}
