package geometry

import "math"

// A Freedom is the number of unknowns of an epipolar geometry.
type Freedom int

// The kinds of epipolar geometry.
const (
	// Essential geometry is a relative pose, and needs true rays.
	Essential Freedom = 5
	// Free geometry is a fundamental matrix, which holds whatever the focal lengths are.
	Free Freedom = 7
)

// An Epipolar is the geometry of two views in a form that can be refined: the
// matrix U diag(1, ratio, 0) Vᵀ between rays, with rotations U and V.
type Epipolar struct {
	Freedom Freedom
	u, v    Matrix
	ratio   float64
	// factor is the Cholesky factor of the last step's normal equations, which gives the fit's covariance.
	factor [Free * (Free + 1) / 2]float32
}

// NewEpipolar returns the geometry nearest to a matrix between rays. If that is
// zero or not finite, no match supports the result.
func NewEpipolar(m Matrix, freedom Freedom) Epipolar {
	e := Epipolar{Freedom: freedom, ratio: 1}
	var values Vector
	e.u, values, e.v = m.Scale(1 / m.Norm()).svd()
	if freedom == Free {
		e.ratio = values[1] / values[0]
	}
	return e
}

// Matrix returns m of x2ᵀ m x1 = 0.
func (e *Epipolar) Matrix() (m Matrix) {
	for i := 0; i < 9; i += 3 {
		a, b := e.u[i], e.ratio*e.u[i+1]
		m[i], m[i+1], m[i+2] = a*e.v[0]+b*e.v[1], a*e.v[3]+b*e.v[4], a*e.v[6]+b*e.v[7]
	}
	return m
}

// Support is Matrix.Support for the geometry's matrix.
func (e *Epipolar) Support(matches []RayPair, scale float64) float64 {
	m := e.Matrix()
	return m.Support(matches, scale)
}

// A slope is a match's residual x2ᵀ m x1 with its derivatives. They are taken at
// the nearest points that follow the geometry: taken at the keypoints, they would
// draw the epipole into the image wherever the baseline is short.
type slope struct {
	// The Sampson error is residual · sqrt(weight).
	residual, weight float64
	// row has the derivatives by turns of U and V, and by the ratio.
	row [Free]float64
	// p and q are the first two coordinates of the nearest rays, in the frames of V and U.
	p, q [2]float64
}

func (e *Epipolar) differentiate(match *RayPair, s *slope) {
	u, v := &e.u, &e.v
	x1, y1, z1 := float64(match.First.X), float64(match.First.Y), float64(match.First.Z)
	x2, y2, z2 := float64(match.Second.X), float64(match.Second.Y), float64(match.Second.Z)
	p0, p1 := v[0]*x1+v[3]*y1+v[6]*z1, e.ratio*(v[1]*x1+v[4]*y1+v[7]*z1)
	q0, q1 := u[0]*x2+u[3]*y2+u[6]*z2, u[1]*x2+u[4]*y2+u[7]*z2
	s.residual = q0*p0 + q1*p1
	q1 *= e.ratio
	a1, b1, c1 := v[0]*q0+v[1]*q1, v[3]*q0+v[4]*q1, v[6]*q0+v[7]*q1
	a2, b2, c2 := u[0]*p0+u[1]*p1, u[3]*p0+u[4]*p1, u[6]*p0+u[7]*p1
	wc1, wc2 := float64(match.First.W)*c1, float64(match.Second.W)*c2
	s.weight = 1 / (a1*a1 + b1*b1 + wc1*c1 + a2*a2 + b2*b2 + wc2*c2)
	k := s.residual * s.weight
	x1, y1, z1, x2, y2, z2 = x1-k*a1, y1-k*b1, z1-k*wc1, x2-k*a2, y2-k*b2, z2-k*wc2
	p0, p1 = v[0]*x1+v[3]*y1+v[6]*z1, v[1]*x1+v[4]*y1+v[7]*z1
	q0, q1 = u[0]*x2+u[3]*y2+u[6]*z2, u[1]*x2+u[4]*y2+u[7]*z2
	p2, q2 := v[2]*x1+v[5]*y1+v[8]*z1, u[2]*x2+u[5]*y2+u[8]*z2
	rp1, rq1 := e.ratio*p1, e.ratio*q1
	s.row[0], s.row[1], s.row[2], s.row[3] = q2*rp1, -q2*p0, q1*p0-q0*rp1, p2*rq1
	s.row[4], s.row[5], s.row[6] = -p2*q0, p1*q0-p0*rq1, q1*p1
	s.p[0], s.p[1], s.q[0], s.q[1] = p0, p1, q0, q1
}

