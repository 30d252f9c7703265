package qubo

import (
	"fmt"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
)

// chooseVariables fills Variables, starts and labels.
func (m *Model) chooseVariables() error {
	p := m.problem
	m.labels = p.Views[0]
	candidates := func(int32) []int32 { return nil }
	if !p.Total {
		candidates = m.usefulLabels()
	} else if len(p.Views) > 1 {
		all := []int32(disjoint.New(m.labels))
		candidates = func(int32) []int32 { return all }
	}
	points := int32(len(m.graph.viewOf))
	m.starts = make([]int32, points+1)
	for point := int32(p.Views[0]); point < points; point++ {
		for _, label := range candidates(point) {
			m.Variables = append(m.Variables, Variable{point, label})
		}
		if len(m.Variables) > maxVariables {
			return fmt.Errorf("%w: its QUBO would have more than %d variables", ErrTooLarge, maxVariables)
		}
		m.starts[point+1] = int32(len(m.Variables))
	}
	return nil
}

// A labelPool holds the labels that one set of points shares.
type labelPool struct {
	// gauge lists its points of view 0, and so their labels.
	gauge []int32
	// Its other labels are the count from first on.
	first, count int32
	// mobile counts its points that can join a track without view 0, and seen
	// those of them that have their variables.
	mobile, seen int32
}

// usefulLabels returns a function that gives, for each point outside view 0 in
// turn, the labels that it may need. Some optimum keeps to them, as
//
//   - a point that cannot gain from a label may as well be Unlabelled;
//   - a track has two points or more, and needs no label of another connected
//     component unless labels are scarce;
//   - tracks that miss view 0 can be numbered by their first points.
func (m *Model) usefulLabels() func(point int32) []int32 {
	p, g := m.problem, m.graph
	gauge := int32(p.Views[0])
	reach := m.reach()
	components := disjoint.New(len(g.links))
	for point, links := range g.links {
		if p.Labels != 0 {
			components.Join(0, int32(point))
		}
		for _, l := range links {
			if l.weight > 0 {
				components.Join(int32(point), l.point)
			}
		}
	}
	pools := make([]labelPool, len(g.links))
	for point := range int32(len(pools)) {
		pool := &pools[components.Root(point)]
		if point < gauge {
			pool.gauge = append(pool.gauge, point)
		} else if reach[point] > 0 {
			pool.mobile++
		}
	}
	for i := range pools {
		count := min(int(pools[i].mobile/2), p.labelLimit()-m.labels)
		pools[i].first, pools[i].count = int32(m.labels), int32(count)
		m.labels += count
	}
	anchor := make([]float64, gauge)
	var labels []int32
	return func(point int32) []int32 {
		labels = labels[:0]
		links := g.links[point]
		if i := slices.IndexFunc(links, func(l link) bool { return l.point >= gauge }); i >= 0 {
			links = links[:i]
		}
		if reach[point] == 0 {
			for _, l := range links {
				if l.weight > 0 {
					labels = append(labels, l.point)
				}
			}
			return labels
		}
		for _, l := range links {
			anchor[l.point] = l.weight
		}
		pool := &pools[components.Root(point)]
		for _, label := range pool.gauge {
			if anchor[label]+reach[point] > 0 {
				labels = append(labels, label)
			}
		}
		for _, l := range links {
			anchor[l.point] = 0
		}
		pool.seen++
		for i := range min(pool.seen, pool.count) {
			labels = append(labels, pool.first+i)
		}
		return labels
	}
}

// reach returns the most that each point can gain from the views other than
// view 0 in a valid labelling: its best edge to each.
func (m *Model) reach() []float64 {
	reach := make([]float64, len(m.graph.links))
	for point, links := range m.graph.links {
		view, best := int32(0), 0.0
		for _, l := range links {
			if next := m.graph.viewOf[l.point]; next != view {
				reach[point] += best
				view, best = next, 0
			}
			if view != 0 {
				best = max(best, l.weight)
			}
		}
		reach[point] += best
	}
	return reach
}
