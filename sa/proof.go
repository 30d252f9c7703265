package sa

import "github.com/qsync-sfm/qsync/qubo"

// proofPasses bounds the work of a proof, in passes over the edges.
const proofPasses = 64

// A proof shows that a labelling is optimal by packing conflicted cycles
// (Lange, Karrenbauer and Andres, ICML 2018).
//
// A labelling violates a positive edge that it cuts, and a negative edge within
// a track. Every labelling violates some edge of a cycle whose edges are positive
// but for one that is negative or joins two points of one view. So if the
// weights can be shared out among such cycles, each with one violated edge, until
// the violated edges have none left, no labelling loses less than this one.
type proof struct {
	labels []int32
	// spare is the size of each edge's weight that no cycle has taken.
	spare []score
	// A search grows a tree from either end of a violated edge. The entries of
	// trails and visitors are zero outside a search.
	queue  []int32
	trails []trail
	// visitors has one more than the point that the search has reached in each view.
	visitors []int32
	cycle    []int32
	steps    int
}

// A trail leads from a point towards the root of its tree.
type trail struct {
	// tree is +1 or -1.
	tree         int32
	parent, edge int32
}

// noEdge is the edge of a root, and the one between two points of a view.
const noEdge = -1

func (p *proof) together(a, b int32) bool {
	return p.labels[a] == p.labels[b] && p.labels[a] != qubo.Unlabelled
}

// proves tells whether it can show that labels is an optimum.
func (s *state) proves(labels []int32) bool {
	p := &s.proof
	p.labels, p.steps = labels, proofPasses*len(s.links)
	p.spare, p.trails, p.visitors = zeroed(p.spare, len(s.links)/2), zeroed(p.trails, len(labels)), zeroed(p.visitors, s.views)
	for _, l := range s.links {
		p.spare[l.edge] = max(l.weight, -l.weight)
	}
	for point := range s.nobody {
		for _, l := range s.linksOf(point) {
			for p.together(point, l.point) != (l.weight > 0) && p.spare[l.edge] > 0 {
				a, b, closing, found := s.findCycle(point, l.point)
				if !found {
					return false
				}
				s.pack(a, b, closing, l.edge)
			}
		}
	}
	return true
}

// findCycle grows trees from two points along unviolated edges with spare
// weight, until a and b of different trees share a view or such an edge.
func (s *state) findCycle(first, second int32) (a, b, closing int32, found bool) {
	p := &s.proof
	p.queue = p.queue[:0]
	// reach adds a point, and returns the one of its view that was there before, or -1.
	reach := func(point int32, t trail) int32 {
		occupant := p.visitors[s.view[point]] - 1
		p.queue, p.trails[point], p.visitors[s.view[point]] = append(p.queue, point), t, point+1
		return occupant
	}
	reach(first, trail{tree: 1, edge: noEdge})
	reach(second, trail{tree: -1, edge: noEdge})
	for i := 0; i < len(p.queue) && p.steps > 0; i++ {
		point := p.queue[i]
		tree, links := p.trails[point].tree, s.linksOf(point)
		p.steps -= len(links)
		for _, l := range links {
			switch other := p.trails[l.point].tree; {
			case p.spare[l.edge] == 0 || p.together(point, l.point) != (l.weight > 0):
			case other == -tree:
				return point, l.point, l.edge, true
			case other == 0 && l.weight > 0:
				if occupant := reach(l.point, trail{tree, point, l.edge}); occupant >= 0 {
					return l.point, occupant, noEdge, true
				}
			}
		}
	}
	return 0, 0, noEdge, false
}

// pack takes all the weight it can for the cycle that findCycle returned, and ends the search.
func (s *state) pack(a, b, closing, violated int32) {
	p := &s.proof
	cycle := append(p.cycle[:0], violated)
	if closing != noEdge {
		cycle = append(cycle, closing)
	}
	for _, end := range [2]int32{a, b} {
		for t := p.trails[end]; t.edge != noEdge; t = p.trails[t.parent] {
			cycle = append(cycle, t.edge)
		}
	}
	share := p.spare[violated]
	for _, edge := range cycle {
		share = min(share, p.spare[edge])
	}
	for _, edge := range cycle {
		p.spare[edge] -= share
	}
	for _, point := range p.queue {
		p.trails[point], p.visitors[s.view[point]] = trail{}, 0
	}
	p.cycle = cycle
}
