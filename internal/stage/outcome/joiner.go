package outcome

import "github.com/qsync-sfm/qsync/internal/sfm/matchgraph"

// A joiner adds matches to tracks that have no conflict, and keeps them so.
type joiner struct {
	graph *matchgraph.Graph
	*matchgraph.Components
	// next links the nodes of each track in a ring.
	next []int32
	// seenAt has for each image the last test that met it.
	seenAt []int32
	tests  int32
}

// newJoiner returns one that changes the given components.
func newJoiner(g *matchgraph.Graph, c *matchgraph.Components) *joiner {
	return &joiner{graph: g, Components: c, next: rings(c), seenAt: make([]int32, len(g.Images))}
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

// join makes one track of those of two nodes, and tells whether it could without a conflict.
func (j *joiner) join(a, b int32) bool {
	first, second := j.Of.Root(a), j.Of.Root(b)
	if first == second {
		return true
	}
	if j.shareAnImage(a, b) {
		return false
	}
	j.Of.Join(a, b)
	j.next[a], j.next[b] = j.next[b], j.next[a]
	j.Size[min(first, second)], j.Size[max(first, second)] = j.Size[first]+j.Size[second], 0
	return true
}

func (j *joiner) shareAnImage(a, b int32) bool {
	j.tests++
	for node := a; j.seenAt[j.graph.ImageOf[node]] != j.tests; node = j.next[node] {
		j.seenAt[j.graph.ImageOf[node]] = j.tests
	}
	for node := j.next[b]; ; node = j.next[node] {
		if shared := j.seenAt[j.graph.ImageOf[node]] == j.tests; shared || node == b {
			return shared
		}
	}
}
