package geometry

import "math"

// A Pose takes a point x from one camera's frame to another's, as Rotation x + Translation.
type Pose struct {
	Rotation    Matrix
	Translation Vector
}

// Reversed returns the inverse: cam1_from_cam2 for cam2_from_cam1.
func (p *Pose) Reversed() Pose {
	back := p.Rotation.T()
	return Pose{back, back.Apply(p.Translation.Scale(-1))}
}

// Then returns p followed by next.
func (p *Pose) Then(next *Pose) Pose {
	return Pose{next.Rotation.Mul(p.Rotation), next.Apply(p.Translation)}
}

// Apply takes a point to the other frame.
func (p *Pose) Apply(x Vector) Vector {
	x[0], x[1], x[2] = p.Carry(x[0], x[1], x[2])
	return x
}

// Carry is Apply on a point's coordinates, which is faster in a loop.
func (p *Pose) Carry(x, y, z float64) (float64, float64, float64) {
	m := &p.Rotation
	return m[0]*x + m[1]*y + m[2]*z + p.Translation[0], m[3]*x + m[4]*y + m[5]*z + p.Translation[1], m[6]*x + m[7]*y + m[8]*z + p.Translation[2]
}

// Centre returns the point that the pose takes to the origin: for cam_from_world, the camera's position.
func (p *Pose) Centre() Vector { return p.Reversed().Translation }

// Essential returns the matrix of x2ᵀ E x1 = 0.
func (p *Pose) Essential() Matrix { return Skew(p.Translation).Mul(p.Rotation) }

// Pose returns the motion from the first camera to the second, with a translation
// of unit length. Of the four that the geometry allows, it is the one that has
// most matches ahead of both cameras. It also returns the share of those matches.
func (e *Epipolar) Pose(matches []RayPair) (pose Pose, ahead float64) {
	u, v := e.u.T(), e.v.T()
	// In these frames the baseline is the z axis, and the rotation is a quarter turn about it.
	var votes [2][2]int
	for i := range matches {
		px, py, pz := v.times(matches[i].First.Coordinates())
		qx, qy, qz := u.times(matches[i].Second.Coordinates())
		turn, sign := OneIf(px*qy-py*qx < 0), OneIf(qz*math.Sqrt(px*px+py*py) < pz*math.Sqrt(qx*qx+qy*qy))
		votes[turn][sign]++
	}
	turn, side := 1.0, votes[0]
	if votes[1][0]+votes[1][1] > side[0]+side[1] {
		turn, side = -1, votes[1]
	}
	pose = Pose{e.u.Mul(Matrix{1: -turn, 3: turn, 8: 1}).Mul(v), e.u.column(2)}
	if side[1] > side[0] {
		pose.Translation = pose.Translation.Scale(-1)
	}
	return pose, float64(max(side[0], side[1])) / float64(len(matches))
}

// InverseDepth is one over the distance of a match's point from the first camera,
// in units of the translation. Its precision is the distance, in pixels, that one
// such unit moves the point in the second image.
func (p *Pose) InverseDepth(first, second Ray) (inverseDepth, precision float64) {
	r, t := &p.Rotation, &p.Translation
	x1, y1, z1 := float64(first.X), float64(first.Y), float64(first.Z)
	x2, y2, z2 := float64(second.X), float64(second.Y), float64(second.Z)
	unit := 1 / math.Sqrt(x1*x1+y1*y1+z1*z1)
	// The second ray is parallel to far + inverseDepth · t.
	fx, fy, fz := unit*(r[0]*x1+r[1]*y1+r[2]*z1), unit*(r[3]*x1+r[4]*y1+r[5]*z1), unit*(r[6]*x1+r[7]*y1+r[8]*z1)
	ax, ay, az := y2*t[2]-z2*t[1], z2*t[0]-x2*t[2], x2*t[1]-y2*t[0]
	squared := ax*ax + ay*ay + az*az
	inverseDepth = (ax*(fy*z2-fz*y2) + ay*(fz*x2-fx*z2) + az*(fx*y2-fy*x2)) / squared
	fx, fy, fz = fx+inverseDepth*t[0], fy+inverseDepth*t[1], fz+inverseDepth*t[2]
	return inverseDepth, math.Sqrt(squared / (fx*fx + fy*fy + fz*fz))
}

// InverseDepths writes each match's InverseDepth and precision to two lists, with vector instructions where available.
func (p *Pose) InverseDepths(matches []RayPair, inverseDepths, precisions []float64) {
	for i := p.someInverseDepths(matches, inverseDepths, precisions); i < len(matches); i++ {
		inverseDepths[i], precisions[i] = p.InverseDepth(matches[i].First, matches[i].Second)
	}
}

// withParallax returns the best matrix [e]× h for a homography h. The epipole e
// lies in each match's epipolar plane, so two matches off h's plane fix it.
func withParallax(h Matrix, offPlane, matches []RayPair, scale float64) (best Matrix) {
	const maxTrials = 16
	normal := func(p RayPair) Vector { return h.Apply(p.First.Vector()).Cross(p.Second.Vector()) }
	half, most := len(offPlane)/2, 0.0
	trials := min(maxTrials, half)
	for trial := range trials {
		i := trial * half / trials
		m := Skew(normal(offPlane[i]).Cross(normal(offPlane[i+half])).Unit()).Mul(h)
		if support := m.Support(matches, scale); support > most {
			best, most = m, support
		}
	}
	return best
}

// MeetingAngle is the median angle, in radians, between the two rays of some matches.
func (p *Pose) MeetingAngle(matches []RayPair) float64 {
	var storage [MaxSample]float64
	angles := storage[:0]
	for i := range min(len(matches), MaxSample) {
		first, second := p.Rotation.Apply(matches[i].First.Vector()), matches[i].Second.Vector()
		if angle := math.Atan2(first.Cross(second).Norm(), first.Dot(second)); angle >= 0 {
			angles = append(angles, angle)
		}
	}
	if len(angles) == 0 {
		return 0
	}
	return Median(angles)
}
