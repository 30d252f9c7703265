package geometry

import (
	"math"
	"slices"
)

// A Ray is the direction in which a keypoint lies from its camera, together with
// the size of a pixel there.
//
// Its length is the number of pixels that make a radian around the z axis, so a
// pinhole's rays are (x − cx, y − cy, f). W tells how the lens stretches the other
// direction, away from the axis: if g is the normal of a plane through the ray,
// then g · ray changes by sqrt(gx² + gy² + W gz²) for a pixel. A pinhole has W = 0.
// A keypoint that has no ray has NaN for X.
type Ray struct{ X, Y, Z, W float32 }

// Vector returns the direction.
func (r Ray) Vector() Vector { return Vector{float64(r.X), float64(r.Y), float64(r.Z)} }

// Coordinates returns the direction as three numbers, which Go keeps in registers, unlike an array.
func (r Ray) Coordinates() (x, y, z float64) { return float64(r.X), float64(r.Y), float64(r.Z) }

// A RayPair is the two rays of a match.
type RayPair struct{ First, Second Ray }

// Reversed exchanges the images.
func (p RayPair) Reversed() RayPair { return RayPair{p.Second, p.First} }

// Sampson approximates how far a match is from x2ᵀ m x1 = 0, in pixels. It is
// NaN for a keypoint that has no ray.
func (m *Matrix) Sampson(p *RayPair) float64 { return math.Sqrt(m.SquaredSampson(p)) }

// SquaredSampson is the square of Sampson.
func (m *Matrix) SquaredSampson(p *RayPair) float64 {
	x1, y1, z1 := float64(p.First.X), float64(p.First.Y), float64(p.First.Z)
	x2, y2, z2 := float64(p.Second.X), float64(p.Second.Y), float64(p.Second.Z)
	a2, b2, c2 := m[0]*x1+m[1]*y1+m[2]*z1, m[3]*x1+m[4]*y1+m[5]*z1, m[6]*x1+m[7]*y1+m[8]*z1
	a1, b1, c1 := m[0]*x2+m[3]*y2+m[6]*z2, m[1]*x2+m[4]*y2+m[7]*z2, m[2]*x2+m[5]*y2+m[8]*z2
	residual := a2*x2 + b2*y2 + c2*z2
	return residual * residual / (a1*a1 + b1*b1 + float64(p.First.W)*c1*c1 + a2*a2 + b2*b2 + float64(p.Second.W)*c2*c2)
}

// SquaredSampsons writes each match's SquaredSampson to squares, with vector instructions where available.
func (m *Matrix) SquaredSampsons(matches []RayPair, squares []float64) {
	for i := m.someSquaredSampsons(matches, squares); i < len(matches); i++ {
		squares[i] = m.SquaredSampson(&matches[i])
	}
}

// batch is the number of matches whose errors are computed at once, on the stack.
const batch = 32

// Support is a soft inlier count for x2ᵀ m x1 = 0. A match's weight falls
// towards 0 as its Sampson error grows beyond scale pixels.
func (m *Matrix) Support(matches []RayPair, scale float64) (count float64) {
	scale *= scale
	var squares [batch]float64
	for some := range slices.Chunk(matches, batch) {
		m.SquaredSampsons(some, squares[:])
		for _, squared := range squares[:len(some)] {
			if squared >= 0 {
				count += scale / (scale + squared)
			}
		}
	}
	return count
}

// Within counts the matches whose Sampson error is under a distance in pixels.
func (m *Matrix) Within(matches []RayPair, distance float64) (count int) {
	var squares [batch]float64
	for some := range slices.Chunk(matches, batch) {
		m.SquaredSampsons(some, squares[:])
		for _, squared := range squares[:len(some)] {
			count += OneIf(squared < distance*distance)
		}
	}
	return count
}

// squaredDistance is the squared distance from the ray's keypoint to where a direction appears,
// in pixels. It is exact for a pinhole near its axis, and otherwise for near misses.
func (r Ray) squaredDistance(direction Vector) float64 {
	x, y, z, w := float64(r.X), float64(r.Y), float64(r.Z), float64(r.W)
	around := x*x + y*y
	length := around + z*z
	s := length / (x*direction[0] + y*direction[1] + z*direction[2])
	dx, dy, dz := s*direction[0]-x, s*direction[1]-y, s*direction[2]-z
	return dx*dx + dy*dy + dz*dz*(1+(1-w)*length/(z*z+w*around))
}
