package geometry

import "math"

// A Similarity takes a point x from one frame to another, as Scale · Rotation x + Translation.
type Similarity struct {
	Pose
	Scale float64
}

// Apply carries a point over.
func (s *Similarity) Apply(x Vector) Vector {
	x[0], x[1], x[2] = s.Carry(x[0], x[1], x[2])
	return x
}

// Carry is Apply on a point's coordinates.
func (s *Similarity) Carry(x, y, z float64) (sx, sy, sz float64) {
	x, y, z = s.Rotation.times(x, y, z)
	return s.Scale*x + s.Translation[0], s.Scale*y + s.Translation[1], s.Scale*z + s.Translation[2]
}

// Inverse leads back.
func (s *Similarity) Inverse() Similarity {
	back := s.Rotation.T()
	return Similarity{Pose{back, back.Apply(s.Translation.Scale(-1 / s.Scale))}, 1 / s.Scale}
}

// Then returns s followed by next.
func (s *Similarity) Then(next *Similarity) Similarity {
	return Similarity{Pose{next.Rotation.Mul(s.Rotation), next.Apply(s.Translation)}, s.Scale * next.Scale}
}

// A Sighting is a point in one camera's frame, with the unit ray on which another camera sees it.
type Sighting struct{ Point, Ray Vector }

// Resect refines the pose under which the second camera sees some points, of which it looks at
// up to MaxSample. It returns the standard deviation of a ray's error, which is at
// least leastNoise, and that of the rotation. All three are in radians.
func Resect(pose Pose, sightings []Sighting, leastNoise float64) (refined Pose, noise, rotationError float64) {
	const maxSteps, converged, medianOfRayleigh = 8, 0.8, 1.1774
	sightings = sightings[:min(len(sightings), MaxSample)]
	var storage, sorted [MaxSample]float64
	squares := storage[:len(sightings)]
	// seen has each point's direction from the second camera, and one over its distance.
	var seen [MaxSample]struct{ x, y, z, near float64 }
	noise, rotationError = math.Inf(1), math.Inf(1)
	for range maxSteps {
		for i := range sightings {
			point, ray, u := &sightings[i].Point, &sightings[i].Ray, &seen[i]
			x, y, z := pose.Rotation.times(point[0], point[1], point[2])
			x, y, z = x+pose.Translation[0], y+pose.Translation[1], z+pose.Translation[2]
			u.near = 1 / math.Sqrt(x*x+y*y+z*z)
			u.x, u.y, u.z = u.near*x, u.near*y, u.near*z
			x, y, z = u.x-ray[0], u.y-ray[1], u.z-ray[2]
			if squares[i] = x*x + y*y + z*z; math.IsNaN(squares[i]) {
				return pose, math.Inf(1), math.Inf(1)
			}
		}
		last := noise
		noise = max(math.Sqrt(Median(sorted[:copy(sorted[:], squares)]))/medianOfRayleigh, leastNoise)
		if noise > converged*last {
			break
		}
		// The unknowns are a shift and a turn, in the second camera's frame.
		var lhs [21]float64
		var x [6]float64
		for i := range sightings {
			u, ray, w := seen[i], &sightings[i].Ray, redescending(squares[i]/(9*noise*noise))
			mx, my, mz := ray[0]-u.x, ray[1]-u.y, ray[2]-u.z
			// A shift moves the ray by near (I − u uᵀ), and a turn by −[u]×.
			xx, xy, yy, xz, yz, zz := 1-u.x*u.x, -u.x*u.y, 1-u.y*u.y, -u.x*u.z, -u.y*u.z, 1-u.z*u.z
			a, b := w*u.near*u.near, w*u.near
			lhs[0], lhs[1], lhs[2], lhs[3], lhs[4], lhs[5] = lhs[0]+a*xx, lhs[1]+a*xy, lhs[2]+a*yy, lhs[3]+a*xz, lhs[4]+a*yz, lhs[5]+a*zz
			lhs[7], lhs[8], lhs[10], lhs[12], lhs[15], lhs[16] = lhs[7]-b*u.z, lhs[8]+b*u.y, lhs[10]+b*u.z, lhs[12]-b*u.x, lhs[15]-b*u.y, lhs[16]+b*u.x
			lhs[9], lhs[13], lhs[14], lhs[18], lhs[19], lhs[20] = lhs[9]+w*xx, lhs[13]+w*xy, lhs[14]+w*yy, lhs[18]+w*xz, lhs[19]+w*yz, lhs[20]+w*zz
			x[0], x[1], x[2] = x[0]+b*mx, x[1]+b*my, x[2]+b*mz
			x[3], x[4], x[5] = x[3]+w*(u.y*mz-u.z*my), x[4]+w*(u.z*mx-u.x*mz), x[5]+w*(u.x*my-u.y*mx)
		}
		factor := triangle(lhs[:])
		if !factor.factor(6) {
			return pose, noise, math.Inf(1)
		}
		factor.solve(x[:])
		turn := Rotation(Vector(x[3:]))
		pose = Pose{turn.Mul(pose.Rotation), turn.Apply(pose.Translation).Add(Vector(x[:3]))}
		variance := 0.0
		for k := 3; k < 6; k++ {
			var unit [6]float64
			unit[k] = 1
			factor.forward(unit[:])
			variance += Vector(unit[3:]).Dot(Vector(unit[3:]))
		}
		rotationError = math.Sqrt(variance)
	}
	return pose, noise, noise * rotationError
}
