package report

import (
	"maps"
	"math/bits"
	"slices"
)

// A lengthChart groups tracks by length. Its bars count keypoints, because a
// count of tracks would hide one track that has swallowed half the scene.
type lengthChart struct {
	Rows         []lengthRow
	MaxKeypoints int
}

type lengthRow struct {
	Shortest, Longest int
	// TooLong tracks have more keypoints than there are images.
	TooLong       bool
	Before, After trackCount
}

type trackCount struct{ Tracks, Keypoints int }

func (c *trackCount) add(length, tracks int) {
	c.Tracks += tracks
	c.Keypoints += length * tracks
}

func newLengthChart(run Run) lengthChart {
	lengths := slices.AppendSeq(slices.Collect(maps.Keys(run.LengthsBefore)), maps.Keys(run.LengthsAfter))
	slices.Sort(lengths)
	var chart lengthChart
	previous := 0
	for _, length := range slices.Compact(lengths) {
		// The groups are 2, 3, 4, 5 to 8, 9 to 16 and so on, then all that are too long.
		group, tooLong := min(length, bits.Len(uint(length-1))+2), length > len(run.Scene.Images)
		if tooLong {
			group = -1
		}
		if group != previous {
			chart.Rows, previous = append(chart.Rows, lengthRow{Shortest: length, TooLong: tooLong}), group
		}
		row := &chart.Rows[len(chart.Rows)-1]
		row.Longest = length
		row.Before.add(length, run.LengthsBefore[length])
		row.After.add(length, run.LengthsAfter[length])
		chart.MaxKeypoints = max(chart.MaxKeypoints, row.Before.Keypoints, row.After.Keypoints)
	}
	return chart
}
