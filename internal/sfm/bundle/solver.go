package bundle

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// An envelope is the lower triangle of a symmetric matrix, each row from its first
// nonzero entry on. Cholesky's factor fits in the same place (Jennings 1966).
type envelope struct {
	first []int32
	// Entry (i, j) is values[offset[i] + j].
	offset []int
	values []float64
}

// reset lays out the rows that first describes, and fills them with zeros.
func (e *envelope) reset() {
	e.offset = zeroed(e.offset, len(e.first))
	size := 0
	for i, first := range e.first {
		e.offset[i] = size - int(first)
		size += i + 1 - int(first)
	}
	e.values = zeroed(e.values, size)
}

func (e *envelope) row(i, from, to int) []float64 { return e.values[e.offset[i]+from : e.offset[i]+to] }

func (e *envelope) diagonal(i int) *float64 { return &e.values[e.offset[i]+i] }

// factor replaces the matrix by its Cholesky factor, with the diagonal inverted.
// It tells whether the matrix is positive definite.
func (e *envelope) factor() bool {
	for i, first := range e.first {
		for j := int(first); j <= i; j++ {
			from := int(max(first, e.first[j]))
			entry := &e.values[e.offset[i]+j]
			rest := *entry - floats.Dot(e.row(i, from, j), e.row(j, from, j))
			switch {
			case j < i:
				*entry = rest * *e.diagonal(j)
			case rest > 0:
				*entry = 1 / math.Sqrt(rest)
			default:
				return false
			}
		}
	}
	return true
}

// solve multiplies x by the inverse of the factored matrix.
func (e *envelope) solve(x []float64) {
	for i, first := range e.first {
		x[i] = (x[i] - floats.Dot(e.row(i, int(first), i), x[first:i])) * *e.diagonal(i)
	}
	for i := len(x) - 1; i >= 0; i-- {
		x[i] *= *e.diagonal(i)
		floats.AddScaled(x[e.first[i]:i], -x[i], e.row(i, int(e.first[i]), i))
	}
}

// A solver solves the reduced system. It factors the matrix where that is cheap, as
// for sequences and small scenes. Otherwise it uses conjugate gradients with a block
// Jacobi preconditioner (Agarwal et al., "Bundle Adjustment in the Large", 2010).
type solver struct {
	iterative bool
	// matrix has only the diagonal blocks if the solver is iterative.
	matrix envelope
	// extra is what the priors and the damping add to the diagonal.
	extra, step []float64
	products    []viewStep
}

// maxConjugateGradients bounds the iterations for one step.
const maxConjugateGradients = 150

// plan chooses the method that takes fewer multiplications.
func (v *solver) plan(s *reducedSystem, u *unknowns) {
	first := append(v.matrix.first[:0], u.blockStart...)
	lowest := make([]int32, len(s.firstBlock)-1)
	for view := range lowest {
		lowest[view] = math.MaxInt32
		for _, t := range u.of(int32(view)) {
			lowest[view] = min(lowest[view], t.unknown)
		}
	}
	reach := append([]int32(nil), lowest...)
	for view := range lowest {
		for _, other := range s.columns[s.firstBlock[view]:s.firstBlock[view+1]] {
			reach[view], reach[other] = min(reach[view], lowest[other]), min(reach[other], lowest[view])
		}
	}
	for view := range reach {
		for _, t := range u.of(int32(view)) {
			first[t.unknown] = min(first[t.unknown], reach[view])
		}
	}
	// A row costs no more than the entries of the rows that it spans, nor than the triangle under it.
	work, entries := 0.0, make([]float64, len(first)+1)
	for i, from := range first {
		width := float64(i + 1 - int(from))
		entries[i+1] = entries[i] + width
		work += min(entries[i+1]-entries[from], width*width/2)
	}
	v.iterative = work > maxConjugateGradients*2*viewUnknowns*viewUnknowns*float64(len(s.columns))
	if v.iterative {
		copy(first, u.blockStart)
	}
	v.matrix.first = first
}

