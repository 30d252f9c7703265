package tracks

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/qubo"
)

const (
	// maxRounds bounds the problems that a track takes part in.
	maxRounds = 8
	// maxBatchCouples bounds a batch's memory.
	maxBatchCouples = 1 << 21
)

// A Refinement accounts for the backend's work.
type Refinement struct {
	Problems, Improved, Refused, Repaired int64
	// Before and After are values of the objective.
	Before, After float64
}

type refiner struct {
	*Tracks
	Refinement
	backend qubo.Backend
	// cutCost is a lower bound on the cost of cutting each track in two.
	cutCost []float32
	home    []int32
	// changed marks the nodes of the tracks that this round has changed.
	changed      []bool
	changedNodes []int32
	tasks        []task
}

// Refine has the backend solve the contested neighbourhoods, in rounds of
// neighbourhoods that do not touch, and returns the tracks with each answer
// adopted that is better.
func (t *Tracks) Refine(ctx context.Context, backend qubo.Backend, run parallel.Runner) (*Tracks, Refinement, error) {
	t = t.clone()
	nodes := len(t.next)
	r := refiner{
		Tracks: t, backend: backend,
		cutCost: make([]float32, nodes), home: make([]int32, nodes), changed: make([]bool, nodes),
	}
	start, err := r.assess(ctx, t.open, func(int32) bool { return true })
	if err != nil {
		return nil, Refinement{}, err
	}
	r.Before = t.uncontested + start.objective
	r.After = r.Before
	contests := start.contests
	// The amount of work is known only now. For the progress, assume that each round has a fifth of the work of the one before.
	const laterShare = 0.2
	for round, left := 0, 1.0; round < maxRounds && len(contests) > 0; round, left = round+1, laterShare*left {
		var waiting []neighbourhood
		waiting, contests = r.gather(contests)
		if err := r.solveAll(ctx, run.Part(1-left, 1-laterShare*left), waiting); err != nil {
			return nil, Refinement{}, err
		}
		contests, err = r.renew(ctx, contests)
		if err != nil {
			return nil, Refinement{}, err
		}
	}
	run.Part(0, 1).Report(1, 1)
	return t, r.Refinement, nil
}

// solveAll hands some neighbourhoods to the backend, in batches.
func (r *refiner) solveAll(ctx context.Context, run parallel.Runner, waiting []neighbourhood) error {
	done, total := 0, 0
	for i := range waiting {
		total += waiting[i].points
	}
	for run.Report(done, total); len(waiting) > 0; run.Report(done, total) {
		size := 0
		for couples := 0; size < len(waiting) && couples < maxBatchCouples; size++ {
			couples, done = couples+waiting[size].couples(), done+waiting[size].points
		}
		if err := r.solve(ctx, waiting[:size]); err != nil {
			return err
		}
		waiting = waiting[size:]
	}
	return nil
}

func (r *refiner) solve(ctx context.Context, batch []neighbourhood) error {
	r.tasks = append(r.tasks, make([]task, max(len(batch)-len(r.tasks), 0))...)
	problems := make([]*qubo.Problem, len(batch))
	if err := parallel.For(ctx, r.threads, len(batch), func(w *workspace, i int) {
		r.formulate(w, &r.tasks[i], &batch[i])
		problems[i] = r.tasks[i].forBackend()
	}); err != nil {
		return err
	}
	results, err := r.backend.Solve(ctx, problems)
	if err != nil {
		return err
	}
	if err := parallel.For(ctx, r.threads, len(batch), func(_ *struct{}, i int) {
		if results[i].Err == nil {
			r.adopt(&r.tasks[i], results[i].Samples[0].Labels)
		}
	}); err != nil {
		return err
	}
	for i, result := range results {
		r.Problems++
		r.Repaired += int64(result.Repaired)
		if result.Err != nil {
			r.Refused++
		}
		if k := &r.tasks[i]; k.gain > 0 {
			r.Improved++
			r.After += k.gain
			r.changedNodes = append(r.changedNodes, k.nodes...)
		}
	}
	return nil
}

// renew replaces the contests of the tracks that changed.
func (r *refiner) renew(ctx context.Context, contests []contest) ([]contest, error) {
	for _, node := range r.changedNodes {
		r.changed[node] = true
	}
	contests = slices.DeleteFunc(contests, func(c contest) bool { return r.changed[c.a] || r.changed[c.b] })
	slices.Sort(r.changedNodes)
	fresh, err := r.assess(ctx, r.changedNodes, func(track int32) bool { return r.changed[track] })
	for _, node := range r.changedNodes {
		r.changed[node] = false
	}
	r.changedNodes = r.changedNodes[:0]
	return append(contests, fresh.contests...), err
}
