package evidence

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
)

type correspondence = geometry.Correspondence

const (
	// A search or a statistic looks at up to smallSample of a pair's matches, and a final fit at largeSample.
	smallSample = 96
	largeSample = 512
)

// scratch is a thread's reusable memory.
type scratch struct {
	// matches are a pair's credible ones, and origins their indices in the pair.
	matches []correspondence
	origins []int
	sample  []correspondence
	values  []float64
	neighbourhoods
}

// credible loads the matches of a pair that no evidence doubts.
func (s *scratch) credible(w *Weights, pair int) {
	s.matches, s.origins = s.matches[:0], s.origins[:0]
	p := &w.graph.Pairs[pair]
	for m, doubt := range w.Doubts[pair] {
		if c := w.between(w.graph.Nodes(p, p.Matches[m])); doubt == matchgraph.Kept && c.Finite() {
			s.matches, s.origins = append(s.matches, c), append(s.origins, m)
		}
	}
}

// thin returns up to count of the loaded matches, evenly spread. It overwrites the last such sample.
func (s *scratch) thin(count int) []correspondence {
	s.sample, count = s.sample[:0], min(count, len(s.matches))
	for i := range count {
		s.sample = append(s.sample, s.matches[i*len(s.matches)/count])
	}
	return s.sample
}

// noise estimates the standard deviation of the Sampson errors from their median.
func (s *scratch) noise(f geometry.Matrix, matches []correspondence) float64 {
	const medianOfNormal = 0.6745
	s.values = s.values[:0]
	for _, c := range matches {
		if r := math.Abs(f.Sampson(c)); !math.IsNaN(r) {
			s.values = append(s.values, r)
		}
	}
	return median(s.values) / medianOfNormal
}

// median reorders the values. That of none is infinite.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.Inf(1)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
