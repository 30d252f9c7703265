package solve

import (
	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/qubo"
)

// A split is a problem cut into independent parts.
type split struct {
	whole *qubo.Problem
	parts []*qubo.Problem
	// points has each part's points in the whole. It is nil if nothing was cut.
	points [][]int32
}

// splitComponents cuts a partial problem into the components of its positive
// edges, and leaves out lone points. With unlimited labels, no optimum needs a
// track that spans two components.
func splitComponents(p *qubo.Problem) split {
	s := split{whole: p, points: [][]int32{}}
	components := disjoint.New(p.Points())
	attracted := make([]bool, len(components))
	for _, e := range p.Edges {
		if e.Weight > 0 {
			components.Join(e.A, e.B)
			attracted[e.A], attracted[e.B] = true, true
		}
	}
	partOf, placeOf := make([]int32, len(components)), make([]int32, len(components))
	var lastViews []int
	point := int32(-1)
	for view, size := range p.Views {
		for range size {
			point++
			if !attracted[point] {
				continue
			}
			if components.Root(point) == point {
				partOf[point] = int32(len(s.parts))
				s.parts, s.points, lastViews = append(s.parts, new(qubo.Problem)), append(s.points, nil), append(lastViews, -1)
			}
			i := partOf[components.Root(point)]
			part := s.parts[i]
			if lastViews[i] != view {
				part.Views, lastViews[i] = append(part.Views, 0), view
			}
			part.Views[len(part.Views)-1]++
			placeOf[point], s.points[i] = int32(len(s.points[i])), append(s.points[i], point)
		}
	}
	for _, e := range p.Edges {
		if root := components.Root(e.A); root == components.Root(e.B) {
			part := s.parts[partOf[root]]
			part.Edges = append(part.Edges, qubo.Edge{A: placeOf[e.A], B: placeOf[e.B], Weight: e.Weight})
		}
	}
	return s
}

// join puts the results of the parts together. Its labels ignore the gauge.
func (s split) join(results []qubo.Result) qubo.Result {
	if s.points == nil {
		return results[0]
	}
	labels := make([]int32, s.whole.Points())
	for point := range labels {
		labels[point] = qubo.Unlabelled
	}
	joined := qubo.Result{Samples: []qubo.Sample{{Labels: labels}}}
	for i, result := range results {
		if result.Err != nil {
			return result
		}
		joined.Repaired += result.Repaired
		for place, leader := range leadersOf(result.Samples[0].Labels) {
			labels[s.points[i][place]] = s.points[i][leader]
		}
	}
	return joined
}
