package outcome

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// A Census describes the tracks that a set of matches makes.
type Census struct {
	Totals
	// PairMatches counts each pair's matches.
	PairMatches []int
	// Lengths counts the tracks by their number of keypoints.
	Lengths map[int]int
}

// Totals are the figures of a census. A track conflicts when it holds two keypoints of one image.
type Totals struct {
	Pairs, Matches, Tracks, ConflictingTracks, KeypointsInConflict, LargestTrack int64
}

// AsRead takes the census of all of a graph's matches, and returns their components too.
func AsRead(ctx context.Context, run parallel.Runner, g *matchgraph.Graph) (Census, *matchgraph.Components, error) {
	fates := matchgraph.PerMatch[matchgraph.Fate](g)
	components, err := g.Components(ctx, run, fates)
	if err != nil {
		return Census{}, nil, err
	}
	return NewCensus(components, KeptCounts(fates)), components, nil
}

// NewCensus describes components, given the number of matches in each pair.
func NewCensus(components *matchgraph.Components, pairMatches []int) Census {
	c := Census{PairMatches: pairMatches, Lengths: map[int]int{}}
	for _, count := range pairMatches {
		c.Pairs += int64(min(count, 1))
		c.Matches += int64(count)
	}
	for component, size := range components.Size {
		if size < 2 {
			continue
		}
		c.Lengths[int(size)]++
		c.Tracks++
		c.LargestTrack = max(c.LargestTrack, int64(size))
		if components.Conflicts[component] {
			c.ConflictingTracks++
			c.KeypointsInConflict += int64(size)
		}
	}
	return c
}

// KeptCounts counts each pair's Kept matches.
func KeptCounts(fates [][]matchgraph.Fate) []int {
	counts := make([]int, len(fates))
	for p := range fates {
		for _, fate := range fates[p] {
			if fate == matchgraph.Kept {
				counts[p]++
			}
		}
	}
	return counts
}
