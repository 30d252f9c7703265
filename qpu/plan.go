package qpu

import (
	"context"
	"errors"
	"fmt"

	"github.com/qsync-sfm/qsync/qpu/internal/embed"
	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
	"github.com/qsync-sfm/qsync/qubo"
)

// maxSearches bounds the problems of one call that fit no tile and get a search
// of the whole chip, as each takes seconds.
const maxSearches = 4

var (
	errTooLarge   = fmt.Errorf("%w: no embedding in the chip was found", qubo.ErrTooLarge)
	errTooLong    = fmt.Errorf("%w: its reads would exceed the solver's run duration", qubo.ErrTooLarge)
	errOverBudget = errors.New("the QPU budget is spent")
	errDryRun     = errors.New("a dry run samples nothing")
)

// A call is one run of Solve. It distributes the problems over jobs.
type call struct {
	*Sampler
	problems []*qubo.Problem
	results  []qubo.Result
	// jobs are the next batch, and declined indexes the problems for the fallback.
	jobs     []*job
	declined []int
	searches int
}

// A job is one programming of the chip.
type job struct {
	layout *embed.Layout
	parts  []*part
}

// qubits counts those in use, once the parts are embedded.
func (j *job) qubits() (n int) {
	for _, p := range j.parts {
		n += p.embedding.Qubits()
	}
	return n
}

// A part is a problem's share of a job.
type part struct {
	problem int
	model   *qubo.Model
	job     *job
	// slot is its number in the job's layout.
	slot      int
	embedding embed.Embedding
	terms     []sapi.Term
	samples   *sapi.Samples
}

// add puts a problem in the first job with room for it, or declines it.
func (c *call) add(ctx context.Context, problem int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(c.jobs) == 0 && !c.affords(c.estimate(1)) {
		c.decline(problem, errOverBudget, &c.usage.OverBudget)
		return nil
	}
	model, err := c.problems[problem].Model(c.opts.Penalty)
	switch {
	case errors.Is(err, qubo.ErrTooLarge) || err == nil && len(model.Variables) > embed.MaxVariables:
		c.decline(problem, errTooLarge, &c.usage.TooLarge)
		return nil
	case err != nil:
		c.results[problem].Err = err
		return nil
	case len(model.Variables) == 0: // There is nothing to choose, and so nothing to sample.
		c.results[problem] = model.Result([][]bool{nil}, nil)
		return nil
	}
	place := c.placement(ctx, embed.GraphOf(model))
	if place == nil {
		c.decline(problem, errTooLarge, &c.usage.TooLarge)
		return nil
	}
	j, err := c.findRoom(ctx, place)
	switch {
	case errors.Is(err, errTooLong):
		c.decline(problem, err, &c.usage.TooLarge)
	case errors.Is(err, errOverBudget):
		c.decline(problem, err, &c.usage.OverBudget)
	case err != nil:
		return err
	default:
		j.parts = append(j.parts, &part{problem: problem, model: model, job: j, slot: len(j.parts)})
	}
	return nil
}

// placement returns what puts a graph in a layout, and always succeeds on an
// empty one of the whole chip. It returns nil if the graph is too large.
func (c *call) placement(ctx context.Context, g embed.Graph) func(*embed.Layout) bool {
	if alone := len(c.problems) == 1; !alone && c.embedder.HasTile(len(g)) {
		return func(l *embed.Layout) bool { return l.Add(g) }
	}
	if c.searches == maxSearches || !c.embedder.MayFit(g) {
		return nil
	}
	c.searches++
	found, err := c.embedder.Find(ctx, g, c.opts.Seed)
	if err != nil {
		return nil
	}
	return func(l *embed.Layout) bool { return l.Place(g, found) }
}

// findRoom returns the job in which place succeeded, or else errTooLong or
// errOverBudget. It runs the batch if that is full.
func (c *call) findRoom(ctx context.Context, place func(*embed.Layout) bool) (*job, error) {
	for _, j := range c.jobs {
		if place(j.layout) {
			return j, nil
		}
	}
	j := &job{layout: c.embedder.NewLayout()}
	j.layout.MaxQubits = c.mostQubits(c.runs)
	if !place(j.layout) {
		return nil, errTooLong
	}
	if len(c.jobs) == sapi.BatchSize || c.room(c.jobs) < j.layout.Qubits() {
		// Settling the batch frees what was held back for overruns.
		if err := c.flush(ctx); err != nil {
			return nil, err
		}
	}
	j.layout.MaxQubits = c.room(c.jobs)
	if j.layout.MaxQubits < j.layout.Qubits() {
		return nil, errOverBudget
	}
	c.jobs = append(c.jobs, j)
	return j, nil
}

// decline leaves a problem to the fallback, and counts it.
func (c *call) decline(problem int, reason error, count *int64) {
	c.results[problem].Err = reason
	c.declined = append(c.declined, problem)
	*count++
}

func (c *call) fallBack(ctx context.Context) error {
	if c.opts.Fallback == nil || len(c.declined) == 0 {
		return nil
	}
	problems := make([]*qubo.Problem, len(c.declined))
	for i, problem := range c.declined {
		problems[i] = c.problems[problem]
	}
	results, err := c.opts.Fallback.Solve(ctx, problems)
	for i, result := range results {
		c.results[c.declined[i]] = result
	}
	return err
}
