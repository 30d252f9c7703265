package outcome

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// recover gives each corrected pair the raw matches that follow the model, which verification had dropped
// for another motion. It leaves out any that would cause a conflict, and joins the components of the others.
func (o *Outcome) recover(c *matchgraph.Components) {
	g := o.Graph
	// next links the nodes of each component in a ring.
	var next, seenIn []int32
	stamp := int32(0)
	shareAnImage := func(a, b int32) bool {
		stamp++
		for node := a; seenIn[g.ImageOf[node]] != stamp; node = next[node] {
			seenIn[g.ImageOf[node]] = stamp
		}
		for node := next[b]; ; node = next[node] {
			if shared := seenIn[g.ImageOf[node]] == stamp; shared || node == b {
				return shared
			}
		}
	}
	for p, verdict := range o.Views.Pairs {
		if verdict.Second == nil {
			continue
		}
		if next == nil {
			next, seenIn = rings(c), make([]int32, len(g.Images))
		}
		for _, match := range verdict.Second.Raw {
			a, b := g.Nodes(&g.Pairs[p], match)
			first, second := c.Of.Root(a), c.Of.Root(b)
			if first != second && shareAnImage(a, b) || slices.Contains(o.Implied[p], match) {
				continue
			}
			if first != second {
				c.Of.Join(a, b)
				next[a], next[b] = next[b], next[a]
				c.Size[min(first, second)], c.Size[max(first, second)] = c.Size[first]+c.Size[second], 0
			}
			o.Implied[p] = append(o.Implied[p], match)
		}
	}
	if next != nil {
		c.Of.Flatten()
	}
}

// rings links each node to the next one of its component, and the last to the first.
func rings(c *matchgraph.Components) []int32 {
	next := make([]int32, len(c.Of))
	for node, root := range c.Of {
		next[node] = int32(node)
		next[node], next[root] = next[root], next[node]
	}
	return next
}
