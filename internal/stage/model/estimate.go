package model

import (
	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// The shares of a group's work that are typically done after its first reconstruction is built, is closed, and is revised.
const buildShare, closedShare, revisedShare = 0.5, 0.7, 0.85

// estimate builds a reconstruction of a group, revises it by what only a reconstruction can show, and tests the pairs.
func (g *group) estimate(options Options) *Result {
	result, t := &Result{}, g.prepare()
	if !options.IgnoreOrder {
		t.order, t.steps, result.Order = g.trustOrder(t.scores)
	}
	r := g.reconstruct(g.priorities(t), nil)
	g.progress(closedShare)
	r = r.withoutMisplaced(t)

	positions, priors := g.usablePriors(options.IgnorePriors)
	if positions != nil {
		t.priors = r.weighPriors(positions, t)
	}
	if r.contested(t.scores) {
		t.completeness = r.completeness()
	}
	if revised := r.revised(g.priorities(t)); revised != r {
		r = revised.withoutMisplaced(t)
	}
	if r.weighContinuity(t) {
		r = r.revised(g.priorities(t))
	}
	r, displaced := r.withOneMotion(t)
	r = r.withAnswers(t)
	r, result.Rigs = r.withRigs()
	g.progress(revisedShare)

	result.Priors = r.fitPriors(positions, priors, t.priors != nil)
	r.describe(result, t, displaced)
	g.progress(1)
	return result
}

// prepare finds the lenses, the grids and the scores.
func (g *group) prepare() *trust {
	g.findLenses()
	g.grids, g.cellOf = make([]grid, len(g.Images)), make([]uint8, len(g.ImageOf))
	g.coverages, g.viewOf = make([]float64, len(g.Pairs)), make([]int32, len(g.Images))
	t := &trust{scores: make([]float64, len(g.Pairs)), banned: make([]bool, len(g.Pairs))}
	// An error means that ctx is done, which Estimate reports.
	_ = parallel.For(g.ctx, g.threads, len(g.Images), func(_ *struct{}, image int) { g.layGrid(image) })
	_ = parallel.For(g.ctx, g.threads, len(g.Pairs), func(_ *struct{}, p int) { t.scores[p], g.coverages[p] = g.score(p) })
	return t
}

// contested tells that some pair contradicts the reconstruction with enough trust that further evidence could make it win.
func (r *reconstruction) contested(scores []float64) bool {
	for _, c := range r.cuts(scores) {
		if c.challenger != none && c.ratio > openRatio {
			return true
		}
	}
	return false
}
