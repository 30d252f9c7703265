package tracks

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// levels are the thresholds that the merit of a merge must exceed, in turn: first those that more
// than one match supports, then single matches, and doubtful ones last.
var levels = [...]float32{1, 0.5, 0}

// An offer is the merge that a track would like best. While it is a guess, its merit is only an upper bound.
type offer struct {
	from, to int32
	merit    float32
	guess    bool
}

// Contract merges tracks greedily until no merge raises the objective. It works
// in rounds, after Borůvka: every track makes an offer, and the groups that the
// offers connect are settled side by side.
func Contract(ctx context.Context, run parallel.Runner, objective Objective) (*Tracks, error) {
	nodes := len(objective.Graph.ImageOf)
	t := &Tracks{
		Objective: objective, threads: run.Threads,
		of: disjoint.New(nodes), next: slices.Repeat([]int32{none}, nodes),
		repelsWithin: make([]bool, nodes), border: make([]int32, nodes),
	}
	run, err := t.takeUncontested(ctx, run)
	if err != nil {
		return nil, err
	}
	if err := t.takeCores(ctx, run.Part(0, 0.5)); err != nil {
		return nil, err
	}
	if _, err := t.scan(ctx, run.Part(0.5, 0.6), t.open, nil); err != nil {
		return nil, err
	}
	var offers []offer
	for _, node := range t.open {
		if t.Of(node) == node {
			offers = append(offers, offer{from: node, to: node, merit: math.MaxFloat32, guess: true})
		}
	}
	groups := grouper{sets: disjoint.New(nodes), offered: make([]bool, nodes), head: make([]int32, nodes), following: make([]int32, len(offers))}
	for _, level := range levels {
		for merged := true; merged; {
			if err := parallel.Runs(ctx, t.threads, len(offers), func(w *workspace, from, to int) {
				for i := from; i < to; i++ {
					// An offer stands until one of its tracks changes. A third track that grows makes its own.
					if o := &offers[i]; o.guess && o.merit > level || groups.offered[o.from] || groups.offered[o.to] {
						*o = t.bestOffer(w, o.from, level)
					}
				}
			}); err != nil {
				return nil, err
			}
			// Weights add up, so a track that gains from no merge now will not gain from a later one.
			offers = slices.DeleteFunc(offers, func(o offer) bool { return o.to == none })
			run.Part(0.6, 1).Report(len(groups.following)-len(offers), len(groups.following))
			merged, err = t.settle(ctx, offers, level, &groups)
			if err != nil {
				return nil, err
			}
		}
	}
	t.border = nil
	return t, nil
}

// bestOffer returns a guess where it can tell without weighing that the best is not above a level.
func (t *Tracks) bestOffer(w *workspace, track int32, level float32) offer {
	best := offer{from: track, to: none}
	if t.Of(track) != track {
		return best
	}
	w.bonds = t.bondsOf(track, w.bonds)
	// Merits only fall below these bounds, so try the best first.
	for bonds := w.bonds; len(bonds) > 0; {
		top := 0
		for i, b := range bonds {
			if b.weight > bonds[top].weight {
				top = i
			}
		}
		b, last := bonds[top], len(bonds)-1
		bonds[top], bonds = bonds[last], bonds[:last]
		single := t.next[track] == none && t.next[b.track] == none
		if b.weight <= best.merit && (!single || best.merit > levels[0]) {
			break
		}
		if b.weight <= level && best.to == none && !single && (t.next[track] != none || len(bonds) == 0) {
			return offer{track, b.track, b.weight, true}
		}
		merit := t.gain(w, track, b.track, b.weight)
		if merit > 0 && single {
			merit += t.support(track, b.track, none)
		}
		if merit > best.merit {
			best.to, best.merit = b.track, merit
		}
	}
	return best
}

