package tracks

import (
	"cmp"
	"slices"
)

// A neighbourhood has at most maxTracks tracks, and takes a third one only if
// it stays within maxPoints. So it does not grow with the scene, and most fit a chip.
const (
	maxTracks = 4
	maxPoints = 24
)

// A neighbourhood is a few adjacent tracks.
type neighbourhood struct {
	tracks        [maxTracks]int32
	count, points int
	// pairs is the sum, over the points, of the number of pairs that the point's image has.
	pairs int
}

// couples is an upper bound on the number of edges between the points.
func (n *neighbourhood) couples() int { return min(n.points*n.points, n.count*n.pairs) / 2 }

// gather makes neighbourhoods that share no track, heaviest contest first. It
// returns the contests that none of them holds.
func (r *refiner) gather(contests []contest) (all []neighbourhood, left []contest) {
	slices.SortFunc(contests, func(x, y contest) int {
		return cmp.Or(cmp.Compare(y.weight, x.weight), int(x.a-y.a), int(x.b-y.b))
	})
	// home gives a track's neighbourhood, by index + 1.
	join := func(home, track int32) {
		n := &all[home-1]
		points, pairs := n.points, n.pairs
		for node := track; node != none; node = r.next[node] {
			points, pairs = points+1, pairs+len(r.Graph.PairsOf[r.Graph.ImageOf[node]])
		}
		if n.count < 2 || n.count < maxTracks && points <= maxPoints {
			n.tracks[n.count], n.count, n.points, n.pairs = track, n.count+1, points, pairs
			r.home[track] = home
		}
	}
	left = contests[:0]
	for _, c := range contests {
		if r.home[c.a] == 0 && r.home[c.b] == 0 {
			all = append(all, neighbourhood{})
			join(int32(len(all)), c.a)
		}
		if r.home[c.a] == 0 {
			join(r.home[c.b], c.a)
		} else if r.home[c.b] == 0 {
			join(r.home[c.a], c.b)
		}
		if r.home[c.a] != r.home[c.b] {
			left = append(left, c)
		}
	}
	for _, n := range all {
		for _, track := range n.tracks[:n.count] {
			r.home[track] = 0
		}
	}
	return all, left
}
