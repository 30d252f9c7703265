package geometry

import "math"

// A Pose leads from one camera to another. Its translation has unit length and either sign.
type Pose struct {
	First, Second Pinhole
	Rotation      Matrix
	Translation   [3]float64
}

func (m *Matrix) apply(x, y, z float64) [3]float64 {
	return [3]float64{m[0]*x + m[1]*y + m[2]*z, m[3]*x + m[4]*y + m[5]*z, m[6]*x + m[7]*y + m[8]*z}
}

// Reversed leads from the second camera to the first.
func (p *Pose) Reversed() *Pose {
	back, t := p.Rotation.T(), p.Translation
	return &Pose{First: p.Second, Second: p.First, Rotation: back, Translation: back.apply(-t[0], -t[1], -t[2])}
}

// A Rangefinder tells how far matches are from a pose's first camera.
type Rangefinder struct {
	infinity Matrix
	epipole  [3]float64
}

// Rangefinder prepares the pose for many matches.
func (p *Pose) Rangefinder() Rangefinder {
	second, t := p.Second.matrix(), p.Translation
	return Rangefinder{second.Mul(p.Rotation).Mul(p.First.inverse()), second.apply(t[0], t[1], t[2])}
}

// InverseDepth is in units of the baseline. Its precision is the distance, in
// pixels, that one such unit moves the point in the second image.
func (r *Rangefinder) InverseDepth(c Correspondence) (inverseDepth, precision float64) {
	far, e := r.infinity.apply(c.X1, c.Y1, 1), &r.epipole
	dx, dy := e[0]-c.X2*e[2], e[1]-c.Y2*e[2]
	squared := dx*dx + dy*dy
	inverseDepth = (dx*(c.X2*far[2]-far[0]) + dy*(c.Y2*far[2]-far[1])) / squared
	return inverseDepth, math.Sqrt(squared) / math.Abs(far[2]+inverseDepth*e[2])
}

// WithRotation returns the fundamental matrix that has a given rotation, and the
// translation that suits most matches within scale pixels.
func WithRotation(rotation Matrix, first, second Pinhole, matches []Correspondence, scale float64) (best Matrix) {
	const trials = 16
	turn, back := rotation.Mul(first.inverse()), second.inverse()
	// The translation lies in each match's epipolar plane, so two matches fix it.
	normal := func(c Correspondence) [3]float64 { return cross(turn.apply(c.X1, c.Y1, 1), back.apply(c.X2, c.Y2, 1)) }
	most := 0.0
	for trial := range trials {
		i := trial * len(matches) / (2 * trials)
		t := cross(normal(matches[i]), normal(matches[i+len(matches)/2]))
		f := Fundamental(Matrix{0, -t[2], t[1], t[2], 0, -t[0], -t[1], t[0], 0}.Mul(rotation), first, second)
		if support := f.support(matches, scale); support > most {
			best, most = f, support
		}
	}
	return best
}

func cross(a, b [3]float64) [3]float64 {
	return [3]float64{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}
