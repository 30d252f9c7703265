package bundle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A solver solves the reduced system. It factors the matrix where that is cheap, as
// for sequences and small scenes. Otherwise it uses conjugate gradients with a block
// Jacobi preconditioner (Agarwal et al., "Bundle Adjustment in the Large", 2010).
type solver struct {
	iterative bool
	// Row i of the matrix begins at column first[i]. It has only the diagonal blocks if the solver is iterative.
	matrix envelope
	first  []int32
	// lowest has the first unknown of each row of blocks.
	lowest []int32
	// extra is what the priors and the damping add to the diagonal.
	extra, step []float64
	products    []viewStep
}

// maxConjugateGradients bounds the iterations for one step.
const maxConjugateGradients = 150

// plan chooses the method that takes fewer multiplications.
func (v *solver) plan(s *layout, u *unknowns) {
	first, lowest := append(v.first[:0], u.blockStart...), resized(v.lowest, s.numRows())
	for row := range lowest {
		lowest[row] = math.MaxInt32
		for _, t := range u.of(int32(row)) {
			lowest[row] = min(lowest[row], t.unknown)
		}
	}
	reach := slices.Clone(lowest)
	for row := range lowest {
		for _, other := range s.columns[s.firstBlock[row]:s.firstBlock[row+1]] {
			reach[row], reach[other] = min(reach[row], lowest[other]), min(reach[other], lowest[row])
		}
	}
	for row := range reach {
		for _, t := range u.of(int32(row)) {
			first[t.unknown] = min(first[t.unknown], reach[row])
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
	v.first, v.lowest = first, lowest
}

// solve returns the damped Gauss-Newton step, which it overwrites on the next call.
func (v *solver) solve(p *Problem, s *reducedSystem, u *unknowns, damping float64) (step []float64, ok bool) {
	v.assemble(s, u)
	padded := len(v.matrix.first) * side
	v.step, v.extra = zeroed(v.step, padded), zeroed(v.extra, padded)
	u.collect(s.gradient, v.step)
	for lens := range u.lenses {
		values, means, deviations := p.lensParameters(lens)
		for k, deviation := range deviations {
			if unknown := u.lenses[lens][k]; unknown != constant {
				v.extra[unknown] = 1 / (deviation * deviation)
				v.step[unknown] += v.extra[unknown] * (values[k] - means[k])
			}
		}
	}
	floats.Scale(-1, v.step)
	for i := range int32(u.count) {
		// The constant keeps a view without observations where it is.
		diagonal := v.matrix.at(i, i)
		v.extra[i] += damping*math.Abs(*diagonal) + 1e-9
		*diagonal += v.extra[i]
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

// assemble adds up the blocks, as far as they lie within the envelope.
func (v *solver) assemble(s *reducedSystem, u *unknowns) {
	m := &v.matrix
	m.reset(v.first)
	for row := range int32(s.numRows()) {
		for b := s.firstBlock[row]; b < s.firstBlock[row+1]; b++ {
			other := s.columns[b]
			columns := u.of(other)
			if v.iterative && !v.shareBlock(u.of(row), columns) {
				continue
			}
			for _, left := range u.of(row) {
				values, i := &s.blocks[b][left.parameter], left.unknown
				first, own := v.first[i], m.offset[uint32(i)/side]
				for _, right := range columns {
					j, value := right.unknown, left.factor*right.factor*values[uint32(right.parameter)%viewUnknowns]
					if j <= i && j >= first {
						m.columns[own+int(j)][uint32(i)%side] += value
					}
					// A block off the diagonal stands for its transpose too.
					if j >= i && other != row && i >= v.first[j] {
						*m.at(j, i) += value
					}
				}
			}
		}
	}
}

// shareBlock tells whether two rows have a frame, sensor or lens in common, which the preconditioner then couples.
func (v *solver) shareBlock(row, other []term) bool {
	last := int32(constant)
	for _, left := range row {
		if start := v.first[left.unknown]; start != last {
			last = start
			for _, right := range other {
				if v.first[right.unknown] == start {
					return true
				}
			}
		}
	}
	return false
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
		u.collect(v.multiply(s, u.perRow(direction)), product)
		length := size / floats.Dot(direction, product)
		floats.AddScaled(x, length, direction)
		floats.AddScaled(rest, -length, product)
		last = size
	}
	return x
}

// multiply returns the product of the blocks with x.
func (v *solver) multiply(s *reducedSystem, x []viewStep) []viewStep {
	v.products = zeroed(v.products, len(x))
	var sums partialSums
	for row := range x {
		first, end := s.firstBlock[row], s.firstBlock[row+1]
		multiplyRow(s.blocks[first+1:end], s.columns[first+1:end], x, v.products, &x[row], &sums)
		for i := range sums {
			v.products[row][i] += s.blocks[first][i].dot(&x[row]) + ((sums[i][0] + sums[i][1]) + (sums[i][2] + sums[i][3]))
		}
	}
	return v.products
}
