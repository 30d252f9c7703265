package cameras

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// rings is the number of distances from the principal point at which a pixel's angular size is tabulated.
const rings = 64

// Stored is a lens of the database, with the size of its pixels.
type Stored struct {
	lens.Lens
	// Each ring has a ray's length and W. Both only weigh errors, so the nearest ring serves.
	length, stretch [rings]float32
	ringsPerPixel   float64
}

// newStored also returns the profile that is nearest to the lens.
func newStored(l lens.Lens, radius float64) (*Stored, Profile) {
	s := &Stored{Lens: l, ringsPerPixel: rings / radius}
	p := Profile{Focal: math.Sqrt(l.Fx * l.Fy), Cx: l.Cx, Cy: l.Cy, Aspect: math.Sqrt(l.Fy / l.Fx), Radius: radius}
	if !l.Distorts() || l.Projection == lens.Spherical {
		return s, p
	}
	angle := func(distance float64) float64 {
		if ray, ok := l.Ray(l.Cx+distance/math.Sqrt2/p.Aspect, l.Cy+distance/math.Sqrt2*p.Aspect); ok {
			return math.Atan2(math.Hypot(ray[0], ray[1]), ray[2])
		}
		return math.NaN()
	}
	// FOV magnifies the middle of the image beyond what its focal length says.
	if axial := 1 / angle(1); axial > 0 && !math.IsInf(axial, 0) {
		p.Focal = axial
	}
	length, stretch := p.Focal, 0.0
	var a11, a12, a22, b1, b2 float64 // the least-squares fit of K1 and K2
	for i := range rings {
		distance := (float64(i) + 0.5) / s.ringsPerPixel
		theta := angle(distance)
		if sin, radial := math.Sin(theta), angle(distance+0.5)-angle(distance-0.5); sin*radial > 0 {
			length = distance / sin
			stretch = 1 + (radial*radial*length*length-1)/(sin*sin)
			rr, miss, weight := distance*distance/(radius*radius), distance/math.Tan(theta)/p.Focal-1, sin/distance
			a11, a12, a22 = a11+weight*rr*rr, a12+weight*rr*rr*rr, a22+weight*rr*rr*rr*rr
			b1, b2 = b1+weight*rr*miss, b2+weight*rr*rr*miss
		}
		s.length[i], s.stretch[i] = float32(length), float32(stretch)
	}
	if det := a11*a22 - a12*a12; det > 0 {
		p.K1, p.K2 = (b1*a22-b2*a12)/det, (b2*a11-b1*a12)/det
	}
	return s, p
}

func (s *Stored) ray(k scene.Keypoint) geometry.Ray {
	x, y := float64(k.X), float64(k.Y)
	unit, ok := s.Ray(x, y)
	if !ok {
		return noRay
	}
	if s.Projection == lens.Spherical {
		// Rows shrink towards the poles, up to the one that is half a pixel away.
		cos := max(math.Hypot(unit[0], unit[2]), 0.5/s.Fy)
		length, ratio := s.Fx/cos, s.Fx/(s.Fy*cos)
		return geometry.Ray{
			X: float32(length * unit[2]), Y: float32(length * unit[0]), Z: float32(length * unit[1]),
			W: float32(1 + (ratio*ratio-1)/(cos*cos)),
		}
	}
	dx, dy := x-s.Cx, y-s.Cy
	ring := int(min(math.Sqrt(dx*dx+dy*dy)*s.ringsPerPixel, rings-1))
	length := s.length[ring]
	return geometry.Ray{X: length * float32(unit[0]), Y: length * float32(unit[1]), Z: length * float32(unit[2]), W: s.stretch[ring]}
}
