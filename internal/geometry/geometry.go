// Package geometry fits lenses, affine maps and epipolar geometry to matched points.
package geometry

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A Correspondence is a position in each of two images, in pixels.
type Correspondence struct{ X1, Y1, X2, Y2 float64 }

// Finite tells that no coordinate is infinite or NaN.
func (c Correspondence) Finite() bool { return (c.X1+c.Y1+c.X2+c.Y2)*0 == 0 }

// Reversed exchanges the images.
func (c Correspondence) Reversed() Correspondence { return Correspondence{c.X2, c.Y2, c.X1, c.Y1} }

// A Matrix is 3 by 3 and row-major. It is an array, so that loops over matches allocate nothing.
type Matrix [9]float64

// Mul returns the product m n.
func (m Matrix) Mul(n Matrix) (product Matrix) {
	for i := 0; i < 9; i += 3 {
		for j := range 3 {
			product[i+j] = m[i]*n[j] + m[i+1]*n[3+j] + m[i+2]*n[6+j]
		}
	}
	return product
}

// T returns the transpose.
func (m Matrix) T() Matrix { return Matrix{m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]} }

// Sampson approximates how far c is from x2ᵀ m x1 = 0, in pixels and with a sign.
func (m *Matrix) Sampson(c Correspondence) float64 {
	residual, gradient := m.residual(&c)
	return residual / math.Sqrt(gradient)
}

// residual returns x2ᵀ m x1 and the squared length of its gradient.
func (m *Matrix) residual(c *Correspondence) (residual, gradient float64) {
	a2, b2 := m[0]*c.X1+m[1]*c.Y1+m[2], m[3]*c.X1+m[4]*c.Y1+m[5]
	a1, b1 := m[0]*c.X2+m[3]*c.Y2+m[6], m[1]*c.X2+m[4]*c.Y2+m[7]
	return a2*c.X2 + b2*c.Y2 + m[6]*c.X1 + m[7]*c.Y1 + m[8], a1*a1 + b1*b1 + a2*a2 + b2*b2
}

func (m *Matrix) support(matches []Correspondence, scale float64) (count float64) {
	for i := range matches {
		if residual, gradient := m.residual(&matches[i]); gradient > 0 {
			gradient *= scale * scale
			count += gradient / (gradient + residual*residual)
		}
	}
	return count
}

// Angle returns the angle of a rotation, in radians.
func (m Matrix) Angle() float64 { return math.Acos(min(max((m[0]+m[4]+m[8]-1)/2, -1), 1)) }

// rotation turns by about the length of (x, y, z) around it, through a unit quaternion.
func rotation(x, y, z float64) Matrix {
	x, y, z = x/2, y/2, z/2
	s := 2 / (1 + x*x + y*y + z*z)
	return Matrix{
		1 - s*(y*y+z*z), s * (x*y - z), s * (x*z + y),
		s * (x*y + z), 1 - s*(x*x+z*z), s * (y*z - x),
		s * (x*z - y), s * (y*z + x), 1 - s*(x*x+y*y),
	}
}

// maxUnknowns is the number of a homography.
const maxUnknowns = 8

// normalEquations are those of weighted least squares.
type normalEquations struct {
	n   int
	lhs [maxUnknowns * maxUnknowns]float64
	rhs [maxUnknowns]float64
}

// add takes in the equation row·x = value.
func (e *normalEquations) add(row *[maxUnknowns]float64, value, weight float64) {
	for i, r := range row[:e.n] {
		r *= weight
		e.rhs[i] += r * value
		lhs := e.lhs[i*maxUnknowns:][:maxUnknowns]
		for j := i; j < e.n; j++ {
			lhs[j] += r * row[j]
		}
	}
}

// minDamping only keeps the equations solvable.
const minDamping = 1e-10

// solve returns x. Damping holds the unknowns that the data leave free near 0.
func (e normalEquations) solve(damping float64) (x [maxUnknowns]float64, ok bool) {
	trace := 0.0
	for i := range e.n {
		trace += e.lhs[i*maxUnknowns+i]
	}
	for i := range e.n {
		e.lhs[i*maxUnknowns+i] += damping * trace
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: e.n, Stride: maxUnknowns, Data: e.lhs[:]})
	if ok {
		lapack64.Potrs(factor, blas64.General{Rows: e.n, Cols: 1, Stride: 1, Data: e.rhs[:]})
	}
	return e.rhs, ok
}

// redescending is the Geman-McClure weight of a squared residual, in units of the scale.
func redescending(squared float64) float64 { return 1 / ((1 + squared) * (1 + squared)) }
