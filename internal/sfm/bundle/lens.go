package bundle

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// The parameters of a Lens.
const (
	// Zoom is the logarithm of the factor on the focal length.
	Zoom = iota
	// Distortion is added to the first coefficient of the division model.
	Distortion
)

// A Lens corrects the focal length and radial distortion of a camera whose
// other parameters are already in its rays. It replaces a ray's z by
// exp(Zoom) · (z + Distortion · Curvature · (x² + y²)).
type Lens struct {
	Correction [2]float64
	// Deviations are those of a normal prior around 0. A parameter with a deviation of 0 is constant.
	Deviations [2]float64
	// Curvature is the focal length over the square of the radius at which distortion is measured.
	Curvature float64
	// Wide lenses may see at right angles to their axis, so their errors are
	// measured in the plane that touches each ray, and not in the image plane.
	Wide bool
}

// A Projector is a Lens that is prepared for use on many rays.
type Projector struct {
	zoom, distortion, curvature float64
	wide                        bool
}

// Projector prepares the lens as it is now.
func (l *Lens) Projector() Projector {
	return Projector{math.Exp(l.Correction[Zoom]), l.Correction[Distortion] * l.Curvature, l.Curvature, l.Wide}
}

// Correct returns a ray as the corrected lens gives it.
func (l *Projector) Correct(ray geometry.Ray) geometry.Ray {
	x, y, z := ray.Coordinates()
	squared, rise := x*x+y*y, 2*l.distortion
	ray.Z = float32(l.zoom * (z + l.distortion*squared))
	ray.W = float32(l.zoom * l.zoom * (float64(ray.W) + rise*(rise*squared-2*z)))
	return ray
}

// SquaredError is the squared reprojection error, in pixels, of a point in the
// camera's frame. It is infinite behind the camera, and for a keypoint without a ray.
func (l *Projector) SquaredError(ray geometry.Ray, x, y, z float64) float64 {
	var ex, ey float64
	switch {
	case l.wide:
		var r residual
		if !l.differentiateWide(ray, x, y, z, &r) {
			return math.Inf(1)
		}
		ex, ey = r.value[0], r.value[1]
	case z > 0:
		u, v, w := ray.Coordinates()
		scale := l.zoom * (w + l.distortion*(u*u+v*v)) / z
		ex, ey = scale*x-u, scale*y-v
	default:
		return math.Inf(1)
	}
	if squared := ex*ex + ey*ey; squared >= 0 {
		return squared
	}
	return math.Inf(1)
}

// A residual is a reprojection error in pixels, with its derivatives.
type residual struct {
	value   [2]float64
	byPoint [2][3]float64 // by the point in the camera's frame
	byLens  [2][2]float64
}

// differentiate fills in a residual, and tells whether the point is in front of the camera.
func (l *Projector) differentiate(ray geometry.Ray, x, y, z float64, r *residual) bool {
	if l.wide {
		return l.differentiateWide(ray, x, y, z, r)
	}
	u, v, w := ray.Coordinates()
	squared, inverse := u*u+v*v, 1/z
	focal, byDistortion := l.zoom*(w+l.distortion*squared), l.zoom*l.curvature*squared
	x, y = x*inverse, y*inverse
	scale := focal * inverse
	r.value[0], r.value[1] = focal*x-u, focal*y-v
	r.byPoint[0][0], r.byPoint[0][1], r.byPoint[0][2] = scale, 0, -scale*x
	r.byPoint[1][0], r.byPoint[1][1], r.byPoint[1][2] = 0, scale, -scale*y
	r.byLens[0][Zoom], r.byLens[0][Distortion] = focal*x, byDistortion*x
	r.byLens[1][Zoom], r.byLens[1][Distortion] = focal*y, byDistortion*y
	return z > 0 && squared >= 0
}

// differentiateWide measures around the axis and away from it, each with the size that pixels have there.
func (l *Projector) differentiateWide(ray geometry.Ray, x, y, z float64, r *residual) bool {
	ray = l.Correct(ray)
	u, v, w := ray.Coordinates()
	radius := math.Sqrt(u*u + v*v)
	length := math.Sqrt(radius*radius + w*w)
	sin, cos := radius/length, w/length
	dirX, dirY := 1.0, 0.0
	if radius > 0 {
		dirX, dirY = u/radius, v/radius
	}
	outwards := length / math.Sqrt(1+(float64(ray.W)-1)*sin*sin)
	along := [3]float64{sin * dirX, sin * dirY, cos}
	inverse := 1 / (along[0]*x + along[1]*y + along[2]*z)
	for i, axis := range [2][3]float64{{-length * dirY, length * dirX, 0}, {outwards * cos * dirX, outwards * cos * dirY, -outwards * sin}} {
		r.value[i] = (axis[0]*x + axis[1]*y + axis[2]*z) * inverse
		for k := range axis {
			r.byPoint[i][k] = (axis[k] - r.value[i]*along[k]) * inverse
		}
	}
	byZ := outwards * sin / length
	r.byLens = [2][2]float64{{}, {byZ * w, byZ * l.zoom * l.curvature * radius * radius}}
	return inverse > 0 && outwards > 0
}

// viewUnknowns is the size of a view's block: a turn and a shift in the camera's frame, and the lens.
const viewUnknowns = 8

// byView writes the derivatives of one coordinate of the residual by its view's unknowns, times a factor.
func (r *residual) byView(coordinate int, x, y, z, factor float64, row *viewStep) {
	d, lens := &r.byPoint[coordinate], &r.byLens[coordinate]
	a, b, c := factor*d[0], factor*d[1], factor*d[2]
	row[0], row[1], row[2] = y*c-z*b, z*a-x*c, x*b-y*a
	row[3], row[4], row[5] = a, b, c
	row[6], row[7] = factor*lens[Zoom], factor*lens[Distortion]
}
