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

// A Penalty tells how a Model discourages bits that are not a valid labelling.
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
	nextInColumn, exclusions, agreements := m.countCouplings()
	if exclusions+agreements > maxCouplings {
		return nil, fmt.Errorf("%w: its QUBO would have more than %d couplings", ErrTooLarge, maxCouplings)
	}
	m.Linear, m.Couplings = make([]float64, len(m.Variables)), make([]Coupling, 0, agreements)
	m.addObjective()
	lambdas := m.lambdas(penalty.Lambda)
	m.addExclusions(lambdas, nextInColumn, int(exclusions))
	if p.Total {
		m.addRewards(lambdas, penalty.SqrtBias)
	}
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
	row := m.row(point)
	if int(label) < len(row) && row[label].Label == label {
		return m.starts[point] + label, true
	}
	i, found := slices.BinarySearchFunc(row, label, func(v Variable, label int32) int { return cmp.Compare(v.Label, label) })
	return m.starts[point] + int32(i), found
}

// countCouplings returns for each variable the next one of its view and label, or 0. It
// counts the couplings of the constraints, and bounds those of the objective.
func (m *Model) countCouplings() (nextInColumn []int32, exclusions, agreements int64) {
	type column struct{ view, first, size int32 }
	nextInColumn, columns := make([]int32, len(m.Variables)), make([]column, m.labels)
	for i, v := range slices.Backward(m.Variables) {
		c := &columns[v.Label]
		if view := m.graph.viewOf[v.Point]; c.view != view {
			*c = column{view: view}
		}
		exclusions += int64(c.size) + int64(m.starts[v.Point+1]) - int64(i) - 1
		agreements += int64(len(m.graph.links[v.Point]))
		nextInColumn[i], c.first, c.size = c.first, int32(i), c.size+1
	}
	return nextInColumn, exclusions, (agreements + 1) / 2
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

// addExclusions adds the couplings of Proposition 2. A variable's own point
// comes before the rest of its view, and that before later views, so the
// couplings stay sorted.
func (m *Model) addExclusions(lambdas lambdas, nextInColumn []int32, exclusions int) {
	agreements := m.Couplings
	m.Couplings = make([]Coupling, 0, len(agreements)+exclusions)
	exclude := func(i, j int32, lambda float64) {
		if lambdas.ceiling != nil {
			lambda = min(lambda, lambdas.ceiling[i], lambdas.ceiling[j])
		}
		m.Couplings = append(m.Couplings, Coupling{i, j, 2 * lambda})
	}
	for i := range int32(len(m.Variables)) {
		point := m.Variables[i].Point
		for j := i + 1; j < m.starts[point+1]; j++ {
			exclude(i, j, lambdas.row[point])
		}
		for j := nextInColumn[i]; j != 0; j = nextInColumn[j] {
			exclude(i, j, lambdas.column[m.graph.viewOf[point]])
		}
		for ; len(agreements) > 0 && agreements[0].I == i; agreements = agreements[1:] {
			m.Couplings = append(m.Couplings, agreements[0])
		}
	}
}

// addRewards adds the linear terms of Proposition 2, which ask for a label on each point.
func (m *Model) addRewards(lambdas lambdas, sqrtBias bool) {
	for i, v := range m.Variables {
		reward := lambdas.row[v.Point] + lambdas.column[m.graph.viewOf[v.Point]]
		if sqrtBias {
			reward = math.Sqrt(2 * reward)
		}
		m.Linear[i] -= reward
		if v.Label == 0 {
			m.Offset += reward
		}
	}
}
