package matchgraph

import (
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Fate tells whether a match was kept, and if not, why.
type Fate uint8

// The fates of a match.
const (
	// Kept matches join two keypoints of one track.
	Kept Fate = iota
	// Repeated matches are duplicates of an earlier match of the pair.
	Repeated
	// Conflicting matches lost to the other matches of their tracks.
	Conflicting
	// OffEpipolar matches miss their epipolar line.
	OffEpipolar
	// Incoherent matches move unlike their neighbours, or give a depth that a third view refutes.
	Incoherent
	// Untrusted matches belong to a pair that the other pairs contradict.
	Untrusted
	// Lookalike matches belong to a pair whose images do not show the same place.
	Lookalike
	// Background matches stay fixed in the image while the scene moves.
	Background
)

// Final reports whether a match with this fate is removed even if its keypoints end up in one track.
func (f Fate) Final() bool { return f == Repeated || f == Lookalike || f == Background }

// A RepeatFinder is reusable memory for Repeats.
type RepeatFinder struct {
	// Matches that share their first keypoint are chained, by index + 1.
	last, previous []int32
	found          []int
}

// Repeats lists the matches of a pair that an earlier one equals. It overwrites the last such list.
func (c *RepeatFinder) Repeats(g *Graph, pair int) []int {
	matches := g.Pairs[pair].Matches
	if missing := len(g.Images[g.Pairs[pair].Image1].Keypoints) - len(c.last); missing > 0 {
		c.last = append(c.last, make([]int32, missing)...)
	}
	c.previous, c.found = c.previous[:0], c.found[:0]
	for m, match := range matches {
		earlier := c.last[match[0]]
		c.previous = append(c.previous, earlier)
		for earlier != 0 && matches[earlier-1] != match {
			earlier = c.previous[earlier-1]
		}
		if earlier != 0 {
			c.found = append(c.found, m)
		} else {
			c.last[match[0]] = int32(m + 1)
		}
	}
	for _, match := range matches {
		c.last[match[0]] = 0
	}
	return c.found
}

// AppendKept appends a pair's Kept matches, in stored order.
func (g *Graph) AppendKept(matches []scene.Match, pair int, fates [][]Fate) []scene.Match {
	for m, match := range g.Pairs[pair].Matches {
		if fates[pair][m] == Kept {
			matches = append(matches, match)
		}
	}
	return matches
}
