package cameras

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Profile is a lens in the form that is estimated: the division model with two
// terms. The pixel at (u, v) from the principal point sees the ray
// (u, v, Focal · (1 + K1 r² + K2 r⁴)), where r is its distance over Radius. That
// covers pinholes, ordinary distortion and fisheyes of over 180°.
type Profile struct {
	Focal, K1, K2, Cx, Cy float64
	// Aspect is sqrt(fy / fx), and Radius half the image's diagonal.
	Aspect, Radius float64
}

// Ray returns the ray of a keypoint.
func (p *Profile) Ray(k scene.Keypoint) geometry.Ray {
	u, v := (float64(k.X)-p.Cx)*p.Aspect, (float64(k.Y)-p.Cy)/p.Aspect
	if p.K1 == 0 && p.K2 == 0 {
		return geometry.Ray{X: float32(u), Y: float32(v), Z: float32(p.Focal)}
	}
	_, z, rise := p.at(u, v)
	return geometry.Ray{X: float32(u), Y: float32(v), Z: float32(z), W: float32(rise * (rise*(u*u+v*v) - 2*z))}
}

// at returns r², z, and the derivative of z by the distance, over that distance.
func (p *Profile) at(u, v float64) (rr, z, rise float64) {
	inverse := 1 / (p.Radius * p.Radius)
	rr = (u*u + v*v) * inverse
	return rr, p.Focal * (1 + rr*(p.K1+rr*p.K2)), p.Focal * (2*p.K1 + 4*p.K2*rr) * inverse
}

// Unknowns are the parameters as they are estimated: the logarithm of the focal
// length, K1, K2, and the principal point in units of the Radius.
type Unknowns = [geometry.LensUnknowns]float64

// Unknowns returns the parameters in that form.
func (p *Profile) Unknowns() Unknowns {
	return Unknowns{math.Log(p.Focal), p.K1, p.K2, p.Cx / p.Radius, p.Cy / p.Radius}
}

// With returns the profile with other parameters.
func (p *Profile) With(x Unknowns) Profile {
	return Profile{math.Exp(x[0]), x[1], x[2], x[3] * p.Radius, x[4] * p.Radius, p.Aspect, p.Radius}
}

// Slopes fills in how g · ray changes with each of the Unknowns.
func (p *Profile) Slopes(ray geometry.Ray, g geometry.Vector, slopes []float64) {
	u, v := float64(ray.X), float64(ray.Y)
	rr, z, rise := p.at(u, v)
	slopes[0], slopes[1], slopes[2] = g[2]*z, g[2]*p.Focal*rr, g[2]*p.Focal*rr*rr
	slopes[3], slopes[4] = -p.Radius*(g[0]+g[2]*rise*u), -p.Radius*(g[1]+g[2]*rise*v)
}

// Angle is that between the axis and the ray at r times the Radius.
func (p *Profile) Angle(r float64) float64 {
	_, z, _ := p.at(r*p.Radius, 0)
	return math.Atan2(r*p.Radius, z)
}

// Intrinsics returns the matrix K of the pinhole that agrees with the lens near
// its axis. It takes a ray to its pixel.
func (p *Profile) Intrinsics() geometry.Matrix {
	return geometry.Matrix{p.Focal / p.Aspect, 0, p.Cx, 0, p.Focal * p.Aspect, p.Cy, 0, 0, 1}
}
