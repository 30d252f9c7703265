package sa

import (
	"fmt"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/qubo"
)

// sample returns the best labelling of each read, and the best that they
// passed or that lie next to those.
func (r *run) sample(o Options) []qubo.Sample {
	// Asking for more samples must not cost the best one.
	r.samples = []qubo.Sample{r.problem.NewSample(r.optimize(Options{Effort: o.Effort, Reads: o.Reads}))}
	r.samples[0].Count = 0
	plan := r.plan(o)
	r.wanted, r.cutoff = o.Samples, math.Inf(-1)
	for read := 0; read < plan.reads && !r.cancelled(); read++ {
		r.record = worst
		r.anneal(plan)
		r.keep(r.best, 1)
	}
	r.tidy()
	if r.wanted > 1 {
		r.explore()
	}
	return r.samples
}

// explore visits the neighbours of the wanted samples until they bring no better ones.
func (r *run) explore() {
	visited := map[string]bool{}
	for fresh := true; fresh; r.tidy() {
		fresh = false
		for _, sample := range slices.Clone(r.samples[:min(r.wanted, len(r.samples))]) {
			if key := fmt.Sprint(sample.Labels); !visited[key] && !r.cancelled() {
				visited[key], fresh = true, true
				r.keepNeighbours(sample.Labels)
			}
		}
	}
}

// keepNeighbours keeps the wanted labellings that are one move from the given
// one, where a move takes the label of a linked point or leaves a track.
func (r *run) keepNeighbours(labels []int32) {
	r.reset(labels)
	for point := int32(0); point < r.nobody && !r.cancelled(); point++ {
		from, holders := r.label[point], r.holdersOf(r.view[point])
		try := func(to int32) {
			occupant := holders[to]
			rise := r.gain(point, to) - r.gain(point, from) + r.gain(occupant, from) - r.gain(occupant, to)
			if to == from || !r.wants(r.objective+rise) {
				return
			}
			r.label[point], r.label[occupant] = to, from
			r.keep(r.labels(nil), 0)
			r.label[point], r.label[occupant], r.label[r.nobody] = from, to, r.none
		}
		for _, l := range r.linksOf(point) {
			if to := r.label[l.point]; to != r.none {
				try(to)
			}
		}
		if point >= r.pinned {
			try(r.none)
		}
		// In a total problem, any swap may be the next best.
		for to := int32(0); r.problem.Total && r.dense && to < r.none; to++ {
			try(to)
		}
	}
}

// wants tells whether a labelling with this objective would be among the wanted samples.
func (r *run) wants(objective score) bool {
	return r.wanted > 1 && float64(objective-r.tolerance)*r.unit > r.cutoff
}

func (r *run) keep(labels []int32, count int) {
	sample := r.problem.NewSample(labels)
	sample.Count = count
	r.samples = append(r.samples, sample)
	if len(r.samples) > r.tidyAt {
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
