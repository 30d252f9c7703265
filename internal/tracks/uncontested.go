package tracks

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/parallel"
)

// An explorer follows the matches from a node.
type explorer struct {
	nodes []int32
	// found gives the node found in each image, + 1.
	found []int32
}

// takeUncontested makes a track of each component that has no conflict and no
// repulsion, as no labelling does better there. It lists the other nodes as open.
func (t *Tracks) takeUncontested(ctx context.Context) error {
	taken := make([]bool, len(t.next))
	sums, err := parallel.Collect(ctx, t.threads, len(t.next), func(e *explorer, from, to int) (sum float64) {
		for node := int32(from); node < int32(to); node++ {
			if weight, ok := e.explore(t, node); ok && t.link(e.nodes) {
				for _, member := range e.nodes {
					taken[member] = true
				}
				sum += weight
			}
		}
		return sum
	})
	for _, sum := range sums {
		t.uncontested += sum
	}
	for node := range int32(len(taken)) {
		if !taken[node] {
			t.open, t.next[node] = append(t.open, node), none
			t.of[node].Store(node)
		}
	}
	return err
}

// explore lists the component whose first node is start, and sums up its matches.
// It gives up at an earlier node or a conflict, so it never strays far into a giant component.
func (e *explorer) explore(t *Tracks, start int32) (weight float64, ok bool) {
	imageOf := t.Graph.ImageOf
	if e.found == nil {
		e.found = make([]int32, len(t.Graph.Images))
	}
	for _, node := range e.nodes {
		e.found[imageOf[node]] = 0
	}
	e.nodes, e.found[imageOf[start]] = append(e.nodes[:0], start), start+1
	for i := 0; i < len(e.nodes); i++ {
		for _, arc := range t.Matches.Arcs(e.nodes[i]) {
			if arc.To < start {
				return 0, false
			}
			if found := &e.found[imageOf[arc.To]]; *found == 0 {
				e.nodes, *found = append(e.nodes, arc.To), arc.To+1
			} else if *found != arc.To+1 {
				return 0, false
			}
			weight += float64(arc.Weight)
		}
	}
	return weight / 2, true
}

// link makes one track of some nodes, unless two of them repel.
func (t *Tracks) link(nodes []int32) bool {
	slices.Sort(nodes)
	for i, a := range nodes {
		for _, b := range nodes[i+1:] {
			if t.Repulsion(a, b) < 0 {
				return false
			}
		}
	}
	next := none
	for _, node := range slices.Backward(nodes) {
		t.of[node].Store(nodes[0])
		t.next[node], next = next, node
	}
	return true
}
