// Package qpu solves synchronization problems on a D-Wave quantum annealer,
// through the Solver API. It has been run against package emulator and
// recorded traffic, and never against real hardware.
package qpu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/qsync-sfm/qsync/qpu/internal/config"
	"github.com/qsync-sfm/qsync/qpu/internal/embed"
	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
	"github.com/qsync-sfm/qsync/qubo"
)

// defaultReads is the paper's number.
const defaultReads = 200

// Options configure a Sampler. Only Budget is required.
type Options struct {
	// Budget caps the QPU access time of all calls of Solve together, in
	// seconds. It may be infinite.
	Budget float64
	// DryRun submits nothing. Usage is then an estimate, and Fallback gets every problem.
	DryRun bool
	// Fallback solves the problems that are too large for the chip or past the
	// budget. If it is nil, their results have an Err.
	Fallback qubo.Backend

	// Profile and Solver override those of dwave.conf and the DWAVE_* variables.
	Profile, Solver string
	// Endpoint, if set, is used with Token, and neither dwave.conf nor the
	// variables are read.
	Endpoint, Token string

	Penalty qubo.Penalty
	// ChainStrength binds the qubits of a chain, in the units of the QUBO's
	// Ising form as in Ocean. By default it follows from each chain's couplings.
	ChainStrength float64
	// Reads is the number of anneals of each problem, by default 200.
	Reads int
	// AnnealingTime is the length of an anneal in µs, by default the solver's.
	AnnealingTime float64
	// Seed fixes the embeddings, and Threads bounds the cores that work on
	// them. The default is every core.
	Seed    uint64
	Threads int
	// Hooks may be nil.
	Hooks *Hooks
}

// Hooks let a caller watch a Sampler at work. Options holds them by a pointer,
// and so stays comparable.
type Hooks struct {
	// Waiting, if set, is told now and then what a long wait for the service
	// is for. It runs on the goroutine of Solve.
	Waiting func(note string)
	// Observe, if set, sees the reads of each sampled problem before repair, as
	// [qubo.Model.Result] takes them. The problem is an index into those of the
	// running Solve. Calls for different problems may overlap.
	Observe func(problem int, model *qubo.Model, reads [][]bool, counts []int)
}

// Usage accounts for a Sampler's work.
type Usage struct {
	Solver, Topology string
	// Emulated means that the solver is package emulator's, not a quantum computer.
	Emulated bool
	Jobs     int64
	// AccessSeconds is the QPU time that the service reported. Jobs that gave
	// no answer, but may have run, count with their estimate.
	AccessSeconds float64
	// FullJobSeconds is the budget that one job needs if it fills the chip.
	FullJobSeconds float64
	// Sampled problems ran on the chip. Those TooLarge for it or OverBudget
	// went to the fallback.
	Sampled, TooLarge, OverBudget int64
	// BrokenChains counts, of all Chains in all reads, those whose qubits disagreed.
	Chains, BrokenChains int64
}

// A Sampler is a qubo.Backend that tiles the QUBOs of many problems on one
// chip. It repairs the reads that are not a valid labelling, and does not improve
// them otherwise. Concurrent calls take turns.
type Sampler struct {
	opts     Options
	client   *sapi.Client
	chip     *sapi.Chip
	embedder *embed.Embedder

	mu    sync.Mutex
	usage Usage
	// overrun is the most that a job is expected to cost, as a multiple of its estimate.
	overrun float64
}

// New chooses a solver and fetches its description. Without a token it fails
// before it uses the network.
func New(ctx context.Context, opts Options) (*Sampler, error) {
	if !(opts.Budget > 0 && opts.ChainStrength >= 0) {
		return nil, errors.New("the QPU budget must be positive, and the chain strength not negative")
	}
	cfg, err := opts.config()
	if err != nil {
		return nil, err
	}
	client, err := sapi.NewClient(ctx, cfg)
	if err != nil {
		return nil, err
	}
	opts.Hooks = cmp.Or(opts.Hooks, &Hooks{})
	client.Waiting = opts.Hooks.Waiting
	chip, err := client.Chip(ctx)
	if err != nil {
		return nil, err
	}
	opts.Reads = cmp.Or(opts.Reads, defaultReads)
	opts.AnnealingTime = cmp.Or(opts.AnnealingTime, chip.Properties.Timing.DefaultAnnealingTime)
	// Jobs are kept as small as the run duration needs, so only the least has to fit.
	if err := chip.CheckRun(1, opts.Reads, opts.AnnealingTime); err != nil {
		return nil, err
	}
	return &Sampler{
		opts: opts, client: client, chip: chip, embedder: embed.New(chip.Graph), overrun: firstOverrun,
		usage: Usage{Solver: chip.Identity.Name, Topology: chip.Graph.Type, Emulated: chip.Emulated()},
	}, nil
}

func (o Options) config() (*config.Config, error) {
	if o.Endpoint != "" {
		return config.Parse(map[string]string{"endpoint": o.Endpoint, "token": o.Token, "solver": o.Solver})
	}
	if o.Token != "" {
		return nil, errors.New("a Token needs its Endpoint")
	}
	return config.Load(o.Profile, o.Solver)
}

// Usage sums up the calls of Solve so far.
func (s *Sampler) Usage() Usage {
	s.mu.Lock()
	defer s.mu.Unlock()
	usage := s.usage
	usage.FullJobSeconds = s.overrun * s.estimate(len(s.chip.Graph.Qubits))
	return usage
}

// Warnings returns the service's notices of deprecation so far, and names the
// solvers that New passed over.
func (s *Sampler) Warnings() []string { return s.client.Warnings() }

// Solve samples the problems in order until the budget is spent. A failure of
// the service fails the call, and does not lead to the fallback. If ctx ends,
// the jobs that have not finished are cancelled. An error tells what became of
// the jobs, and what has been spent.
func (s *Sampler) Solve(ctx context.Context, problems []*qubo.Problem) ([]qubo.Result, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := &call{Sampler: s, problems: problems, results: make([]qubo.Result, len(problems))}
	err := c.run(ctx)
	if err == nil {
		return c.results, nil
	}
	if _, submitted := errors.AsType[*sapi.RunError](err); submitted || ctx.Err() == nil {
		err = fmt.Errorf("%w; %s", err, s.spent())
	}
	return nil, err
}

func (c *call) run(ctx context.Context) error {
	for i := range c.problems {
		if err := c.add(ctx, i); err != nil {
			return err
		}
	}
	if err := cmp.Or(c.flush(ctx), ctx.Err()); err != nil {
		return err
	}
	return c.fallBack(ctx)
}
