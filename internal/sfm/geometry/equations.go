package geometry

import "math"

// A triangle holds the lower half of a symmetric or triangular matrix, row by row.
type triangle []float64

// add takes in weight · row rowᵀ.
func (t triangle) add(row []float64, weight float64) {
	for i, x := range row {
		x *= weight
		line := t[i*(i+1)/2:][:i+1]
		for j, y := range row[:i+1] {
			line[j] += x * y
		}
	}
}

// damp raises the diagonal by a share of the trace. That holds the unknowns
// which the data leave free near 0.
func (t triangle) damp(n int, share float64) {
	trace := 0.0
	for i := range n {
		trace += t[i*(i+3)/2]
	}
	for i := range n {
		t[i*(i+3)/2] += share * trace
	}
}

// factor replaces a symmetric matrix by L of L Lᵀ, after Cholesky. It fails
// unless the matrix is positive definite.
func (t triangle) factor(n int) bool {
	for i := range n {
		line := t[i*(i+1)/2:][:i+1]
		t.forward(line[:i])
		square := line[i]
		for _, x := range line[:i] {
			square -= x * x
		}
		if !(square > 0) {
			return false
		}
		line[i] = math.Sqrt(square)
	}
	return true
}

// forward replaces x by L⁻¹ x.
func (t triangle) forward(x []float64) {
	for i := range x {
		line := t[i*(i+1)/2:][:i+1]
		sum := x[i]
		for j, y := range x[:i] {
			sum -= line[j] * y
		}
		x[i] = sum / line[i]
	}
}

// backward replaces x by L⁻ᵀ x.
func (t triangle) backward(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		line := t[i*(i+1)/2:][:i+1]
		x[i] /= line[i]
		for j := range i {
			x[j] -= line[j] * x[i]
		}
	}
}

// solve replaces x by (L Lᵀ)⁻¹ x.
func (t triangle) solve(x []float64) {
	t.forward(x)
	t.backward(x)
}

// minDamping only keeps equations solvable.
const minDamping = 1e-12

// moments sums the Kronecker products a ⊗ b of symmetric 3 by 3 matrices, each
// given as a triangle. A linear fit of F or H minimizes that quadratic form.
type moments [6][6]float64

func outer(x, y, z float64) [6]float64 { return [6]float64{x * x, x * y, y * y, x * z, y * z, z * z} }

func (m *moments) add(a, b *[6]float64, weight float64) {
	for i, x := range a {
		x *= weight
		r := &m[i]
		r[0], r[1], r[2], r[3], r[4], r[5] = r[0]+x*b[0], r[1]+x*b[1], r[2]+x*b[2], r[3]+x*b[3], r[4]+x*b[4], r[5]+x*b[5]
	}
}

// minimizer returns the matrix of unit norm for which the form is least, by inverse iteration.
func (m *moments) minimizer() Matrix {
	const iterations = 3
	index := [3][3]int{{0, 1, 3}, {1, 2, 4}, {3, 4, 5}}
	var storage [45]float64
	t, k := triangle(storage[:]), 0
	for i := range 9 {
		for j := range i + 1 {
			t[k] = m[index[i/3][j/3]][index[i%3][j%3]]
			k++
		}
	}
	t.damp(9, 1e-15)
	if !t.factor(9) {
		return Matrix{}
	}
	x := Matrix{1, 0.3, -0.5, 0.7, 0.9, 0.2, -0.4, 0.6, 0.8} // in no special direction
	for range iterations {
		t.solve(x[:])
		x = x.Scale(1 / x.Norm())
	}
	return x
}

// redescending is the Geman-McClure weight of a squared residual, in units of the scale.
func redescending(squared float64) float64 { return 1 / ((1 + squared) * (1 + squared)) }
