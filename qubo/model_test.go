package qubo_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/testkit/backendtest"
	"github.com/qsync-sfm/qsync/internal/testkit/bruteforce"
	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/qubo"
)

func near(a, b float64) bool { return math.Abs(a-b) <= bruteforce.Tolerance }

func mustModel(t *testing.T, p *qubo.Problem, penalty qubo.Penalty) *qubo.Model {
	t.Helper()
	m, err := p.Model(penalty)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// encode returns the bits of a labelling, or false if the model has no variable for one.
func encode(m *qubo.Model, p *qubo.Problem, labels []int32) ([]bool, bool) {
	bits := make([]bool, len(m.Variables))
	for point := p.Views[0]; point < len(labels); point++ {
		if i := slices.Index(m.Variables, qubo.Variable{Point: int32(point), Label: labels[point]}); i >= 0 {
			bits[i] = true
		} else if labels[point] != qubo.Unlabelled {
			return nil, false
		}
	}
	return bits, true
}

// repaired tells whether bits are no valid labelling.
func repaired(m *qubo.Model, bits []bool) bool { return m.Result([][]bool{bits}, nil).Repaired > 0 }

func TestEnergyIsTheObjectiveOnValidLabellings(t *testing.T) {
	checked := 0
	for seed := range backendtest.Seeds(300) {
		p := planted.Tiny(seed, 7)
		for _, penalty := range []qubo.Penalty{{}, {Lambda: 2.5}, {Lambda: 2.5, SqrtBias: true}} {
			m := mustModel(t, p, penalty)
			bruteforce.EachLabelling(p, func(labels []int32) {
				bits, ok := encode(m, p, labels)
				if !ok {
					return
				}
				checked++
				if got, want := m.Energy(bits), -2*p.Objective(labels); !near(got, want) || repaired(m, bits) {
					t.Fatalf("seed %d, %+v: %v has the energy %v, want %v, as a valid read", seed, penalty, labels, got, want)
				}
			})
		}
	}
	if checked < int(backendtest.Seeds(10_000)) {
		t.Errorf("only %d labellings could be encoded", checked)
	}
}

func TestMinimaAreValidOptimaAtTheDefaultLambda(t *testing.T) {
	seeds := backendtest.Seeds(2000)
	var total, partial int
	for seed := range seeds {
		p := planted.Tiny(seed, 5+int(seed%5))
		if seed%10 == 0 {
			// Many views with cycles that do not close tempt the bits most.
			p, _ = planted.Total{Points: 2, Views: 5, Shuffled: 1}.New(seed)
			p.Total, p.Labels = seed%20 == 0, 2
		}
		m := mustModel(t, p, qubo.Penalty{})
		if len(m.Variables) > 18 || testing.Short() && len(m.Variables) > 14 {
			continue
		}
		if p.Total {
			total++
		} else {
			partial++
		}
		optimum := bruteforce.Optimum(p)
		for _, bits := range bruteforce.Minima(m) {
			if got := m.Energy(bits); !near(got, -2*optimum) || repaired(m, bits) {
				t.Fatalf("seed %d: the minimum %v has the energy %v, want %v, as a valid read", seed, bits, got, -2*optimum)
			}
		}
	}
	if min(total, partial) < int(seeds/5) {
		t.Errorf("only %d total and %d partial problems were small enough", total, partial)
	}
}

func TestThePapersLambdaFailsFromEightViews(t *testing.T) {
	for _, c := range []struct {
		views  int
		lambda float64
		fails  bool
	}{{6, 2.5, false}, {8, 2.5, true}, {8, 0, false}, {50, 0, false}} {
		p, truth := planted.Total{Points: 3, Views: c.views}.New(1)
		m := mustModel(t, p, qubo.Penalty{Lambda: c.lambda})
		bits, _ := encode(m, p, truth)
		valid := m.Energy(bits)
		for i, v := range m.Variables {
			bits[i] = bits[i] || truth[v.Point] == 0 && v.Label == 1
		}
		if invalid := m.Energy(bits); invalid < valid != c.fails {
			t.Errorf("%+v: the truth has the energy %v, and with a bit more in each view %v", c, valid, invalid)
		}
	}
}

// The matrices are built as Propositions 1 and 2 print them.
func TestModelIsThePapers(t *testing.T) {
	const n, views, lambda = 3, 4, 2.5
	p, _ := planted.Total{Points: n, Views: views, Shuffled: 1, Missing: 0.2}.New(7)
	matches := mat.NewDense(n*views, n*views, nil)
	for _, e := range p.Edges {
		matches.Set(int(e.A), int(e.B), 1)
		matches.Set(int(e.B), int(e.A), 1)
	}
	identity := func(size int) mat.Matrix { return mat.NewDiagDense(size, slices.Repeat([]float64{1}, size)) }
	ones := mat.NewDense(1, n, slices.Repeat([]float64{1}, n))
	var objective, rows, columns, block, a mat.Dense
	objective.Kronecker(matches, identity(n))
	rows.Kronecker(identity(n), ones)
	columns.Kronecker(ones, identity(n))
	block.Stack(&rows, &columns)
	a.Kronecker(identity(views), &block)

	m := mustModel(t, p, qubo.Penalty{Lambda: lambda})
	if want := (views - 1) * n * n; len(m.Variables) != want {
		t.Fatalf("%d variables, want %d", len(m.Variables), want)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		x, bits := mat.NewVecDense(views*n*n, nil), make([]bool, len(m.Variables))
		for point := range n {
			x.SetVec(point*n+point, 1)
		}
		for i, v := range m.Variables {
			bits[i] = random.IntN(3) == 0
			if bits[i] {
				x.SetVec(int(v.Point*n+v.Label), 1)
			}
		}
		var residual mat.VecDense
		residual.MulVec(&a, x)
		residual.SubVec(&residual, mat.NewVecDense(2*n*views, slices.Repeat([]float64{1}, 2*n*views)))
		if got, want := m.Energy(bits), lambda*mat.Dot(&residual, &residual)-mat.Inner(x, &objective, x); !near(got, want) {
			t.Fatalf("%v has the energy %v, want %v", bits, got, want)
		}
	}
}

func TestSqrtBias(t *testing.T) {
	p := &qubo.Problem{Total: true, Views: []int{2, 2}, Edges: []qubo.Edge{{A: 0, B: 2, Weight: 1}}}
	// s is -4λ for each variable.
	got, bias := mustModel(t, p, qubo.Penalty{Lambda: 2.5, SqrtBias: true}).Linear, -math.Sqrt(10)
	if want := []float64{bias - 2, bias, bias, bias}; !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCouplingsAreSortedAndNotZero(t *testing.T) {
	for seed := range backendtest.Seeds(300) {
		var last qubo.Coupling
		for _, c := range mustModel(t, planted.Tiny(seed, 12), qubo.Penalty{}).Couplings {
			if c.Weight == 0 || c.I >= c.J || c.I < last.I || c.I == last.I && c.J <= last.J {
				t.Fatalf("seed %d: %v follows %v", seed, c, last)
			}
			last = c
		}
	}
}

func TestModelRefusals(t *testing.T) {
	for _, views := range [][]int{{5000, 5000}, {500, 500}} {
		if _, err := (&qubo.Problem{Total: true, Views: views}).Model(qubo.Penalty{}); !errors.Is(err, qubo.ErrTooLarge) {
			t.Errorf("views %v: got %v, want ErrTooLarge", views, err)
		}
	}
	for _, lambda := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := (&qubo.Problem{Views: []int{1}}).Model(qubo.Penalty{Lambda: lambda}); err == nil {
			t.Errorf("lambda %v was accepted", lambda)
		}
	}
}

func TestAnyReadDecodesToAValidLabelling(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for seed := range backendtest.Seeds(1000) {
		p := planted.Tiny(seed, 12)
		m := mustModel(t, p, qubo.Penalty{})
		bits, labels := make([]bool, len(m.Variables)), slices.Repeat([]int32{qubo.Unlabelled}, p.Points())
		for point := range p.Views[0] {
			labels[point] = int32(point)
		}
		valid := true
		for i, v := range m.Variables {
			bits[i] = random.IntN(3) == 0
			if bits[i] {
				valid = valid && labels[v.Point] == qubo.Unlabelled
				labels[v.Point] = v.Label
			}
		}
		wantRepaired := 7
		if valid && p.Check(labels) == nil {
			wantRepaired = 0
		}
		got := m.Result([][]bool{bits, bits}, []int{3, 4})
		if len(got.Samples) != 1 || got.Samples[0].Count != 7 || got.Repaired != wantRepaired || p.Check(got.Samples[0].Labels) != nil {
			t.Fatalf("seed %d: got %+v, want one valid sample of 7 reads, %d repaired", seed, got, wantRepaired)
		}
	}
}

func TestRepairUndoesAStrayBit(t *testing.T) {
	for _, total := range []bool{true, false} {
		p, truth := planted.Total{Points: 4, Views: 4}.New(3)
		p.Total, p.Labels = total, 4
		m := mustModel(t, p, qubo.Penalty{})
		for i := range m.Variables {
			bits, _ := encode(m, p, truth)
			bits[i] = !bits[i]
			if !bits[i] && !total {
				continue
			}
			if got := m.Result([][]bool{bits}, nil); got.Repaired != 1 || !slices.Equal(got.Samples[0].Labels, truth) {
				t.Errorf("total %v, bit %d: got %+v, want %v, repaired", total, i, got, truth)
			}
		}
	}
}
