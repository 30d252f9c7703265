package backend

import (
	"context"
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qpu"
	"github.com/qsync-sfm/qsync/qubo"
)

// newQPU returns the qpu backend, and what reports on its work.
func newQPU(ctx context.Context, opts plugin.SolverOptions, use Use, fallback qubo.Backend) (qubo.Backend, func() *plugin.QPUReport, error) {
	budget := opts.QPUBudget
	if budget < 0 {
		budget = math.Inf(1)
	}
	sampler, err := qpu.New(ctx, qpu.Options{
		Budget:        budget,
		DryRun:        use.DryRun,
		Fallback:      fallback,
		Profile:       opts.QPUProfile,
		Solver:        opts.QPUSolver,
		Penalty:       Penalty(opts),
		ChainStrength: opts.ChainStrength,
		Reads:         opts.NumReads,
		AnnealingTime: opts.AnnealingTime,
		Seed:          uint64(opts.Seed),
		Threads:       opts.NumThreads,
	})
	if err != nil {
		return nil, nil, qpuFailure(ctx, err)
	}
	report := func() *plugin.QPUReport {
		usage := sampler.Usage()
		return &plugin.QPUReport{
			Solver:          usage.Solver,
			Topology:        usage.Topology,
			Emulated:        usage.Emulated,
			Estimated:       use.DryRun,
			Jobs:            usage.Jobs,
			AccessSeconds:   usage.AccessSeconds,
			Sampled:         usage.Sampled,
			TooLarge:        usage.TooLarge,
			OverBudget:      usage.OverBudget,
			ChainBreakShare: float64(usage.BrokenChains) / float64(max(usage.Chains, 1)),
		}
	}
	return qpuBackend{sampler}, report, nil
}

// qpuBackend gives a sampler's errors their kind.
type qpuBackend struct{ sampler *qpu.Sampler }

func (b qpuBackend) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	results, err := b.sampler.Solve(ctx, problems)
	if err != nil {
		return nil, qpuFailure(ctx, err)
	}
	return results, nil
}

func qpuFailure(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("%w: %w", plugin.ErrBackend, err)
}
