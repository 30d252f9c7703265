package geometry

import "math"

// LensUnknowns is the number of parameters of a lens that is being estimated.
const LensUnknowns = 5

// A LensSlope fills in how g · ray changes with each parameter of a lens.
type LensSlope func(side int, ray Ray, g Vector, slopes []float64)

// LensEquations are the normal equations that one pair gives for changes of its two
// lenses, the first one's unknowns first. The pair's own geometry is left free to follow.
type LensEquations struct {
	// Information is symmetric. Both are in units of the pair's noise.
	Information [2 * LensUnknowns][2 * LensUnknowns]float64
	Gradient    [2 * LensUnknowns]float64

	// The geometry follows a change by −factor⁻ᵀ coupling · change.
	factor   [Free * (Free + 1) / 2]float64
	coupling [2 * LensUnknowns][Free]float64
}

// LensEquations linearizes the errors of some matches, which count little beyond scale pixels.
func (e *Epipolar) LensEquations(matches []RayPair, scale, noise float64, lens LensSlope) (out LensEquations) {
	const most = int(Free) + 2*LensUnknowns
	var lhs [most * (most + 1) / 2]float64
	var rhs, row [most]float64
	var s slope
	n := int(e.Freedom)
	for i := range matches {
		e.differentiate(&matches[i], &s)
		weight := s.weight * redescending(s.residual*s.residual*s.weight/(scale*scale)) / (noise * noise)
		if math.IsNaN(weight) {
			continue
		}
		copy(row[:], s.row[:n])
		lens(0, matches[i].First, e.v.Apply(Vector{s.q[0], e.ratio * s.q[1]}), row[n:])
		lens(1, matches[i].Second, e.u.Apply(Vector{s.p[0], e.ratio * s.p[1]}), row[n+LensUnknowns:])
		triangle(lhs[:]).add(row[:n+2*LensUnknowns], weight)
		for j := range rhs {
			rhs[j] -= weight * s.residual * row[j]
		}
	}
	// Eliminating the geometry leaves the Schur complement.
	copy(out.factor[:], lhs[:])
	factor := triangle(out.factor[:])
	factor.damp(n, 1e3*minDamping)
	if !factor.factor(n) {
		return LensEquations{}
	}
	var own [Free]float64
	copy(own[:], rhs[:n])
	factor.forward(own[:n])
	dot := func(a, b *[Free]float64) (sum float64) {
		for k := range a {
			sum += a[k] * b[k]
		}
		return sum
	}
	for i := range out.coupling {
		line := lhs[(n+i)*(n+i+1)/2:]
		copy(out.coupling[i][:], line[:n])
		factor.forward(out.coupling[i][:n])
		out.Gradient[i] = rhs[n+i] - dot(&out.coupling[i], &own)
		for j := range i + 1 {
			out.Information[i][j] = line[n+j] - dot(&out.coupling[i], &out.coupling[j])
			out.Information[j][i] = out.Information[i][j]
		}
	}
	return out
}

// Following returns the geometry that suits the lenses after they have changed.
func (e *Epipolar) Following(equations *LensEquations, change *[2 * LensUnknowns]float64) Epipolar {
	if equations.factor[0] == 0 {
		return *e
	}
	var x [Free]float64
	for i, step := range change {
		for k := range x {
			x[k] -= equations.coupling[i][k] * step
		}
	}
	triangle(equations.factor[:]).backward(x[:e.Freedom])
	return e.moved(&x)
}

// SolveLens returns x of lhs x = rhs for a symmetric lhs, or zero unless that is positive definite.
func SolveLens(lhs *[LensUnknowns][LensUnknowns]float64, rhs [LensUnknowns]float64) [LensUnknowns]float64 {
	var storage [LensUnknowns * (LensUnknowns + 1) / 2]float64
	t := triangle(storage[:0])
	for i := range lhs {
		t = append(t, lhs[i][:i+1]...)
	}
	if !t.factor(LensUnknowns) {
		return [LensUnknowns]float64{}
	}
	t.solve(rhs[:])
	return rhs
}
