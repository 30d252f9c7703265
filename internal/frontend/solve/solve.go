// Package solve synchronizes problems that are given in JSON or in memory.
package solve

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qsync-sfm/qsync/internal/backend"
	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

// Run returns a solution for each problem, or an error of one of package
// plugin's kinds. It validates the options and fills in their defaults. The
// problems share one QPU budget, and each solution has the report of them all.
func Run(ctx context.Context, problems []plugin.Problem, opts plugin.SolveOptions) ([]plugin.Solution, error) {
	return RunWithProgress(ctx, problems, opts, nil)
}

// RunWithProgress is Run, and tells progress of each long wait for the QPU.
func RunWithProgress(ctx context.Context, problems []plugin.Problem, opts plugin.SolveOptions, progress func(plugin.Progress)) ([]plugin.Solution, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	opts = opts.WithDefaults()
	refuse := func(i int, err error) error {
		if len(problems) > 1 {
			err = fmt.Errorf("problem %d of %d: %w", i+1, len(problems), err)
		}
		return fmt.Errorf("%w: %w", plugin.ErrBadInput, err)
	}

	var total size
	var batch []*qubo.Problem
	splits := make([]split, len(problems))
	solutions := make([]plugin.Solution, len(problems))
	for i, problem := range problems {
		p, err := total.convert(problem)
		if err == nil && opts.ExportQUBO {
			solutions[i].QUBO, err = export(p, backend.Penalty(opts.SolverOptions))
		}
		if err != nil {
			return nil, refuse(i, err)
		}
		// The best few solutions of the parts are not those of the whole.
		splits[i] = split{whole: p, parts: []*qubo.Problem{p}}
		if !p.Total && opts.NumBest == 0 {
			splits[i] = splitComponents(p)
		}
		batch = append(batch, splits[i].parts...)
	}
	if most := maxListedLabels / max(total.points, 1); opts.NumBest > most {
		return nil, fmt.Errorf("%w: num_best can be at most %d for %d points", plugin.ErrInvalidOptions, most, total.points)
	}

	solver, err := backend.New(ctx, opts.SolverOptions, backend.Use{Samples: opts.NumBest, Progress: progress})
	if err != nil {
		return nil, err
	}
	results, err := sample(ctx, solver, batch, opts)
	if err != nil {
		return nil, err
	}
	report, warnings := solver.QPUReport(), solver.Warnings()
	for i, s := range splits {
		result := s.join(results[:len(s.parts)])
		results = results[len(s.parts):]
		if result.Err != nil {
			return nil, refuse(i, result.Err)
		}
		solution := &solutions[i]
		solution.Labelling = labelling(s.whole, result.Samples[0].Labels)
		solution.RepairedSamples, solution.QPU = result.Repaired, report
		solution.SolvedBy, solution.Warnings = solver.SolvedBy(s.parts), warnings
		if opts.NumBest > 0 {
			best := result.Samples[:min(opts.NumBest, len(result.Samples))]
			solution.Best = alternatives(s.whole, best, result.Samples)
			solution.Vote = vote(s.whole, problems[i].Pairs, best)
		}
	}
	return solutions, nil
}

func sample(ctx context.Context, solver qubo.Backend, batch []*qubo.Problem, opts plugin.SolveOptions) ([]qubo.Result, error) {
	first := opts.NumThreads
	if opts.Backend == "qpu" {
		first = len(batch) // Fewer calls make fewer jobs.
	}
	results, err := untilRefused(ctx, solver, batch, first)
	switch {
	case err == nil:
		return results, nil
	case errors.Is(err, ctx.Err()), errors.Is(err, plugin.ErrBackend), errors.Is(err, plugin.ErrInvalidOptions):
		return nil, err
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, fmt.Errorf("%w: %w", plugin.ErrBackend, err)
}

// untilRefused solves the first few problems, and then twice as many each time,
// so that a refusal does not wait for the rest. Their results stay empty.
func untilRefused(ctx context.Context, solver qubo.Backend, problems []*qubo.Problem, first int) ([]qubo.Result, error) {
	results := make([]qubo.Result, len(problems))
	for done, size := 0, first; done < len(problems); done, size = done+size, 2*size {
		some, err := solver.Solve(ctx, problems[done:min(done+size, len(problems))])
		if err != nil {
			return nil, err
		}
		copy(results[done:], some)
		if slices.ContainsFunc(some, func(r qubo.Result) bool { return r.Err != nil }) {
			break
		}
	}
	return results, ctx.Err()
}

func alternatives(p *qubo.Problem, best, all []qubo.Sample) []plugin.Alternative {
	reads := 0
	for _, sample := range all {
		reads += sample.Count
	}
	listed := make([]plugin.Alternative, len(best))
	for i, sample := range best {
		listed[i] = plugin.Alternative{
			Labelling:  labelling(p, sample.Labels),
			Confidence: float64(sample.Count) / float64(max(reads, 1)),
		}
	}
	return listed
}
