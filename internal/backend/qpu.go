package backend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qpu"
	"github.com/qsync-sfm/qsync/qubo"
)

// A qpuBackend is a sampler with the CPU behind it, and keeps account of which
// did what. Its calls must not overlap.
type qpuBackend struct {
	sampler *qpu.Sampler
	cpu     qubo.Backend
	opts    plugin.SolverOptions
	dryRun  bool
	// scores has the fields of the report that the sampler does not know.
	scores plugin.QPUReport
	// posed counts the problems of earlier calls, so that each gets random bits of its own.
	posed uint64

	// These describe the last call. A problem has a trial if it was sampled.
	problems      []*qubo.Problem
	trials        []*trial
	onChip, onCPU map[*qubo.Problem]bool
}

func newQPU(ctx context.Context, opts plugin.SolverOptions, use Use, cpu qubo.Backend) (*qpuBackend, error) {
	b := &qpuBackend{cpu: cpu, opts: opts, dryRun: use.DryRun}
	settings := qpu.Options{
		Budget:        opts.QPUBudget,
		DryRun:        use.DryRun,
		Fallback:      fallback{b},
		Profile:       opts.QPUProfile,
		Solver:        opts.QPUSolver,
		Penalty:       Penalty(opts),
		ChainStrength: opts.ChainStrength,
		Reads:         opts.NumReads,
		AnnealingTime: opts.AnnealingTime,
		Seed:          uint64(opts.Seed),
		Threads:       opts.NumThreads,
		Hooks:         &qpu.Hooks{Observe: b.observe},
	}
	if settings.Budget < 0 {
		settings.Budget = math.Inf(1)
	}
	if use.Progress != nil {
		settings.Hooks.Waiting = func(note string) { use.Progress(plugin.Progress{Stage: "qpu", Note: note}) }
	}
	var err error
	b.sampler, err = qpu.New(ctx, settings)
	if err != nil {
		return nil, qpuFailure(ctx, err)
	}
	return b, nil
}

func (b *qpuBackend) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	b.problems, b.trials = problems, make([]*trial, len(problems))
	b.onChip, b.onCPU = map[*qubo.Problem]bool{}, map[*qubo.Problem]bool{}
	results, err := b.sampler.Solve(ctx, problems)
	if err != nil {
		return nil, qpuFailure(ctx, err)
	}
	b.posed += uint64(len(problems))
	trials := slices.DeleteFunc(b.trials, func(t *trial) bool { return t == nil })
	for _, t := range trials {
		b.onChip[t.problem] = true
	}
	if err := scoreTrials(ctx, &b.scores, trials, b.opts.NumThreads, b.cpu); err != nil {
		return nil, qpuFailure(ctx, err)
	}
	return results, nil
}

func (b *qpuBackend) observe(problem int, model *qubo.Model, reads [][]bool, counts []int) {
	coins := rand.New(rand.NewPCG(uint64(b.opts.Seed), b.posed+uint64(problem)))
	b.trials[problem] = newTrial(b.problems[problem], model, reads, counts, coins)
}

// A fallback solves on the CPU what the chip does not, and records that the CPU solved it.
type fallback struct{ owner *qpuBackend }

func (f fallback) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	results, err := f.owner.cpu.Solve(ctx, problems)
	for i, result := range results {
		f.owner.onCPU[problems[i]] = true
		if result.Err == nil && improves(problems[i], result.Samples[0].Objective) {
			f.owner.scores.ImprovedOnCPU++
		}
	}
	return results, err
}

func (b *qpuBackend) solvedBy(problems []*qubo.Problem) string {
	onChip := slices.ContainsFunc(problems, func(p *qubo.Problem) bool { return b.onChip[p] })
	onCPU := slices.ContainsFunc(problems, func(p *qubo.Problem) bool { return b.onCPU[p] })
	switch {
	case onChip && onCPU:
		return "qpu+sa"
	case onChip:
		return "qpu"
	case onCPU:
		return "sa"
	}
	return "none"
}

func (b *qpuBackend) report() *plugin.QPUReport {
	r, usage := b.scores, b.sampler.Usage()
	r.Solver, r.Topology, r.Emulated, r.Estimated = usage.Solver, usage.Topology, usage.Emulated, b.dryRun
	r.Jobs, r.AccessSeconds = usage.Jobs, usage.AccessSeconds
	r.Sampled, r.TooLarge, r.OverBudget = usage.Sampled, usage.TooLarge, usage.OverBudget
	r.ChainBreakShare = float64(usage.BrokenChains) / float64(max(usage.Chains, 1))
	return &r
}

// warnings passes on the sampler's, and adds one if the chip did less than the CPU, or nothing.
func (b *qpuBackend) warnings() []string {
	warnings, usage := b.sampler.Warnings(), b.sampler.Usage()
	lead := "the QPU sampled"
	if b.dryRun {
		lead = "the QPU would sample"
	}
	onCPU := usage.TooLarge + usage.OverBudget
	if usage.Sampled+onCPU == 0 {
		return append(warnings, lead+" nothing, as no problem left anything to choose")
	}
	if usage.Sampled >= onCPU {
		return warnings
	}
	parts := []string{fmt.Sprintf("%s %d of %d problems, leaving the rest to sa on the CPU", lead, usage.Sampled, usage.Sampled+onCPU)}
	if usage.OverBudget > 0 {
		parts = append(parts, fmt.Sprintf("%d past the budget of %g s, where a full job needs %.3f s: raise --qpu_budget or lower --num_reads",
			usage.OverBudget, b.opts.QPUBudget, usage.FullJobSeconds))
	}
	if usage.TooLarge > 0 {
		parts = append(parts, fmt.Sprintf("%d too large for the chip or for one run of it: "+
			"choose another chip with --qpu_solver, or shorten the run with --num_reads or --annealing_time", usage.TooLarge))
	}
	return append(warnings, strings.Join(parts, "; "))
}

// An InterruptError is an interrupt that came while jobs were at the service.
// Its text tells what became of them.
type InterruptError struct{ error }

func (e InterruptError) Error() string { return "stopped waiting for the QPU: " + e.error.Error() }
func (e InterruptError) Unwrap() error { return e.error }

// qpuFailure gives a sampler's error its kind.
func qpuFailure(ctx context.Context, err error) error {
	switch cause := ctx.Err(); {
	case cause == nil:
		return fmt.Errorf("%w: %w", plugin.ErrBackend, err)
	case errors.Is(errors.Unwrap(err), cause):
		return InterruptError{err}
	default:
		return cause
	}
}
