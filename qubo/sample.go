package qubo

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
)

// NewSample returns the Sample of one read, in a normal form that makes equal
// tracks equal labellings. The labels must be valid but for the gauge: the
// points of view 0 may hold any distinct labels.
//
// In a partial problem, a track that positive edges do not hold together is
// split as far as the labels suffice, and lone points become Unlabelled. That
// never lowers the objective.
func (p *Problem) NewSample(labels []int32) Sample {
	normal := make([]int32, len(labels))
	if p.Total {
		gauge := make([]int32, p.Views[0])
		for point := range gauge {
			gauge[labels[point]] = int32(point)
		}
		for point, label := range labels {
			normal[point] = gauge[label]
		}
	} else {
		p.labelPieces(normal, labels)
	}
	return Sample{Labels: normal, Objective: p.Objective(normal), Count: 1}
}

// labelPieces numbers the connected pieces of the tracks by their first points.
func (p *Problem) labelPieces(normal, labels []int32) {
	points, used := len(labels), 0
	for _, label := range labels {
		used = max(used, int(label)+1)
	}
	if used > points {
		labels, used = ranks(labels), points
	}
	scratch := make([]int32, 2*points+used)
	pieces, joined, renamed := disjoint.Over(scratch[:points]), scratch[points:2*points], scratch[2*points:]
	for _, e := range p.Edges {
		if l := labels[e.A]; l == labels[e.B] && l != Unlabelled && e.Weight > 0 {
			pieces.Join(e.A, e.B)
			joined[e.A], joined[e.B] = 1, 1
		}
	}
	// Each track is owed one label. Further pieces of it share what is left.
	const owed = -2
	spare := p.labelLimit()
	for point, label := range labels {
		if point < p.Views[0] {
			joined[point] = 1
		}
		if joined[point] != 0 && renamed[label] != owed {
			renamed[label] = owed
			spare--
		}
	}
	next := int32(0)
	for point, label := range labels {
		switch first := pieces.Root(int32(point)); {
		case joined[point] == 0:
			normal[point] = Unlabelled
		case int(first) != point:
			normal[point] = normal[first]
		case renamed[label] == owed:
			renamed[label], normal[point] = next, next
			next++
		case spare > 0:
			normal[point] = next
			next++
			spare--
		default:
			normal[point] = renamed[label]
		}
	}
}

// ranks renames labels so that they are below the number of points.
func ranks(labels []int32) []int32 {
	sorted, renamed := slices.Sorted(slices.Values(labels)), slices.Clone(labels)
	for point, label := range labels {
		if label != Unlabelled {
			rank, _ := slices.BinarySearch(sorted, label)
			renamed[point] = int32(rank)
		}
	}
	return renamed
}

// Merge sorts samples, best first, and joins equal ones, adding up their
// counts. It reuses the slice.
func Merge(samples []Sample) []Sample {
	slices.SortFunc(samples, func(a, b Sample) int {
		return cmp.Or(cmp.Compare(b.Objective, a.Objective), slices.Compare(a.Labels, b.Labels))
	})
	merged := samples[:0]
	for _, sample := range samples {
		if last := len(merged) - 1; last >= 0 && slices.Equal(merged[last].Labels, sample.Labels) {
			merged[last].Count += sample.Count
		} else {
			merged = append(merged, sample)
		}
	}
	// Of equally good samples, the one drawn most often goes first.
	slices.SortStableFunc(merged, func(a, b Sample) int {
		return cmp.Or(cmp.Compare(b.Objective, a.Objective), cmp.Compare(b.Count, a.Count))
	})
	return merged
}
