package qubo

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/assignment"
)

// Result turns reads of the model into valid labellings. Read i was drawn
// counts[i] times, or once if counts is nil.
//
// A read that is not a valid labelling is repaired and counted. Repair keeps what
// it can of the set bits and lets the edges choose among them; it does not
// search for a better labelling.
func (m *Model) Result(reads [][]bool, counts []int) Result {
	result := Result{Samples: make([]Sample, len(reads))}
	labels := make([]int32, len(m.graph.viewOf))
	for point := range m.problem.Views[0] {
		labels[point] = int32(point)
	}
	holder := make([]int32, m.labels)
	for i, bits := range reads {
		valid := true
		clear(holder)
		for view := int32(1); int(view) < len(m.problem.Views); view++ {
			if m.decodeView(labels, bits, view, holder) {
				continue
			}
			valid = false
			if m.problem.Total {
				m.repairTotal(labels, bits, view)
			} else {
				m.repairPartial(labels, bits, view, holder)
			}
		}
		sample := m.problem.NewSample(labels)
		if counts != nil {
			sample.Count = counts[i]
		}
		if !valid {
			result.Repaired += sample.Count
		}
		result.Samples[i] = sample
	}
	result.Samples = Merge(result.Samples)
	return result
}

// decodeView reads one view's labels, and tells whether they are valid. holder
// has the last view that used each label.
func (m *Model) decodeView(labels []int32, bits []bool, view int32, holder []int32) bool {
	for point := m.graph.firsts[view]; point < m.graph.firsts[view+1]; point++ {
		labels[point] = Unlabelled
		for i := m.starts[point]; i < m.starts[point+1]; i++ {
			if !bits[i] {
				continue
			}
			label := m.Variables[i].Label
			if labels[point] != Unlabelled || holder[label] == view {
				return false
			}
			labels[point], holder[label] = label, view
		}
		if m.problem.Total && labels[point] == Unlabelled {
			return false
		}
	}
	return true
}

// gain sums the weights from a variable's point to the points that hold its label.
func (m *Model) gain(v Variable, bits []bool) float64 {
	sum := 0.0
	for _, l := range m.graph.links[v.Point] {
		if j, found := m.variable(l.point, v.Label); found && bits[j] || m.graph.viewOf[l.point] == 0 && l.point == v.Label {
			sum += l.weight
		}
	}
	return sum
}

// repairTotal gives a view the permutation that keeps most of its set bits and,
// of those, gains most.
func (m *Model) repairTotal(labels []int32, bits []bool, view int32) {
	first, end := m.graph.firsts[view], m.graph.firsts[view+1]
	base := int(m.starts[first])
	score := make([]float64, int(m.starts[end])-base)
	span := math.SmallestNonzeroFloat64
	for i := range score {
		score[i] = m.gain(m.Variables[base+i], bits)
		span += 2 * math.Abs(score[i])
	}
	for i := range score {
		score[i] /= span
		if bits[base+i] {
			score[i]++
		}
	}
	copy(labels[first:end], assignment.Best(m.labels, score))
}

// repairPartial keeps a view's set bits in the order of their gains, unless they conflict.
func (m *Model) repairPartial(labels []int32, bits []bool, view int32, holder []int32) {
	type claim struct {
		Variable
		gain float64
	}
	var claims []claim
	for point := m.graph.firsts[view]; point < m.graph.firsts[view+1]; point++ {
		labels[point] = Unlabelled
		for i := m.starts[point]; i < m.starts[point+1]; i++ {
			if v := m.Variables[i]; bits[i] {
				holder[v.Label] = 0
				claims = append(claims, claim{v, m.gain(v, bits)})
			}
		}
	}
	slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(b.gain, a.gain) })
	for _, c := range claims {
		if labels[c.Point] == Unlabelled && holder[c.Label] != view {
			labels[c.Point], holder[c.Label] = c.Label, view
		}
	}
}
