package tracks

import (
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// A contest is weight that the current labelling loses: matches between the tracks a
// and b, or, where b is a, repulsion within one track.
type contest struct {
	a, b   int32
	weight float32
}

// An assessment holds the contests of some tracks, and their share of the objective.
type assessment struct {
	contests  []contest
	objective float64
}

// assess looks at the tracks that some ordered nodes make up, and updates each one's cutCost.
// A contest between two of them is listed once, and only if settling it might gain.
func (r *refiner) assess(ctx context.Context, nodes []int32, assessed func(track int32) bool) (all assessment, err error) {
	run := parallel.Runner{Threads: r.threads}
	all.objective, err = r.scan(ctx, run, nodes, r.cutCost)
	if err != nil {
		return all, err
	}
	parts, err := parallel.Collect(ctx, run, len(nodes), func(w *workspace, from, to int) (s assessment) {
		for _, track := range nodes[from:to] {
			if r.Of(track) == track {
				r.assessTrack(w, &s, track, assessed)
			}
		}
		return s
	})
	for _, part := range parts {
		all.objective += part.objective
		for _, c := range part.contests {
			// Settling it gains at most the contested weight, and must cut a match in one of the tracks.
			if c.weight > min(r.cutCost[c.a], r.cutCost[c.b]) {
				all.contests = append(all.contests, c)
			}
		}
	}
	return all, err
}

func (r *refiner) assessTrack(w *workspace, s *assessment, track int32, assessed func(track int32) bool) {
	if r.repelsWithin[track] {
		repulsion, holds := r.innerRepulsion(w, track)
		s.objective += repulsion
		if repulsion < 0 {
			r.cutCost[track] = 0
		}
		if !holds {
			s.contests = append(s.contests, contest{track, track, float32(-repulsion)})
		}
	}
	w.bonds = r.bondsOf(track, w.bonds)
	// Each contest of a long track would become a large problem of its own, so it pays to drop the hopeless ones.
	if len(w.bonds) > 0 && r.long(track) && !r.repelsWithin[track] {
		w.bonds = r.dropHopeless(track, w.bonds)
	}
	for _, b := range w.bonds {
		if track < b.track || !assessed(b.track) {
			s.contests = append(s.contests, contest{track, b.track, b.weight})
		}
	}
}

// scan links the borders of the tracks that some ordered nodes make up, and sums up the matches within
// them. If weakest is not nil, it gets the least of those weights for each track. Going by
// node and not by track reads the matches in the order in which they lie in memory.
func (t *Tracks) scan(ctx context.Context, run parallel.Runner, nodes []int32, weakest []float32) (attraction float64, err error) {
	sums, err := parallel.Collect(ctx, run, len(nodes), func(_ *struct{}, from, to int) (sum float64) {
		for _, node := range nodes[from:to] {
			track, least := t.Of(node), float32(math.MaxFloat32)
			t.border[node] = none
			for _, arc := range t.Matches.Arcs(node) {
				if t.Of(arc.To) == track {
					sum, least = sum+float64(arc.Weight), min(least, arc.Weight)
				} else if node != track {
					t.border[node] = node // to be linked below
				}
			}
			if weakest != nil {
				weakest[node] = least
			}
		}
		return sum
	})
	if err != nil {
		return 0, err
	}
	for _, sum := range sums {
		attraction += sum / 2
	}
	for _, node := range slices.Backward(nodes) {
		track := t.of[node]
		if t.border[node] == node {
			t.border[node], t.border[track] = t.border[track], node
		}
		if weakest != nil {
			weakest[track] = min(weakest[track], weakest[node])
		}
	}
	return attraction, nil
}

// long tells that a track fills a neighbourhood.
func (t *Tracks) long(track int32) bool {
	length := 0
	for node := track; node != none && length < maxPoints; node = t.next[node] {
		length++
	}
	return length == maxPoints
}

// dropHopeless drops a track's bonds that cannot raise the objective, because
// keeping any one of the bond's matches costs more than the whole bond weighs.
func (t *Tracks) dropHopeless(track int32, bonds []bond) []bond {
	byTrack := func(b bond, track int32) int { return int(b.track - track) }
	slices.SortFunc(bonds, func(a, b bond) int { return byTrack(a, b.track) })
	hopeful := make([]bool, len(bonds))
	for node := track; node != none; node = t.border[node] {
		for _, arc := range t.Matches.Arcs(node) {
			if i, found := slices.BinarySearchFunc(bonds, t.Of(arc.To), byTrack); found && !hopeful[i] {
				hopeful[i] = t.repelsWithin[bonds[i].track] || t.conflictCost(node, arc.To) < bonds[i].weight
			}
		}
	}
	kept := bonds[:0]
	for i, b := range bonds {
		if hopeful[i] {
			kept = append(kept, b)
		}
	}
	return kept
}

// conflictCost is a lower bound on the weight that the tracks of two nodes lose if those come to share a
// track. Wherever both tracks have a node in one image, a or b must part with its match there.
func (t *Tracks) conflictCost(a, b int32) (sum float32) {
	imageOf, trackA, trackB := t.Graph.ImageOf, t.Of(a), t.Of(b)
	others := t.Matches.Arcs(b)
	for _, y := range others {
		if t.Of(y.To) == trackB && imageOf[y.To] == imageOf[a] {
			sum += y.Weight
		}
	}
	for _, x := range t.Matches.Arcs(a) {
		if t.Of(x.To) != trackA {
			continue
		}
		for len(others) > 0 && (imageOf[others[0].To] < imageOf[x.To] || t.Of(others[0].To) != trackB) {
			others = others[1:]
		}
		switch image := imageOf[x.To]; {
		case image == imageOf[b]:
			sum += x.Weight
		case len(others) > 0 && imageOf[others[0].To] == image:
			sum += min(x.Weight, others[0].Weight)
		}
	}
	return sum
}
