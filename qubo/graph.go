package qubo

import (
	"cmp"
	"slices"
)

// A graph holds a problem's edges by point, with repeated edges added up.
type graph struct {
	viewOf []int32
	// firsts holds each view's first point, and then the number of points.
	firsts []int32
	// links lists each point's neighbours in order. No weight is zero.
	links [][]link
}

type link struct {
	point  int32
	weight float64
}

func newGraph(p *Problem) *graph {
	g := &graph{viewOf: p.viewOf(), firsts: make([]int32, len(p.Views)+1)}
	for view, size := range p.Views {
		g.firsts[view+1] = g.firsts[view] + int32(size)
	}
	degrees := make([]int, len(g.viewOf))
	for _, e := range p.Edges {
		degrees[e.A]++
		degrees[e.B]++
	}
	g.links = make([][]link, len(degrees))
	storage := make([]link, 2*len(p.Edges))
	for point, degree := range degrees {
		g.links[point], storage = storage[:0:degree], storage[degree:]
	}
	for _, e := range p.Edges {
		g.links[e.A] = append(g.links[e.A], link{e.B, e.Weight})
		g.links[e.B] = append(g.links[e.B], link{e.A, e.Weight})
	}
	for point, links := range g.links {
		slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.point, b.point) })
		merged := links[:0]
		for _, l := range links {
			if last := len(merged) - 1; last >= 0 && merged[last].point == l.point {
				merged[last].weight += l.weight
			} else {
				merged = append(merged, l)
			}
		}
		g.links[point] = slices.DeleteFunc(merged, func(l link) bool { return l.weight == 0 })
	}
	return g
}

// support returns the sums of a point's positive weights and of the sizes of its negative ones.
func (g *graph) support(point int32) (attraction, repulsion float64) {
	for _, l := range g.links[point] {
		attraction += max(l.weight, 0)
		repulsion += max(-l.weight, 0)
	}
	return attraction, repulsion
}
