package tracks

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/qubo"
)

// A coarse problem stands for one of long tracks, which are contested in a few
// places and settled in between. Each settled stretch of views becomes one view, with
// a point for each track. So its size follows the contest and not the tracks' length,
// and its labellings are those of the full problem that leave each such piece whole.
type coarse struct {
	qubo.Problem
	// pointOf gives the coarse point of each point. It is empty where there is no coarse problem.
	pointOf []int32
}

// state makes the coarse problem, if that has no more than half the points.
func (c *coarse) state(full *qubo.Problem) {
	c.pointOf = c.pointOf[:0]
	if len(full.Start) <= maxPoints {
		return
	}
	var viewOf []int32
	for view, points := range full.Views {
		for range points {
			viewOf = append(viewOf, int32(view))
		}
	}
	stretches := settledStretches(full, viewOf)

	// pieces has the coarse point of each track in each stretch, + 1.
	pieces := make([][maxTracks]int32, len(full.Views))
	for point, label := range full.Start {
		pieces[stretches[viewOf[point]]][label] = 1
	}
	c.Problem = qubo.Problem{Views: c.Views[:0], Start: c.Start[:0], Edges: c.Edges[:0], Labels: full.Labels, Seed: full.Seed}
	for stretch := range pieces {
		before := len(c.Start)
		for label, present := range pieces[stretch] {
			if present != 0 {
				c.Start = append(c.Start, int32(label))
				pieces[stretch][label] = int32(len(c.Start))
			}
		}
		if len(c.Start) > before {
			c.Views = append(c.Views, len(c.Start)-before)
		}
	}
	if 2*len(c.Start) > len(full.Start) {
		return
	}
	for point, label := range full.Start {
		c.pointOf = append(c.pointOf, pieces[stretches[viewOf[point]]][label]-1)
	}
	for _, e := range full.Edges {
		if stretches[viewOf[e.A]] != stretches[viewOf[e.B]] {
			c.Edges = append(c.Edges, qubo.Edge{A: c.pointOf[e.A], B: c.pointOf[e.B], Weight: e.Weight})
		}
	}
}

// settledStretches names each view's stretch by its first view. A view is a stretch of its own if it has an
// edge that the start violates, or a match with such a view. The others' matches join them.
func settledStretches(p *qubo.Problem, viewOf []int32) disjoint.Sets {
	contested := make([]bool, len(p.Views))
	for _, e := range p.Edges {
		if (e.Weight > 0) != (p.Start[e.A] == p.Start[e.B]) {
			contested[viewOf[e.A]], contested[viewOf[e.B]] = true, true
		}
	}
	near := slices.Clone(contested)
	for _, e := range p.Edges {
		if a, b := viewOf[e.A], viewOf[e.B]; e.Weight > 0 && (contested[a] || contested[b]) {
			near[a], near[b] = true, true
		}
	}
	stretches := disjoint.New(len(p.Views))
	for _, e := range p.Edges {
		if a, b := viewOf[e.A], viewOf[e.B]; e.Weight > 0 && !near[a] && !near[b] {
			stretches.Join(a, b)
		}
	}
	stretches.Flatten()
	return stretches
}

// expand turns a labelling of the coarse problem into one of the full one.
func (c *coarse) expand(labels []int32) []int32 {
	full := make([]int32, len(c.pointOf))
	for point, piece := range c.pointOf {
		full[point] = labels[piece]
	}
	return full
}
