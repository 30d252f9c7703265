package geometry

import "math"

// SquaredTransfer is the squared distance, in pixels, of a match from x2 ∼ m x1.
// Like Sampson's error, it counts half of the miss to each image.
func (m *Matrix) SquaredTransfer(p *RayPair) float64 {
	return p.Second.squaredDistance(m.Apply(p.First.Vector())) / 2
}

// TransferSupport is Support for a homography.
func (m *Matrix) TransferSupport(matches []RayPair, scale float64) (count float64) {
	scale *= scale
	for i := range matches {
		if squared := m.SquaredTransfer(&matches[i]); squared >= 0 {
			count += scale / (scale + squared)
		}
	}
	return count
}

// linearHomography minimizes the weighted sum of |x2 × h x1|².
func linearHomography(matches []RayPair, weight func(*RayPair) float64) Matrix {
	var sums moments
	for i := range matches {
		p := &matches[i]
		if w := weight(p); w > 0 {
			a := outer(float64(p.Second.X), float64(p.Second.Y), float64(p.Second.Z))
			b := outer(float64(p.First.X), float64(p.First.Y), float64(p.First.Z))
			a = [6]float64{a[2] + a[5], -a[1], a[0] + a[5], -a[3], -a[4], a[0] + a[2]}
			sums.add(&a, &b, w/((a[0]+a[2]+a[5])*(b[0]+b[2]+b[5])))
		}
	}
	return sums.minimizer()
}

func unweighted(*RayPair) float64 { return 1 }

// FitHomography finds the homography that most of the matches follow within about scale pixels.
func FitHomography(matches []RayPair, scale float64) Matrix {
	return refineHomography(linearHomography(matches, unweighted), matches, scale)
}

// refineHomography reweights the matches, at a scale that shrinks with their misses.
func refineHomography(h Matrix, matches []RayPair, scale float64) Matrix {
	const maxSteps, progress = 6, 0.7
	var storage [MaxSample]float64
	last := math.Inf(1)
	for range maxSteps {
		squares := storage[:0]
		for i := range min(len(matches), MaxSample) {
			if squared := h.SquaredTransfer(&matches[i]); squared >= 0 {
				squares = append(squares, squared)
			}
		}
		squared := max(Median(squares), scale*scale)
		if squared > progress*last {
			break
		}
		last = squared
		h = linearHomography(matches, func(p *RayPair) float64 { return redescending(h.SquaredTransfer(p) / squared) })
	}
	return h
}

// planarPoses returns the essential matrices of the two poses under which a plane
// has the homography h, after Ma, Soatto, Košecká and Sastry (2004, section 5.3).
func planarPoses(h Matrix, matches []RayPair) (essentials [2]Matrix) {
	_, values, v := h.svd()
	forward := 0.0
	for i := range matches {
		forward += math.Copysign(1, h.Apply(matches[i].First.Vector()).Dot(matches[i].Second.Vector()))
	}
	h = h.Scale(math.Copysign(1/values[1], forward))
	large, small := values[0]/values[1], values[2]/values[1]
	for i, sign := range [...]float64{1, -1} {
		// h keeps the length of every vector in the plane, which these two span.
		a := v.column(1)
		b := v.column(0).Scale(math.Sqrt(1 - small*small)).Add(v.column(2).Scale(sign * math.Sqrt(large*large-1))).Unit()
		normal, ha, hb := a.Cross(b), h.Apply(a), h.Apply(b)
		pose := Pose{fromColumns(ha, hb, ha.Cross(hb)).Mul(fromColumns(a, b, normal).T()), h.Apply(normal).Sub(ha.Cross(hb))}
		essentials[i] = pose.Essential()
	}
	return essentials
}

// NearestRotation returns the rotation that is nearest to a homography of either sign.
func NearestRotation(h Matrix) Matrix {
	u, values, v := h.svd()
	if values[2] < 0 {
		u, _, v = h.Scale(-1).svd()
	}
	return u.Mul(v.T())
}

// Procrustes returns the rotation that best takes vectors a to vectors b, given the sum of b aᵀ (Kabsch 1976).
func Procrustes(sum Matrix) Matrix {
	u, _, v := sum.svd()
	return u.Mul(v.T())
}

// IsTurn tells that a rotation of the camera takes most matches within scale pixels, given their homography.
// If the focal length is free, it may be from a quarter to twice that of the rays.
func IsTurn(h Matrix, matches []RayPair, scale float64, freeFocal bool) bool {
	factor := 1.0
	if freeFocal {
		// In a rotation, the last row and the last column are equally long.
		factor = min(max(math.Sqrt(math.Hypot(h[2], h[5])/math.Hypot(h[6], h[7])), 0.25), 2)
	}
	zoom, back := Matrix{0: 1, 4: 1, 8: factor}, Matrix{0: 1, 4: 1, 8: 1 / factor}
	turn := back.Mul(NearestRotation(zoom.Mul(h).Mul(back))).Mul(zoom)
	return 2*turn.TransferSupport(matches, scale) > float64(len(matches))
}
