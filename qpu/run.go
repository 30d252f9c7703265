package qpu

import (
	"context"
	"errors"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/qpu/internal/chains"
	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
)

// flush embeds, submits and decodes the planned jobs.
func (c *call) flush(ctx context.Context) error {
	jobs := c.jobs
	c.jobs = nil
	if c.opts.DryRun {
		for _, j := range jobs {
			c.charge(j.layout.Qubits())
			for _, p := range j.parts {
				c.decline(p.problem, errDryRun, &c.usage.Sampled)
			}
		}
		return nil
	}
	jobs, err := c.embed(ctx, jobs)
	if err != nil {
		return err
	}
	for n := c.nextSubmit(jobs); n > 0; n = c.nextSubmit(jobs) {
		if err := c.submit(ctx, jobs[:n]); err != nil {
			return err
		}
		if err := c.decode(ctx, partsOf(jobs[:n])); err != nil {
			return err
		}
		jobs = jobs[n:]
	}
	for _, p := range partsOf(jobs) {
		c.decline(p.problem, errOverBudget, &c.usage.OverBudget)
	}
	return nil
}

// embed finds the terms of each part. It declines the parts that it cannot
// embed, and returns the jobs that have any left.
func (c *call) embed(ctx context.Context, jobs []*job) ([]*job, error) {
	parts := partsOf(jobs)
	failures, err := parallel.Map(ctx, c.opts.Threads, parts, func(p *part) (err error) {
		p.embedding, err = p.job.layout.Embed(ctx, p.slot, c.opts.Seed+uint64(p.problem))
		if err == nil {
			p.terms = chains.Terms(p.model, p.embedding, c.chip.Graph, c.opts.ChainStrength)
			// Scaled on its own, a problem of small weights is not drowned by its neighbours.
			c.chip.Fit(p.terms)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, p := range parts {
		if failures[i] != nil {
			c.decline(p.problem, errTooLarge, &c.usage.TooLarge)
		} else {
			p.job.layout.Remember(p.slot, p.embedding)
		}
	}
	return slices.DeleteFunc(jobs, func(j *job) bool {
		j.parts = slices.DeleteFunc(j.parts, func(p *part) bool { return p.terms == nil })
		// An embedding can outgrow the tile that was reserved for it.
		for len(j.parts) > 0 && !c.runs(j.qubits()) {
			last := len(j.parts) - 1
			c.decline(j.parts[last].problem, errTooLong, &c.usage.TooLarge)
			j.parts = j.parts[:last]
		}
		return len(j.parts) == 0
	}), nil
}

// submit runs the jobs and hands each part its job's samples.
func (c *call) submit(ctx context.Context, jobs []*job) error {
	params := sapi.Params{NumReads: &c.opts.Reads, AnnealingTime: &c.opts.AnnealingTime, AutoScale: new(false)}
	requests := make([]sapi.Job, len(jobs))
	for i, j := range jobs {
		var terms []sapi.Term
		for _, p := range j.parts {
			terms = append(terms, p.terms...)
		}
		data, err := sapi.Encode(c.chip.Graph, terms)
		if err != nil {
			return err
		}
		requests[i] = sapi.Job{Solver: c.chip.Identity, Type: "ising", Data: data, Params: params}
	}
	for _, j := range jobs {
		c.charge(j.qubits())
	}
	answers, err := c.client.Run(ctx, requests)
	if failure, ok := errors.AsType[*sapi.RunError](err); ok {
		for i, j := range jobs {
			if !failure.Chargeable[i] {
				c.refund(j.qubits())
			}
		}
	}
	for i, samples := range answers {
		c.settle(jobs[i].qubits(), samples.Timing.Access)
		for _, p := range jobs[i].parts {
			p.samples = samples
		}
	}
	return err
}

func (c *call) decode(ctx context.Context, parts []*part) error {
	type tally struct {
		chains, broken int64
		err            error
	}
	tallies, err := parallel.Map(ctx, c.opts.Threads, parts, func(p *part) tally {
		reads, err := chains.Vote(p.embedding, p.samples)
		c.results[p.problem] = p.model.Result(reads.Bits, reads.Counts)
		if err == nil && c.opts.Hooks.Observe != nil {
			c.opts.Hooks.Observe(p.problem, p.model, reads.Bits, reads.Counts)
		}
		return tally{reads.Chains, reads.Broken, err}
	})
	for _, t := range tallies {
		if t.err != nil {
			return t.err
		}
		c.usage.Sampled++
		c.usage.Chains += t.chains
		c.usage.BrokenChains += t.broken
	}
	return err
}

func partsOf(jobs []*job) []*part {
	var parts []*part
	for _, j := range jobs {
		parts = append(parts, j.parts...)
	}
	return parts
}