// support sums up the paths of two matches between two nodes. Unless within is none, they must pass through that track.
func (t *Tracks) support(a, b, within int32) (sum float32) {
	arcsA, arcsB := t.Matches.Arcs(a), t.Matches.Arcs(b)
	for i, j := 0, 0; i < len(arcsA) && j < len(arcsB); {
		switch x, y := arcsA[i], arcsB[j]; {
		case x.To < y.To:
			i++
		case x.To > y.To:
			j++
		default:
			if within == none || t.Of(x.To) == within {
				sum += min(x.Weight, y.Weight)
			}
			i++
		}
	}
	return sum
}

// A grouper chains the offers that connect the same tracks.
type grouper struct {
	sets disjoint.Sets
	// offered marks the tracks in the last groups.
	offered []bool
	// head gives a group's first offer and following each offer's next, by index + 1.
	head, following []int32
	starts          []int32
}

// group leaves in starts the first offer of each group.
func (g *grouper) group(offers []offer, level float32) {
	clear(g.offered)
	for _, o := range offers {
		if o.merit > level {
			g.sets.Join(o.from, o.to)
			g.offered[o.from], g.offered[o.to] = true, true
		}
	}
	for i, o := range offers {
		if o.merit > level {
			head := &g.head[g.sets.Root(o.from)]
			g.following[i], *head = *head, int32(i+1)
		}
	}
	g.starts = g.starts[:0]
	for _, o := range offers {
		for _, track := range [...]int32{o.from, o.to} {
			if g.head[track] != 0 {
				g.starts = append(g.starts, g.head[track])
			}
			g.sets[track], g.head[track] = track, 0
		}
	}
}

// settle carries out the offers above a level, best first, that still gain.
func (t *Tracks) settle(ctx context.Context, offers []offer, level float32, g *grouper) (merged bool, err error) {
	g.group(offers, level)
	counts, err := parallel.Collect(ctx, parallel.Runner{Threads: t.threads}, len(g.starts), func(w *workspace, from, to int) (merges int) {
		for _, start := range g.starts[from:to] {
			w.offers = w.offers[:0]
			for i := start; i != 0; i = g.following[i-1] {
				w.offers = append(w.offers, offers[i-1])
			}
			slices.SortFunc(w.offers, func(a, b offer) int { return cmp.Compare(b.merit, a.merit) })
			for _, o := range w.offers {
				if t.mergeIfGaining(w, t.Of(o.from), t.Of(o.to)) {
					merges++
				}
			}
		}
		return merges
	})
	return slices.ContainsFunc(counts, func(merges int) bool { return merges > 0 }), err
}

// bond sums up the matches between two tracks, from the one of shorter border.
func (t *Tracks) bond(a, b int32) (sum float32) {
	x, y := a, b
	for x != none && y != none {
		x, y = t.border[x], t.border[y]
	}
	if x != none {
		a, b = b, a
	}
	for node := a; node != none; node = t.border[node] {
		for _, arc := range t.Matches.Arcs(node) {
			if t.Of(arc.To) == b {
				sum += arc.Weight
			}
		}
	}
	return sum
}

func (t *Tracks) mergeIfGaining(w *workspace, a, b int32) bool {
	if a == b {
		return false
	}
	bond := t.bond(a, b)
	gain := t.gain(w, a, b, bond)
	if gain <= 0 {
		return false
	}
	track, other := min(a, b), max(a, b)
	t.repelsWithin[track] = t.repelsWithin[a] || t.repelsWithin[b] || gain < bond
	for node := other; node != none; node = t.next[node] {
		t.move(node, track)
	}
	interleave(t.next, track, other)
	interleave(t.border, track, other)
	return true
}

// interleave moves the nodes of one ordered list into another, which begins earlier.
func interleave(next []int32, into, from int32) {
	for last := into; from != none; {
		for next[last] != none && next[last] < from {
			last = next[last]
		}
		moved := from
		from = next[moved]
		next[moved], next[last] = next[last], moved
	}
}
