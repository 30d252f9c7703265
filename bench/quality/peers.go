package main

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// A peer is another match filter. It marks the matches that it removes.
type peer func(ctx context.Context, g *matchgraph.Graph, fates [][]matchgraph.Fate) error

func (filter peer) apply(ctx context.Context, input, output string) error {
	snapshot, err := colmapdb.Read(ctx, input, colmapdb.ReadOptions{Original: true})
	if err != nil {
		return err
	}
	defer snapshot.Close()
	g := matchgraph.New(&snapshot.Scene)
	fates := matchgraph.PerMatch[matchgraph.Fate](g)
	if err := filter(ctx, g, fates); err != nil {
		return err
	}
	return snapshot.Write(ctx, colmapdb.WriteOptions{OutputPath: output}, func(pair int, buffer []colmapdb.Match) []colmapdb.Match {
		return g.AppendKept(buffer[:0], pair, fates)
	})
}

func keepAll(context.Context, *matchgraph.Graph, [][]matchgraph.Fate) error { return nil }

// dropConflicting is OpenMVG's rule.
func dropConflicting(ctx context.Context, g *matchgraph.Graph, fates [][]matchgraph.Fate) error {
	components, err := g.Components(ctx, parallel.Runner{}, fates)
	if err == nil {
		g.MarkConflicting(components, fates)
	}
	return err
}

// refuseConflicts joins tracks match by match, large pairs first, unless they share an image.
func refuseConflicts(_ context.Context, g *matchgraph.Graph, fates [][]matchgraph.Fate) error {
	tracks, images := disjoint.New(len(g.ImageOf)), make([][]int32, len(g.ImageOf))
	for node, image := range g.ImageOf {
		images[node] = []int32{image}
	}
	order := disjoint.New(len(g.Pairs))
	slices.SortStableFunc(order, func(p, q int32) int { return len(g.Pairs[q].Matches) - len(g.Pairs[p].Matches) })
	for _, p := range order {
		for m, match := range g.Pairs[p].Matches {
			a, b := g.Nodes(&g.Pairs[p], match)
			switch a, b = tracks.Root(a), tracks.Root(b); {
			case a == b:
			case slices.ContainsFunc(images[a], func(image int32) bool { return slices.Contains(images[b], image) }):
				fates[p][m] = matchgraph.Conflicting
			default:
				tracks.Join(a, b)
				images[min(a, b)] = append(images[a], images[b]...)
			}
		}
	}
	return nil
}
