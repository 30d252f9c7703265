package evidence

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/depth"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// Weights are the terms of the objective.
type Weights struct {
	// Match has the weight of every match, by pair, from 0 up.
	Match [][]float32
	// Doubts has the fate of each match should it be cut, or Kept where no
	// evidence speaks against it.
	Doubts [][]matchgraph.Fate
	// Adjacency lists the matches of positive weight by node.
	Adjacency *matchgraph.Adjacency
	// Uses tells where each kind of evidence applied.
	Uses []silence.Use

	graph      *matchgraph.Graph
	rays       []geometry.Ray
	geometries []twoview.Geometry
	lines      []lines
	depths     *depth.Result
}

func newWeights(g *matchgraph.Graph) *Weights {
	return &Weights{
		Match: matchgraph.PerMatch[float32](g), Doubts: matchgraph.PerMatch[matchgraph.Fate](g),
		Adjacency: new(matchgraph.Adjacency), graph: g, lines: make([]lines, len(g.Pairs)),
	}
}

// reset gives each of a pair's matches, those that go in any case aside, one weight.
func (w *Weights) reset(pair int, weight float32) {
	for m, doubt := range w.Doubts[pair] {
		if !doubt.Final() {
			w.Match[pair][m], w.Doubts[pair][m] = weight, matchgraph.Kept
		}
	}
}

func (w *Weights) reject(pair int) {
	for m := range w.Doubts[pair] {
		w.Match[pair][m], w.Doubts[pair][m] = 0, matchgraph.Lookalike
	}
}

// doubt scales a match's weight, and notes the reason where that halves it or worse.
// A match of another motion keeps that reason, which bars it from being given back.
func (w *Weights) doubt(pair, match int, factor float32, reason matchgraph.Fate) {
	w.Match[pair][match] *= factor
	if doubt := &w.Doubts[pair][match]; factor <= 0.5 && !doubt.Final() && *doubt != matchgraph.Untrusted {
		*doubt = reason
	}
}

// Repel sets the weight of each couple to the evidence, at most 0, against its nodes being one point.
func (w *Weights) Repel(couples []matchgraph.Couple) {
	if w.rays == nil { // Without geometry nothing repels, and a couple starts at 0.
		return
	}
	var rays [gathered]geometry.RayPair
	for some := range slices.Chunk(couples, gathered) {
		for i, c := range some {
			rays[i] = geometry.RayPair{First: w.rays[c.A], Second: w.rays[c.B]}
		}
		for i := range some {
			c := &some[i]
			if c.Weight = w.lines[c.Pair].repulsion; c.Weight != 0 {
				c.Weight *= w.excess(int(c.Pair), &rays[i])
			}
		}
	}
}

// gathered pairs of rays are fetched in a loop of their own, in which the waits for memory overlap.
const gathered = 64

// Refuted tells that a third view puts a match elsewhere on its epipolar line, whatever else is doubtful about it.
func (w *Weights) Refuted(pair, match int) bool {
	return w.depths != nil && w.depths.Check(pair, match) == depth.Refuted
}

// Confirms tells that a pair's epipolar lines are believed, and that the nodes a < b follow them.
func (w *Weights) Confirms(pair int, a, b int32) bool {
	l := &w.lines[pair]
	return l.repulsion < 0 && l.matrix.SquaredSampson(&geometry.RayPair{First: w.rays[a], Second: w.rays[b]}) <= l.squaredTolerance
}
