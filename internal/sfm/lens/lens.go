// Package lens turns pixels into rays and back, for every camera model of
// COLMAP 4.2. Rays are in COLMAP's camera frame: x right, y down and z forward.
package lens

import "math"

// A Projection is a family of camera models.
type Projection int

// The projections.
const (
	// Perspective is a pinhole with or without distortion, the division models included.
	Perspective Projection = iota
	// Fisheye is a lens whose image radius grows about as the angle from its
	// axis does. FOV and EUCM are such, unless their parameters make a pinhole.
	Fisheye
	// Spherical is a panorama, whose left and right edges meet.
	Spherical
)

// A Lens is a camera's intrinsics. Its methods allocate nothing and change nothing.
type Lens struct {
	// Name is COLMAP's name of the model.
	Name       string
	Projection Projection
	// Fx and Fy are the focal lengths and Cx and Cy the principal point, in
	// pixels. A panorama has its pixels per radian and its centre there. They
	// may be changed: distortion is in units of the focal length.
	Fx, Fy, Cx, Cy float64

	law law
	// a and b are the parameters of the laws that name them.
	a, b       float64
	distortion distortion
}

// A law maps rays to the plane at focal length 1, before any polynomial distortion.
type law int

const (
	pinhole     law = iota
	equidistant     // the radius is the angle from the axis
	fieldOfView     // a is omega, and b is 2 tan(omega/2)
	division        // a is k
	unified         // a is alpha, and b is beta
	equirectangular
)

// Distorts tells that the lens is not an exact pinhole.
func (l *Lens) Distorts() bool { return l.law != pinhole || l.distortion.present }

// Ray returns the unit ray that a pixel sees, which may point behind the
// camera. It is not ok for a pixel that is not finite or that no ray reaches. A
// panorama continues periodically beyond its left and right edges.
func (l *Lens) Ray(x, y float64) (ray [3]float64, ok bool) {
	u, v := (x-l.Cx)/l.Fx, (y-l.Cy)/l.Fy
	if !finite(u + v) {
		return ray, false
	}
	if l.distortion.present {
		if u, v, ok = l.distortion.undo(u, v); !ok {
			return ray, false
		}
	}
	rr, w := u*u+v*v, 1.0
	switch l.law {
	case equidistant:
		w, ok = depthAt(math.Sqrt(rr))
	case fieldOfView:
		w, ok = depthAt(math.Sqrt(rr) * l.a)
		w *= l.b / l.a
	case division:
		w, ok = 1+l.a*rr, l.a*rr <= 1
	case unified:
		root := math.Sqrt(1 - (2*l.a-1)*l.b*rr) // NaN outside the image circle
		w, ok = (1-l.a*l.a*l.b*rr)/(l.a*root+1-l.a), true
	case equirectangular:
		sinU, cosU := math.Sincos(u)
		sinV, cosV := math.Sincos(v)
		return [3]float64{cosV * sinU, sinV, cosV * cosU}, true
	default:
		ok = true
	}
	length := math.Sqrt(rr + w*w)
	if !ok || !finite(length) {
		return ray, false
	}
	return [3]float64{u / length, v / length, w / length}, true
}

// depthAt returns z of the ray at an angle from the axis, scaled so that its
// distance from the axis equals the angle.
func depthAt(angle float64) (z float64, ok bool) {
	if angle == 0 {
		return 1, true
	}
	return angle / math.Tan(angle), angle < math.Pi
}

// Pixel returns where a ray of any length appears, which may be outside the
// image. It is not ok where Ray would not give the ray back: behind a pinhole,
// or so far from the axis that the distortion turns back towards the centre.
func (l *Lens) Pixel(ray [3]float64) (x, y float64, ok bool) {
	u, v, w := ray[0], ray[1], ray[2]
	rr := u*u + v*v
	if !finite(rr+w) || rr == 0 && w == 0 {
		return 0, 0, false
	}
	var scale float64
	switch l.law {
	case pinhole:
		scale = 1 / w
	case equidistant:
		scale = anglePerRadius(math.Sqrt(rr), w)
	case fieldOfView:
		scale = anglePerRadius(math.Sqrt(rr)*l.b, w) * l.b / l.a
	case division:
		scale = 2 / (w + math.Sqrt(w*w-4*l.a*rr))
	case unified:
		distance := math.Sqrt(l.b*rr + w*w)
		if l.a*w+(1-l.a)*distance < 0 {
			return 0, 0, false
		}
		scale = 1 / (l.a*distance + (1-l.a)*w)
	case equirectangular:
		return l.Cx + l.Fx*math.Atan2(u, w), l.Cy + l.Fy*math.Atan2(v, math.Sqrt(u*u+w*w)), true
	}
	if scale <= 0 || !finite(scale) {
		return 0, 0, false
	}
	u, v = u*scale, v*scale
	if l.distortion.present {
		if u*u+v*v > l.distortion.reach*l.distortion.reach {
			return 0, 0, false
		}
		u, v = l.distortion.apply(u, v)
	}
	return l.Cx + l.Fx*u, l.Cy + l.Fy*v, true
}

// anglePerRadius divides a ray's angle from the axis by its distance from it.
func anglePerRadius(radius, z float64) float64 {
	if radius == 0 {
		return 1 / z
	}
	return math.Atan2(radius, z) / radius
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
