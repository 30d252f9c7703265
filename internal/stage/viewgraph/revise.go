package viewgraph

import (
	"cmp"
	"slices"
)

const (
	// A rejected link challenges a bridge that outranks it by less than closeRanks.
	// Ranks of neighbouring true links differ by about that much.
	closeRanks = 4
	// maxTrials bounds the readings, so that the work stays linear in the number of pairs.
	maxTrials = 12
	// maxSuspects of the bridges on a challenger's cycle are each left out in turn.
	maxSuspects = 2
)

// revise opens the close decisions of a reading again. One false bridge that came
// early decides all that follows, so each is tried against the links that it
// displaced.
func (j *judge) revise(r *reading) (best *reading, revisions int, doubts []Doubt) {
	trials, tried := 0, map[int32]bool{}
	if other := r.wary(); other != nil {
		if verdict := j.weigh(r, other); verdict.change {
			if own, others := r.beside(other), other.beside(r); verdict.doubtful {
				doubts = append(doubts, Doubt{Kept: int(others[0]), Rejected: int(own[0])})
			}
			r, revisions = other, 1
		}
	}
	tree := r.tree()
	for rivals := r.challengers(); len(rivals) > 0; {
		rival := rivals[0]
		rivals = rivals[1:]
		cycle := tree.path(j.links[rival].from, j.links[rival].to)
		suspects := j.suspects(cycle, rival)
		if len(suspects) == 0 || tried[rival] || (&rescuer{judge: j}).rescue(int(rival), r.misfits[rival]) != nil {
			continue
		}
		tried[rival] = true
		for _, suspect := range suspects {
			if trials++; trials > maxTrials || j.ctx.Err() != nil {
				break
			}
			other := r.exchange(cycle, suspect, rival)
			if other.roles[suspect] != contradicted {
				continue
			}
			verdict := j.weigh(r, other)
			if verdict.change {
				r, tree, rivals, revisions, tried[suspect] = other, other.tree(), other.challengers(), revisions+1, true
				suspect, rival = rival, suspect
			}
			if verdict.doubtful {
				doubts = append(doubts, Doubt{Kept: int(suspect), Rejected: int(rival)})
			}
			if verdict.change {
				break
			}
		}
	}
	return r, revisions, r.standing(doubts)
}

// wary reads the scene again, with the links that leave more bare than usual ranked lower by
// that factor. This undoes several false bridges at once. It returns nil if no bridge is challenged.
func (r *reading) wary() *reading {
	tree := r.tree()
	if !slices.ContainsFunc(r.challengers(), func(rival int32) bool {
		return len(r.suspects(tree.path(r.links[rival].from, r.links[rival].to), rival)) > 0
	}) {
		return nil
	}
	order, usualBare := slices.Clone(r.order), r.usualBare()
	r.sort(order, func(l *link) float64 { return l.rank / max(l.bare, usualBare) })
	return r.read(order)
}

// exchange reads the scene again, with a rival in place of one bridge of its cycle. The user's links still come first.
func (r *reading) exchange(cycle path, suspect, rival int32) *reading {
	listed := slices.IndexFunc(r.order, func(p int32) bool { return !r.links[p].listed })
	rest := slices.DeleteFunc(slices.Clone(cycle), func(p int32) bool { return p == suspect || r.links[p].listed })
	return r.read(promote(r.order, slices.Concat(r.order[:listed], rest, []int32{rival})...))
}

// standing returns the doubts that are about this reading, each pair in one at most.
func (r *reading) standing(doubts []Doubt) (kept []Doubt) {
	named := map[int]bool{}
	for _, d := range doubts {
		if r.carries(d.Kept) && r.roles[d.Rejected] == contradicted && !named[d.Kept] && !named[d.Rejected] {
			kept, named[d.Kept], named[d.Rejected] = append(kept, d), true, true
		}
	}
	return kept
}

// challengers returns the best link of each family that has at least two, in order. One link alone may just be badly fitted.
func (r *reading) challengers() (links []int32) {
	first := map[int32]int32{}
	sizes := map[int32]int{}
	for _, p := range r.order {
		if r.roles[p] == contradicted && r.links[p].rigid {
			family := r.families.Root(p)
			if sizes[family]++; sizes[family] == 1 {
				first[family] = p
			} else if sizes[family] == 2 {
				links = append(links, first[family])
			}
		}
	}
	slices.SortStableFunc(links, func(p, q int32) int { return cmp.Compare(r.links[q].rank, r.links[p].rank) })
	return links[:min(len(links), maxTrials*maxTrials)]
}

// suspects returns the bridges of a cycle that a rival comes close to, those first that leave most bare.
func (j *judge) suspects(cycle path, rival int32) []int32 {
	suspects := slices.DeleteFunc(slices.Clone(cycle), func(p int32) bool {
		return j.links[p].listed || j.links[p].rank > closeRanks*j.links[rival].rank
	})
	slices.SortStableFunc(suspects, func(p, q int32) int { return cmp.Compare(j.links[q].bare, j.links[p].bare) })
	return suspects[:min(len(suspects), maxSuspects)]
}
