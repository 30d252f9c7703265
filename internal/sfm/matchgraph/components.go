package matchgraph

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// Components are what chains of matches connect: the tracks that a mapper sees.
type Components struct {
	// Of names each node's component by its first node.
	Of disjoint.Sets
	// Size counts a component's nodes. Conflicts tells that two are of one image.
	Size      []int32
	Conflicts []bool
}

// Components follows the matches whose fate is Kept.
func (g *Graph) Components(ctx context.Context, run parallel.Runner, fates [][]Fate) (*Components, error) {
	nodes := len(g.ImageOf)
	c := &Components{Of: disjoint.New(nodes), Size: make([]int32, nodes), Conflicts: make([]bool, nodes)}
	if err := parallel.Each(ctx, run, len(g.Pairs), func(_ *struct{}, p int) {
		pair := &g.Pairs[p]
		for m, fate := range fates[p] {
			if fate == Kept {
				c.Of.SharedJoin(g.Nodes(pair, pair.Matches[m]))
			}
		}
	}); err != nil {
		return nil, err
	}
	c.Of.Flatten()
	// Nodes come image by image, so a conflict shows within one image's run.
	seen := make([]bool, nodes)
	for image := range g.Images {
		run := c.Of[g.FirstNode[image]:g.FirstNode[image+1]]
		for _, component := range run {
			c.Size[component]++
			c.Conflicts[component] = c.Conflicts[component] || seen[component]
			seen[component] = true
		}
		for _, component := range run {
			seen[component] = false
		}
	}
	return c, ctx.Err()
}

// MarkConflicting gives that fate to every match of a conflicting component.
func (g *Graph) MarkConflicting(c *Components, fates [][]Fate) {
	for p := range g.Pairs {
		for m, match := range g.Pairs[p].Matches {
			if node, _ := g.Nodes(&g.Pairs[p], match); c.Conflicts[c.Of[node]] {
				fates[p][m] = Conflicting
			}
		}
	}
}
