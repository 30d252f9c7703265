package backend

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

const (
	// minGain is the least difference of objectives that counts. It is above
	// the rounding of summed weights.
	minGain = 1e-6
	// proofEffort gives the exact solver a few hundredths of a second a problem.
	proofEffort = 0.05
)

// A draw sums up some reads of one problem.
type draw struct {
	reads int64
	// valid counts by their objective the reads that needed no repair.
	valid map[float64]int64
	// best is the highest objective after repair.
	best float64
}

func newDraw() *draw { return &draw{valid: map[float64]int64{}, best: math.Inf(-1)} }

// add takes a read that was drawn count times.
func (d *draw) add(p *qubo.Problem, model *qubo.Model, bits []bool, count int) {
	result := model.Result([][]bool{bits}, nil)
	d.reads += int64(count)
	d.best = max(d.best, result.Samples[0].Objective)
	if result.Repaired == 0 {
		d.valid[p.Objective(labelsOf(p, model, bits))] += int64(count)
	}
}

// labelsOf returns the labelling that a valid read spells. Model.Result would
// also split its loose tracks, which can raise the objective.
func labelsOf(p *qubo.Problem, model *qubo.Model, bits []bool) []int32 {
	labels := make([]int32, p.Points())
	for point := range labels {
		labels[point] = qubo.Unlabelled
	}
	for point := range p.Views[0] {
		labels[point] = int32(point)
	}
	for i, v := range model.Variables {
		if bits[i] {
			labels[v.Point] = v.Label
		}
	}
	return labels
}

// addTo scores the draw against the problem's optimum.
func (d *draw) addTo(score *plugin.ReadScore, p *qubo.Problem, optimum float64) {
	var optimal int64
	for objective, count := range d.valid {
		score.ValidReads += count
		if objective > optimum-minGain {
			optimal += count
		}
	}
	score.Reads += d.reads
	score.OptimalReads += optimal
	score.OptimalAsSampled += min(optimal, 1)
	if d.best > optimum-minGain {
		score.OptimalAfterRepair++
	}
	if improves(p, d.best) {
		score.Improved++
	}
}

func improves(p *qubo.Problem, objective float64) bool {
	return p.Start != nil && objective >= p.Objective(p.Start)+minGain
}

// A trial holds the chip's reads of a problem, and as many random ones.
type trial struct {
	problem      *qubo.Problem
	chip, random *draw
}

func newTrial(p *qubo.Problem, model *qubo.Model, reads [][]bool, counts []int, coins *rand.Rand) *trial {
	t := &trial{p, newDraw(), newDraw()}
	for i, bits := range reads {
		t.chip.add(p, model, bits, counts[i])
	}
	bits := make([]bool, len(model.Variables))
	for range t.chip.reads {
		for i := range bits {
			bits[i] = coins.IntN(2) == 1
		}
		t.random.add(p, model, bits, 1)
	}
	return t
}

// score adds the trial to a report, given a solver's result for its problem.
func (t *trial) score(report *plugin.QPUReport, reference qubo.Result) {
	optimum := max(t.chip.best, t.random.best)
	if reference.Err == nil {
		optimum = max(optimum, reference.Samples[0].Objective)
	}
	t.chip.addTo(&report.Chip, t.problem, optimum)
	t.random.addTo(&report.RandomBits, t.problem, optimum)
}

// scoreTrials adds trials to a report. It finds their optima on the CPU, only
// to measure the reads by: with a proof where that is quick, and else with annealer.
func scoreTrials(ctx context.Context, report *plugin.QPUReport, trials []*trial, threads int, annealer qubo.Backend) error {
	proofs, err := qubo.Exact{Threads: threads, Effort: proofEffort}.Solve(ctx, problemsOf(trials))
	if err != nil {
		return err
	}
	var unproven []*trial
	for i, proof := range proofs {
		if proof.Err == nil {
			trials[i].score(report, proof)
		} else {
			unproven = append(unproven, trials[i])
		}
	}
	report.Unproven += int64(len(unproven))
	annealed, err := annealer.Solve(ctx, problemsOf(unproven))
	for i, result := range annealed {
		unproven[i].score(report, result)
	}
	return err
}

func problemsOf(trials []*trial) []*qubo.Problem {
	problems := make([]*qubo.Problem, len(trials))
	for i, t := range trials {
		problems[i] = t.problem
	}
	return problems
}
