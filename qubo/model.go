package qubo

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// The most variables and couplings of a Model: several hundred megabytes.
const (
	maxVariables = 1 << 20
	maxCouplings = 1 << 24
)

// A Penalty tells how a Model discourages bits that are no valid labelling.
type Penalty struct {
	// Lambda is the paper's λ. Zero gives each constraint a weight of its own,
	// just large enough to prove that the minimum is a valid labelling.
	Lambda float64
	// SqrtBias replaces each variable's linear penalty, diag(Q) + s, with the
	// -√|s| of the paper's supplement. That voids the proof. A partial problem
	// has no linear penalty, and ignores it.
	SqrtBias bool
}

// A Model is a problem's QUBO, by Propositions 1 and 2 with view 0 fixed. The
// paper counts each pair of views in both directions, so the energy of a valid
// labelling is -2 times its objective.
type Model struct {
	// Variables tells what each bit stands for, by point and then by label.
	Variables []Variable
	Linear    []float64
	// Couplings are sorted by I and then by J. None is zero.
	Couplings []Coupling
	Offset    float64

	problem *Problem
	graph   *graph
	// starts holds each point's first variable, and then their number.
	starts []int32
	labels int
}

// A Variable is set where Point has Label.
type Variable struct{ Point, Label int32 }

// A Coupling adds Weight to the energy where bits I and J are set. I is below J.
type Coupling struct {
	I, J   int32
	Weight float64
}

// Model returns the QUBO of p, which must not change while that is in use.
//
// A total problem has a variable for each point outside view 0 and each label,
// and the penalty λ‖Ax - b‖². A partial problem has only the variables that an
// optimum may need, and pays 2λ for two labels on a point or two points of a
// view on a label.
func (p *Problem) Model(penalty Penalty) (*Model, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if !(penalty.Lambda >= 0 && penalty.Lambda <= maxWeight) {
		return nil, fmt.Errorf("lambda is %v, but must be from 0 to %v", penalty.Lambda, maxWeight)
	}
	m := &Model{problem: p, graph: newGraph(p)}
	if err := m.chooseVariables(); err != nil {
		return nil, err
	}
	columns := m.columns()
	if m.couplingBound(columns) > maxCouplings {
		return nil, fmt.Errorf("%w: its QUBO would have more than %d couplings", ErrTooLarge, maxCouplings)
	}
	m.Linear = make([]float64, len(m.Variables))
	m.addObjective()
	m.addPenalty(penalty, columns)
	slices.SortFunc(m.Couplings, func(a, b Coupling) int {
		return cmp.Or(cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J))
	})
	return m, nil
}

// Energy returns the value of the QUBO, which is to be minimized.
func (m *Model) Energy(bits []bool) float64 {
	energy := m.Offset
	for i, bias := range m.Linear {
		if bits[i] {
			energy += bias
		}
	}
	for _, c := range m.Couplings {
		if bits[c.I] && bits[c.J] {
			energy += c.Weight
		}
	}
	return energy
}

// row returns the variables of one point.
func (m *Model) row(point int32) []Variable { return m.Variables[m.starts[point]:m.starts[point+1]] }

// variable finds the variable of a point and a label.
func (m *Model) variable(point, label int32) (int32, bool) {
	i, found := slices.BinarySearchFunc(m.row(point), label, func(v Variable, label int32) int {
		return cmp.Compare(v.Label, label)
	})
	return m.starts[point] + int32(i), found
}

// columns groups the variables by view and label.
func (m *Model) columns() [][]int32 {
	var columns [][]int32
	order := make([]int32, len(m.Variables))
	for i := range order {
		order[i] = int32(i)
	}
	for view := range m.problem.Views {
		rest := order[m.starts[m.graph.firsts[view]]:m.starts[m.graph.firsts[view+1]]]
		slices.SortStableFunc(rest, func(i, j int32) int { return cmp.Compare(m.Variables[i].Label, m.Variables[j].Label) })
		for len(rest) > 0 {
			size := 1
			for size < len(rest) && m.Variables[rest[size]].Label == m.Variables[rest[0]].Label {
				size++
			}
			columns, rest = append(columns, rest[:size]), rest[size:]
		}
	}
	return columns
}

// couplingBound is at least the number of couplings.
func (m *Model) couplingBound(columns [][]int32) int64 {
	var twice int64
	for _, column := range columns {
		twice += int64(len(column)) * int64(len(column)-1)
	}
	for point, links := range m.graph.links {
		size := int64(len(m.row(int32(point))))
		twice += size * (size - 1 + int64(len(links)))
	}
	return twice / 2
}

// addObjective adds Q′ of Proposition 1. Edges to view 0 become linear terms.
func (m *Model) addObjective() {
	for i, v := range m.Variables {
		for _, l := range m.graph.links[v.Point] {
			if m.graph.viewOf[l.point] == 0 && l.point == v.Label {
				m.Linear[i] -= 2 * l.weight
			}
			if l.point < v.Point {
				continue
			}
			if j, found := m.variable(l.point, v.Label); found {
				m.Couplings = append(m.Couplings, Coupling{int32(i), j, -2 * l.weight})
			}
		}
	}
}

// addPenalty adds the constraints of Proposition 2.
func (m *Model) addPenalty(penalty Penalty, columns [][]int32) {
	lambdas := m.lambdas(penalty.Lambda)
	exclude := func(i, j int32, lambda float64) {
		m.Couplings = append(m.Couplings, Coupling{i, j, 2 * min(lambda, lambdas.ceiling[i], lambdas.ceiling[j])})
	}
	for i, v := range m.Variables {
		for j := int32(i) + 1; j < m.starts[v.Point+1]; j++ {
			exclude(int32(i), j, lambdas.row[v.Point])
		}
	}
	for _, column := range columns {
		lambda := lambdas.column[m.graph.viewOf[m.Variables[column[0]].Point]]
		for at, i := range column {
			for _, j := range column[at+1:] {
				exclude(i, j, lambda)
			}
		}
	}
	if !m.problem.Total {
		return
	}
	for i, v := range m.Variables {
		reward := lambdas.row[v.Point] + lambdas.column[m.graph.viewOf[v.Point]]
		if penalty.SqrtBias {
			reward = math.Sqrt(2 * reward)
		}
		m.Linear[i] -= reward
		if v.Label == 0 {
			m.Offset += reward
		}
	}
}