// moved returns the geometry after a step x in the unknowns of a slope's row.
func (e *Epipolar) moved(x *[Free]float64) Epipolar {
	next := *e
	next.u, next.v = e.u.Mul(Rotation(Vector{x[0], x[1], x[2]})), e.v.Mul(Rotation(Vector{x[3], x[4], x[5]}))
	next.ratio += x[6]
	return next
}

// Refine raises the Support of the geometry in up to that many steps, and returns it.
func (e *Epipolar) Refine(matches []RayPair, scale float64, steps int) (support float64) {
	for range steps {
		var before float64
		before, support = e.step(matches, scale)
		// Fitting noise alone lowers the cost by about one match's share for each unknown.
		if n := float64(len(matches)); support-before <= (n-support)*float64(e.Freedom)/n {
			break
		}
	}
	return support
}

// normalEquations linearize the robust fit of an Epipolar, and hold its current support.
type normalEquations struct {
	lhs     [Free * (Free + 1) / 2]float64
	rhs     [Free]float64
	support float64
}

// linearizePortable and differentiate have a twin in rays_amd64.s.
func (e *Epipolar) linearizePortable(matches []RayPair, scale float64) (n normalEquations) {
	inverseScale := 1 / (scale * scale)
	var s slope
	for i := range matches {
		e.differentiate(&matches[i], &s)
		support := 1 / (1 + s.residual*s.residual*s.weight*inverseScale)
		if math.IsNaN(support) {
			continue
		}
		n.support += support
		weight := s.weight * support * support
		triangle(n.lhs[:]).add(s.row[:e.Freedom], weight)
		for j, x := range s.row[:e.Freedom] {
			n.rhs[j] -= weight * s.residual * x
		}
	}
	return n
}

// step makes one Levenberg-Marquardt step. It returns the support before and after.
func (e *Epipolar) step(matches []RayPair, scale float64) (before, after float64) {
	equations, n := e.linearize(matches, scale), int(e.Freedom)
	// Where the matches leave the geometry nearly free, a full step overshoots.
	for attempt, damping := range [...]float64{minDamping, 1e-6, 1e-4, 1e-2} {
		lhs, x := equations.lhs, equations.rhs
		factor := triangle(lhs[:])
		factor.damp(n, damping)
		if !factor.factor(n) {
			continue
		}
		if attempt == 0 {
			for i := range e.factor {
				e.factor[i] = float32(lhs[i])
			}
		}
		factor.solve(x[:n])
		clear(x[n:])
		next := e.moved(&x)
		after = next.Support(matches, scale)
		if after >= equations.support {
			*e = next
			return equations.support, after
		}
	}
	return equations.support, equations.support
}

// Leverage is the variance of a match's epipolar lines that comes from the fit's
// uncertainty, in units of a keypoint's variance. It is large far from the
// fitted matches, and wherever those are few or lie in one plane.
func (e *Epipolar) Leverage(match *RayPair) (leverage float64) {
	var s slope
	e.differentiate(match, &s)
	var factor [len(e.factor)]float64
	for i, x := range e.factor {
		factor[i] = float64(x)
	}
	row := s.row[:e.Freedom]
	triangle(factor[:]).forward(row)
	for _, x := range row {
		leverage += x * x
	}
	return leverage * s.weight
}
