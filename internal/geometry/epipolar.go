package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Epipolar is the geometry of two views in a form that can be refined: the
// matrix U diag(1, ratio, 0) Vᵀ between rays, with rotations U and V. With a
// ratio of 1 it is essential, and has five degrees of freedom in place of seven.
type Epipolar struct {
	first, second Pinhole
	u, v          Matrix
	ratio         float64
	calibrated    bool
}

// NewEpipolar returns the geometry nearest to a fundamental matrix. Unless it is
// calibrated, the cameras only serve to condition the fit. If f is zero or not
// finite, no match supports the result.
func NewEpipolar(f Matrix, first, second Pinhole, calibrated bool) *Epipolar {
	e := &Epipolar{first: first, second: second, ratio: 1, calibrated: calibrated}
	between := second.matrix().T().Mul(f).Mul(first.matrix())
	var svd mat.SVD
	if norm := floats.Norm(between[:], 1); norm == 0 || norm*0 != 0 || !svd.Factorize(mat.NewDense(3, 3, between[:]), mat.SVDFull) {
		return e
	}
	svd.UTo(mat.NewDense(3, 3, e.u[:]))
	svd.VTo(mat.NewDense(3, 3, e.v[:]))
	for _, m := range [...]*Matrix{&e.u, &e.v} {
		third := cross([3]float64{m[0], m[3], m[6]}, [3]float64{m[1], m[4], m[7]})
		m[2], m[5], m[8] = third[0], third[1], third[2]
	}
	if values := svd.Values(nil); !calibrated {
		e.ratio = values[1] / values[0]
	}
	return e
}

// Fundamental returns the matrix between pixels.
func (e *Epipolar) Fundamental() Matrix {
	return Fundamental(e.u.Mul(Matrix{0: 1, 4: e.ratio}).Mul(e.v.T()), e.first, e.second)
}

// Fundamental turns a matrix between rays into one between pixels.
func Fundamental(essential Matrix, first, second Pinhole) Matrix {
	return second.inverse().T().Mul(essential).Mul(first.inverse())
}

// Refine raises the Support of the geometry in up to that many steps, and returns it.
func (e *Epipolar) Refine(matches []Correspondence, scale float64, steps int) (support float64) {
	const converged = 1.002
	for range steps {
		var before float64
		if before, support = e.step(matches, scale); support <= converged*before {
			break
		}
	}
	return support
}

// step is one of Levenberg and Marquardt. It returns the support before and after.
func (e *Epipolar) step(matches []Correspondence, scale float64) (before, after float64) {
	equations := normalEquations{n: 7}
	if e.calibrated {
		equations.n = 5
	}
	inverseScale := 1 / (scale * scale)
	// These lead from pixels to the frames of V and U.
	v, u := e.v.T().Mul(e.first.inverse()), e.u.T().Mul(e.second.inverse())
	for _, c := range matches {
		p0, p1, p2 := v[0]*c.X1+v[1]*c.Y1+v[2], v[3]*c.X1+v[4]*c.Y1+v[5], v[6]*c.X1+v[7]*c.Y1+v[8]
		q0, q1, q2 := u[0]*c.X2+u[1]*c.Y2+u[2], u[3]*c.X2+u[4]*c.Y2+u[5], u[6]*c.X2+u[7]*c.Y2+u[8]
		rp1, rq1 := e.ratio*p1, e.ratio*q1
		a1, b1, a2, b2 := q0*v[0]+rq1*v[3], q0*v[1]+rq1*v[4], p0*u[0]+rp1*u[3], p0*u[1]+rp1*u[4]
		residual, inverse := q0*p0+q1*rp1, 1/(a1*a1+b1*b1+a2*a2+b2*b2)
		support := 1 / (1 + residual*residual*inverse*inverseScale)
		if math.IsNaN(support) {
			continue
		}
		before += support
		// The derivatives are exact at the nearest points that follow the geometry.
		k := residual * inverse
		a1, b1, a2, b2 = k*a1, k*b1, k*a2, k*b2
		p0, p1, p2 = p0-v[0]*a1-v[1]*b1, p1-v[3]*a1-v[4]*b1, p2-v[6]*a1-v[7]*b1
		q0, q1, q2 = q0-u[0]*a2-u[1]*b2, q1-u[3]*a2-u[4]*b2, q2-u[6]*a2-u[7]*b2
		rp1, rq1 = e.ratio*p1, e.ratio*q1
		row := [maxUnknowns]float64{q2 * rp1, -q2 * p0, q1*p0 - q0*rp1, p2 * rq1, -p2 * q0, p1*q0 - p0*rq1, q1 * p1}
		equations.add(&row, -residual, inverse*support*support)
	}
	// Where the matches leave the geometry nearly free, a full step overshoots.
	for _, damping := range [...]float64{minDamping, 1e-6, 1e-4, 1e-2} {
		x, ok := equations.solve(damping)
		next := *e
		next.u, next.v, next.ratio = e.u.Mul(rotation(x[0], x[1], x[2])), e.v.Mul(rotation(x[3], x[4], x[5])), e.ratio+x[6]
		if after = next.Support(matches, scale); ok && after >= before {
			*e = next
			return before, after
		}
	}
	return before, before
}

// Support counts the matches that follow the geometry, each the less the
// further its Sampson error is beyond scale pixels.
func (e *Epipolar) Support(matches []Correspondence, scale float64) float64 {
	f := e.Fundamental()
	return f.support(matches, scale)
}

// Pose returns the motion from the first camera to the second, or nil unless the
// geometry is calibrated. Of the two rotations that it allows, the pose has the
// one that keeps most matches on one side of both cameras.
func (e *Epipolar) Pose(matches []Correspondence) *Pose {
	if !e.calibrated {
		return nil
	}
	v, u := e.v.T().Mul(e.first.inverse()), e.u.T().Mul(e.second.inverse())
	votes := 0.0
	for _, c := range matches {
		p0, p1 := v[0]*c.X1+v[1]*c.Y1+v[2], v[3]*c.X1+v[4]*c.Y1+v[5]
		q0, q1 := u[0]*c.X2+u[1]*c.Y2+u[2], u[3]*c.X2+u[4]*c.Y2+u[5]
		votes += math.Copysign(1, p0*q1-p1*q0)
	}
	sign := math.Copysign(1, votes)
	return &Pose{
		First: e.first, Second: e.second,
		Rotation:    e.u.Mul(Matrix{1: -sign, 3: sign, 8: 1}).Mul(e.v.T()),
		Translation: [3]float64{e.u[2], e.u[5], e.u[8]},
	}
}
