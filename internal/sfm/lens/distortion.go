package lens

import "math"

// A distortion is the polynomial part of a model, on the plane at focal length 1.
type distortion struct {
	present bool
	// The radius r is scaled by (1 + above[0] r² + …) / (1 + below[0] r² + …).
	above [6]float64
	below [3]float64
	// p is OpenCV's tangential distortion, and prism has the factors of r² and
	// r⁴ in x and then in y. Both act on the radially distorted point if inTurn is set.
	p      [2]float64
	prism  [4]float64
	inTurn bool
	// reach is the radius up to which the distorted radius grows.
	reach float64
}

// prepare finds the reach, looking no further than a limit.
func (d *distortion) prepare(limit float64) {
	d.present = d.above != [6]float64{} || d.below != [3]float64{} || !d.radialOnly()
	if !d.present {
		return
	}
	grows := func(r float64) bool {
		factor, slope := d.radial(r * r)
		return factor > 0 && slope > 0
	}
	low, high := 0.0, 0.0
	for grows(high) && high < limit {
		low, high = high, min(limit, high*1.05+0.02)
	}
	for range 40 {
		if middle := (low + high) / 2; grows(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	d.reach = low
}

func (d *distortion) radialOnly() bool { return d.p == [2]float64{} && d.prism == [4]float64{} }

// radial returns the factor on a radius whose square is s, and the derivative
// of the distorted radius by the radius.
func (d *distortion) radial(s float64) (factor, slope float64) {
	a, b := &d.above, &d.below
	above := 1 + s*(a[0]+s*(a[1]+s*(a[2]+s*(a[3]+s*(a[4]+s*a[5])))))
	dAbove := a[0] + s*(2*a[1]+s*(3*a[2]+s*(4*a[3]+s*(5*a[4]+s*6*a[5]))))
	inverse := 1 / (1 + s*(b[0]+s*(b[1]+s*b[2])))
	dBelow := b[0] + s*(2*b[1]+s*3*b[2])
	factor = above * inverse
	return factor, factor + 2*s*(dAbove-factor*dBelow)*inverse
}

func (d *distortion) apply(u, v float64) (x, y float64) {
	factor, _ := d.radial(u*u + v*v)
	x, y = u*factor, v*factor
	if d.inTurn {
		u, v = x, y
	}
	s := u*u + v*v
	x += 2*d.p[0]*u*v + d.p[1]*(s+2*u*u) + s*(d.prism[0]+s*d.prism[1])
	y += 2*d.p[1]*u*v + d.p[0]*(s+2*v*v) + s*(d.prism[2]+s*d.prism[3])
	return x, y
}

// Newton's method stops at an error of tolerance focal lengths, or gives up after maxSteps.
const (
	tolerance = 1e-11
	maxSteps  = 60
)

// undo inverts apply within the reach.
func (d *distortion) undo(x, y float64) (u, v float64, ok bool) {
	seen := math.Sqrt(x*x + y*y)
	if seen == 0 {
		return 0, 0, true
	}
	r, ok := d.undoRadius(seen)
	u, v = x*r/seen, y*r/seen
	if d.radialOnly() {
		return u, v, ok
	}
	if !ok { // The other terms may yet reach the point. Start short of the fold, where the slope is 0.
		u, v = 0.9*u, 0.9*v
	}
	for range maxSteps {
		atX, atY := d.apply(u, v)
		offX, offY := x-atX, y-atY
		if math.Abs(offX)+math.Abs(offY) < tolerance*(1+seen) {
			return u, v, u*u+v*v <= d.reach*d.reach
		}
		const h = 1e-7
		xu, yu := d.apply(u+h, v)
		xv, yv := d.apply(u, v+h)
		xu, yu, xv, yv = xu-atX, yu-atY, xv-atX, yv-atY
		scale := h / (xu*yv - xv*yu)
		u, v = u+scale*(yv*offX-xv*offY), v+scale*(xu*offY-yu*offX)
	}
	return 0, 0, false
}

// undoRadius inverts the radial part by Newton's method, and bisects where a
// step would leave the interval that holds the answer.
func (d *distortion) undoRadius(seen float64) (r float64, ok bool) {
	low, high := 0.0, d.reach
	r = min(seen, high)
	for range maxSteps {
		factor, slope := d.radial(r * r)
		off := r*factor - seen
		switch {
		case math.Abs(off) < tolerance*(1+seen):
			return r, true
		case off > 0:
			high = r
		case r == d.reach:
			return r, false
		default:
			low = r
		}
		if r -= off / slope; !(low < r && r < high) {
			r = (low + high) / 2
		}
	}
	return r, false
}
