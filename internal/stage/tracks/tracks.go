// Package tracks gives every keypoint a track, no track twice in one image, so
// that the summed weight of the keypoint pairs that share a track is large.
// Contract makes a greedy start, and Refine hands its contested neighbourhoods
// to a backend.
package tracks

import (
	"iter"
	"slices"
	"sync/atomic"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// An Objective weighs pairs of keypoints: a pair's weight is that of its match,
// if any, plus its repulsion.
type Objective struct {
	Graph *matchgraph.Graph
	// Matches has the positive weights.
	Matches *matchgraph.Adjacency
	// Repel sets the weight of each couple to its repulsion, which is at most 0. Other nodes have none. It is called concurrently.
	Repel func([]matchgraph.Couple)
}

// none ends a list of nodes, and stands for no track.
const none int32 = -1

// Tracks partition the nodes. A track is named by its first node.
type Tracks struct {
	Objective
	threads int
	// A thread changes only the tracks that it holds, but reads the names of
	// others to tell that they are not its own. So it reads and writes names atomically.
	of disjoint.Sets
	// next links each track's nodes in order, which is also the order of images.
	next []int32
	// repelsWithin marks the tracks that may have repulsion within them.
	repelsWithin []bool
	// border links in the same way, from its first node, those nodes of an open track that may have a match in another.
	border []int32
	// open lists the nodes of contested components, and uncontested is the objective of the rest.
	open        []int32
	uncontested float64
}

// Of returns the track of a node.
func (t *Tracks) Of(node int32) int32 { return atomic.LoadInt32(&t.of[node]) }

func (t *Tracks) move(node, track int32) { atomic.StoreInt32(&t.of[node], track) }

// Nodes yields a track's nodes, in order.
func (t *Tracks) Nodes(track int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for node := track; node != none; node = t.next[node] {
			if !yield(node) {
				return
			}
		}
	}
}

// appendNodes appends a track's nodes, in order.
func (t *Tracks) appendNodes(nodes []int32, track int32) []int32 {
	for node := track; node != none; node = t.next[node] {
		nodes = append(nodes, node)
	}
	return nodes
}

// NodeIn returns the node of a later image that shares a track with from, if there is one.
func (t *Tracks) NodeIn(from int32, image int) (node int32, ok bool) {
	for node = from; node != none && node < t.Graph.FirstNode[image]; {
		node = t.next[node]
	}
	return node, node != none && node < t.Graph.FirstNode[image+1]
}

// A bond is the summed weight of the matches to one other track.
type bond struct {
	track  int32
	weight float32
}

// bondsOf lists a track's bonds, in the memory of buffer.
func (t *Tracks) bondsOf(track int32, buffer []bond) []bond {
	bonds := buffer[:0]
	// Most tracks have so few neighbours that a linear search is quickest.
	const scanned = 16
	for node := track; node != none; node = t.border[node] {
	arcs:
		for _, arc := range t.Matches.Arcs(node) {
			other := t.Of(arc.To)
			if other == track {
				continue
			}
			for i := range bonds[:min(len(bonds), scanned)] {
				if bonds[i].track == other {
					bonds[i].weight += arc.Weight
					continue arcs
				}
			}
			bonds = append(bonds, bond{other, arc.Weight})
		}
	}
	if len(bonds) <= scanned {
		return bonds
	}
	slices.SortFunc(bonds, func(a, b bond) int { return int(a.track - b.track) })
	merged := bonds[:1]
	for _, b := range bonds[1:] {
		if last := &merged[len(merged)-1]; last.track == b.track {
			last.weight += b.weight
		} else {
			merged = append(merged, b)
		}
	}
	return merged
}

func (t *Tracks) clone() *Tracks {
	c := *t
	c.of, c.next, c.repelsWithin = slices.Clone(t.of), slices.Clone(t.next), slices.Clone(t.repelsWithin)
	c.border = make([]int32, len(t.of))
	return &c
}
