// Package geometry fits affine maps to pixels, and epipolar geometry, homographies
// and poses to rays. It works for any lens, and measures errors in pixels.
package geometry

import "math"

// Degree is in radians.
const Degree = math.Pi / 180

// A Vector has three coordinates.
type Vector [3]float64

// Add returns v + w.
func (v Vector) Add(w Vector) Vector { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v − w.
func (v Vector) Sub(w Vector) Vector { return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Scale returns s v.
func (v Vector) Scale(s float64) Vector { return Vector{s * v[0], s * v[1], s * v[2]} }

// Dot returns v · w.
func (v Vector) Dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Cross returns v × w.
func (v Vector) Cross(w Vector) Vector {
	return Vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Norm returns the length.
func (v Vector) Norm() float64 { return math.Sqrt(v.Dot(v)) }

// Unit returns the direction.
func (v Vector) Unit() Vector { return v.Scale(1 / v.Norm()) }

// A Matrix is 3 by 3 and row-major. It is an array, so that loops over matches allocate nothing.
type Matrix [9]float64

// Identity returns the unit matrix.
func Identity() Matrix { return Matrix{0: 1, 4: 1, 8: 1} }

// Skew returns the matrix [v]× of the cross product with v.
func Skew(v Vector) Matrix { return Matrix{0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0} }

func fromColumns(a, b, c Vector) Matrix {
	return Matrix{a[0], b[0], c[0], a[1], b[1], c[1], a[2], b[2], c[2]}
}

func (m *Matrix) column(i int) Vector { return Vector{m[i], m[3+i], m[6+i]} }

// Mul returns the product m n.
func (m Matrix) Mul(n Matrix) Matrix {
	return Matrix{
		m[0]*n[0] + m[1]*n[3] + m[2]*n[6], m[0]*n[1] + m[1]*n[4] + m[2]*n[7], m[0]*n[2] + m[1]*n[5] + m[2]*n[8],
		m[3]*n[0] + m[4]*n[3] + m[5]*n[6], m[3]*n[1] + m[4]*n[4] + m[5]*n[7], m[3]*n[2] + m[4]*n[5] + m[5]*n[8],
		m[6]*n[0] + m[7]*n[3] + m[8]*n[6], m[6]*n[1] + m[7]*n[4] + m[8]*n[7], m[6]*n[2] + m[7]*n[5] + m[8]*n[8],
	}
}

// Apply returns the product m v.
func (m *Matrix) Apply(v Vector) Vector {
	return Vector{m[0]*v[0] + m[1]*v[1] + m[2]*v[2], m[3]*v[0] + m[4]*v[1] + m[5]*v[2], m[6]*v[0] + m[7]*v[1] + m[8]*v[2]}
}

// times is Apply on coordinates, for the loops over matches.
func (m *Matrix) times(x, y, z float64) (mx, my, mz float64) {
	return m[0]*x + m[1]*y + m[2]*z, m[3]*x + m[4]*y + m[5]*z, m[6]*x + m[7]*y + m[8]*z
}

// T returns the transpose.
func (m Matrix) T() Matrix { return Matrix{m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]} }

// Scale returns s m.
func (m Matrix) Scale(s float64) Matrix {
	for i := range m {
		m[i] *= s
	}
	return m
}

// Adjugate returns the inverse times the determinant.
func (m Matrix) Adjugate() Matrix {
	a, b, c := m.column(0), m.column(1), m.column(2)
	return fromColumns(b.Cross(c), c.Cross(a), a.Cross(b)).T()
}

// Solve returns x of m x = v. It is not finite if m is singular.
func (m *Matrix) Solve(v Vector) Vector {
	adjugate := m.Adjugate()
	return adjugate.Apply(v).Scale(1 / (adjugate[0]*m[0] + adjugate[1]*m[3] + adjugate[2]*m[6]))
}

// Norm returns the Frobenius norm.
func (m Matrix) Norm() float64 {
	sum := 0.0
	for _, x := range m {
		sum += x * x
	}
	return math.Sqrt(sum)
}

// Present reports whether m is a real matrix, and none of the placeholders in databases: zero,
// a multiple of the identity, and anything not finite.
func (m Matrix) Present() bool {
	norm := m.Norm()
	return norm > 0 && !math.IsInf(norm, 0) && m != Identity().Scale(m[0])
}

// Angle returns the angle of a rotation, in radians.
func (m Matrix) Angle() float64 { return math.Acos(min(max((m[0]+m[4]+m[8]-1)/2, -1), 1)) }

// Rotation turns around w by about its length, through a unit quaternion. The
// angle is exactly 2 atan(|w|/2).
func Rotation(w Vector) Matrix {
	x, y, z := w[0]/2, w[1]/2, w[2]/2
	s := 2 / (1 + x*x + y*y + z*z)
	return Matrix{
		1 - s*(y*y+z*z), s * (x*y - z), s * (x*z + y),
		s * (x*y + z), 1 - s*(x*x+z*z), s * (y*z - x),
		s * (x*z - y), s * (y*z + x), 1 - s*(x*x+y*y),
	}
}

// Axis returns a rotation's axis, with its angle as the length.
func (m Matrix) Axis() Vector {
	axis := Vector{m[7] - m[5], m[2] - m[6], m[3] - m[1]}
	angle := m.Angle()
	if angle > math.Pi/2 {
		// Those differences vanish at a half turn, where only the symmetric part still shows the direction.
		var longest Vector
		for k := range 3 {
			column := m.column(k).Add(Vector(m[3*k:]))
			column[k] -= 2 * math.Cos(angle)
			if column.Norm() > longest.Norm() {
				longest = column
			}
		}
		axis = longest.Scale(math.Copysign(1, longest.Dot(axis)))
	}
	if axis.Norm() == 0 {
		return axis
	}
	return axis.Unit().Scale(angle)
}

// AboutAxis is the inverse of Axis.
func AboutAxis(axis Vector) Matrix {
	angle := axis.Norm()
	if angle == 0 {
		return Identity()
	}
	return Rotation(axis.Scale(2 * math.Tan(angle/2) / angle))
}

// svd returns rotations u and v with m = u diag(values) vᵀ, by Jacobi's one-sided
// method. The values fall in size, and only the last may be negative. gonum's
// general routine allocates, and takes longer than the rest of a small pair's fit.
func (m Matrix) svd() (u Matrix, values Vector, v Matrix) {
	const maxSweeps, orthogonal = 12, 1e-28
	a := [3]Vector{m.column(0), m.column(1), m.column(2)}
	b := [3]Vector{{0: 1}, {1: 1}, {2: 1}}
	for sweep, turned := 0, true; turned && sweep < maxSweeps; sweep++ {
		turned = false
		for _, ij := range [...][2]int{{0, 1}, {0, 2}, {1, 2}} {
			i, j := ij[0], ij[1]
			ii, jj, both := a[i].Dot(a[i]), a[j].Dot(a[j]), a[i].Dot(a[j])
			if !(both*both > orthogonal*(ii+jj)*(ii+jj)) {
				continue
			}
			zeta := (jj - ii) / (2 * both)
			tan := math.Copysign(1, zeta) / (math.Abs(zeta) + math.Sqrt(1+zeta*zeta))
			cos := 1 / math.Sqrt(1+tan*tan)
			for _, c := range [...]*[3]Vector{&a, &b} {
				for k := range 3 {
					c[i][k], c[j][k] = cos*(c[i][k]-tan*c[j][k]), cos*(tan*c[i][k]+c[j][k])
				}
			}
			turned = true
		}
	}
	for _, i := range [...]int{0, 1, 0} {
		if a[i].Dot(a[i]) < a[i+1].Dot(a[i+1]) {
			a[i], a[i+1], b[i], b[i+1] = a[i+1], a[i], b[i+1], b[i]
		}
	}
	first := a[0].Unit()
	third := first.Cross(a[1]).Unit()
	u, v = fromColumns(first, third.Cross(first), third), fromColumns(b[0], b[1], b[0].Cross(b[1]))
	return u, Vector{a[0].Norm(), a[1].Norm(), third.Dot(m.Apply(v.column(2)))}, v
}
