package matchgraph

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// An Arc is a match seen from one of its ends.
type Arc struct {
	To     int32
	Weight float32
}

// Adjacency lists each node's matches of positive weight.
type Adjacency struct {
	first []uint32
	arcs  []Arc
}

// Arcs returns a node's matches, in order of image.
func (a *Adjacency) Arcs(node int32) []Arc { return a.arcs[a.first[node]:a.first[node+1]] }

// Fill lists the matches anew, in the memory of the last list if that is enough.
func (a *Adjacency) Fill(ctx context.Context, run parallel.Runner, g *Graph, weights [][]float32) error {
	visit := func(run parallel.Runner, f func(node int32, arc Arc)) error {
		return parallel.Each(ctx, run, len(g.Images), func(_ *struct{}, image int) {
			for _, p := range g.PairsOf[image] {
				pair := &g.Pairs[p]
				for m, weight := range weights[p] {
					if weight > 0 {
						from, to := g.Nodes(pair, pair.Matches[m])
						if pair.Image2 == image {
							from, to = to, from
						}
						f(from, Arc{to, weight})
					}
				}
			}
		})
	}
	// first[node+1] is the node's count, then its start, and at last its end.
	a.first = append(a.first[:0], make([]uint32, len(g.ImageOf)+1)...)
	if err := visit(run.Part(0, 0.3), func(node int32, _ Arc) { a.first[node+1]++ }); err != nil {
		return err
	}
	var total uint32
	for i, count := range a.first {
		a.first[i] = total
		total += count
	}
	if int(total) > len(a.arcs) {
		a.arcs = make([]Arc, 2*g.NumMatches())
	}
	return visit(run.Part(0.3, 1), func(node int32, arc Arc) {
		a.arcs[a.first[node+1]] = arc
		a.first[node+1]++
	})
}