// solve returns the damped Gauss-Newton step, which it overwrites on the next call.
func (v *solver) solve(p *Problem, s *reducedSystem, u *unknowns, damping float64) (step []float64, ok bool) {
	v.assemble(s, u)
	v.step, v.extra = zeroed(v.step, u.count), zeroed(v.extra, u.count)
	u.collect(s.gradient, v.step)
	for lens, indices := range u.lenses {
		for k, unknown := range indices {
			if deviation := p.Lenses[lens].Deviations[k]; unknown != constant {
				v.extra[unknown] = 1 / (deviation * deviation)
				v.step[unknown] += v.extra[unknown] * p.Lenses[lens].Correction[k]
			}
		}
	}
	floats.Scale(-1, v.step)
	for i := range v.extra {
		// The constant keeps a view without observations where it is.
		v.extra[i] += damping*math.Abs(*v.matrix.diagonal(i)) + 1e-9
		*v.matrix.diagonal(i) += v.extra[i]
	}
	if !v.matrix.factor() {
		return nil, false
	}
	if v.iterative {
		return v.conjugateGradients(s, u), true
	}
	v.matrix.solve(v.step)
	return v.step, true
}

// assemble adds up the views' blocks, as far as they lie within the envelope.
func (v *solver) assemble(s *reducedSystem, u *unknowns) {
	m := &v.matrix
	m.reset()
	for view := range int32(len(s.gradient)) {
		for b := s.firstBlock[view]; b < s.firstBlock[view+1]; b++ {
			other := s.columns[b]
			columns := u.of(other)
			for _, left := range u.of(view) {
				row := &s.blocks[b][left.parameter]
				for _, right := range columns {
					i, j, value := left.unknown, right.unknown, left.factor*right.factor*row[right.parameter]
					// A block off the diagonal stands for its transpose too.
					switch {
					case other == view && i < j:
						continue
					case other != view && i == j:
						value *= 2
					case i < j:
						i, j = j, i
					}
					if j >= m.first[i] {
						m.values[m.offset[i]+int(j)] += value
					}
				}
			}
		}
	}
}

func (v *solver) conjugateGradients(s *reducedSystem, u *unknowns) []float64 {
	// An inexact step serves, as the next iteration corrects it.
	const reduction = 1e-4
	n := len(v.step)
	x, rest, scaled, direction, product := make([]float64, n), v.step, make([]float64, n), make([]float64, n), make([]float64, n)
	initial, last := 0.0, math.Inf(1)
	for iteration := range maxConjugateGradients {
		copy(scaled, rest)
		v.matrix.solve(scaled)
		size := floats.Dot(rest, scaled)
		if iteration == 0 {
			initial = size
		}
		if !(size > reduction*initial) {
			break
		}
		floats.AddScaledTo(direction, scaled, size/last, direction)
		floats.MulTo(product, v.extra, direction)
		u.collect(v.multiply(s, u.perView(direction)), product)
		length := size / floats.Dot(direction, product)
		floats.AddScaled(x, length, direction)
		floats.AddScaled(rest, -length, product)
		last = size
	}
	return x
}

// multiply returns the product of the views' blocks with x.
func (v *solver) multiply(s *reducedSystem, x []viewStep) []viewStep {
	v.products = zeroed(v.products, len(x))
	for view := range x {
		own := &v.products[view]
		for b := s.firstBlock[view]; b < s.firstBlock[view+1]; b++ {
			right, other, mirror := &x[s.columns[b]], &v.products[s.columns[b]], b > s.firstBlock[view]
			for i := range viewUnknowns {
				row := &s.blocks[b][i]
				own[i] += (row[0]*right[0] + row[1]*right[1]) + (row[2]*right[2] + row[3]*right[3]) +
					((row[4]*right[4] + row[5]*right[5]) + (row[6]*right[6] + row[7]*right[7]))
				if factor := x[view][i]; mirror {
					other[0], other[1], other[2], other[3] = other[0]+factor*row[0], other[1]+factor*row[1], other[2]+factor*row[2], other[3]+factor*row[3]
					other[4], other[5], other[6], other[7] = other[4]+factor*row[4], other[5]+factor*row[5], other[6]+factor*row[6], other[7]+factor*row[7]
				}
			}
		}
	}
	return v.products
}
