package tracks

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// A workspace is a thread's reusable memory.
type workspace struct {
	couples matchgraph.CoupleFinder
	// these and those are the nodes of two tracks.
	these, those []int32
	bonds        []bond
	offers       []offer
	found        []matchgraph.Couple
	// firstPoint has the first point of each image in the problem that is being formulated.
	firstPoint []int32
}

// repelled keeps the couples that repel, and sets their weights.
func (t *Tracks) repelled(couples []matchgraph.Couple) []matchgraph.Couple {
	t.Repel(couples)
	return slices.DeleteFunc(couples, func(c matchgraph.Couple) bool { return !(c.Weight < 0) })
}

// repelledAmong returns the couples that repel among the nodes of several tracks, which lie between some ends.
func (t *Tracks) repelledAmong(w *workspace, nodes []int32, ends []int) []matchgraph.Couple {
	w.found = w.found[:0]
	for i := 1; i < len(ends); i++ {
		these := nodes[ends[i-1]:ends[i]]
		if t.repelsWithin[these[0]] {
			w.found = append(w.found, t.repelled(w.couples.Among(t.Graph, these))...)
		}
		for j := 1; j < i; j++ {
			w.found = append(w.found, t.repelled(w.couples.Between(t.Graph, these, nodes[ends[j-1]:ends[j]]))...)
		}
	}
	return w.found
}

// innerRepulsion sums up the repulsion among a track's nodes. The track holds if no split can raise the objective,
// because separating any two nodes that repel cuts more match weight than the whole repulsion.
func (t *Tracks) innerRepulsion(w *workspace, track int32) (repulsion float64, holds bool) {
	w.these = t.appendNodes(w.these[:0], track)
	least := math.Inf(1)
	for _, c := range t.repelled(w.couples.Among(t.Graph, w.these)) {
		repulsion += float64(c.Weight)
		if -repulsion <= least {
			least = min(least, float64(t.support(c.A, c.B, track)))
		}
	}
	return repulsion, -repulsion <= least
}

// gain is the rise of the objective if two tracks merge, given the weight of their bond.
// It is not positive where they may not or should not merge, and it is the bond unless they repel.
func (t *Tracks) gain(w *workspace, a, b int32, bond float32) float32 {
	imageOf := t.Graph.ImageOf
	for x, y := a, b; x != none && y != none; {
		switch {
		case imageOf[x] == imageOf[y]:
			return 0
		case x < y:
			x = t.next[x]
		default:
			y = t.next[y]
		}
	}
	w.these, w.those = t.appendNodes(w.these[:0], a), t.appendNodes(w.those[:0], b)
	for _, c := range t.repelled(w.couples.Between(t.Graph, w.these, w.those)) {
		bond += c.Weight
	}
	return bond
}
