package cameras

import (
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Guesses appends the matrices between rays that the database offers for a pair,
// the most promising first. Any of them may be stale or wrong.
func Guesses(guesses []geometry.Matrix, s *scene.Scene, pair *scene.Pair, first, second *Camera) []geometry.Matrix {
	k1, k2 := first.Profile.Intrinsics(), second.Profile.Intrinsics()
	fromPixels := func(f geometry.Matrix) geometry.Matrix { return k2.T().Mul(f).Mul(k1) }
	fromRays := func(e geometry.Matrix) geometry.Matrix { return second.Frame().Mul(e).Mul(first.Frame().T()) }
	essential := geometry.Matrix(pair.E)
	if pair.Pose != nil && !essential.Present() {
		essential = (&geometry.Pose{Rotation: pair.Pose.Rotation, Translation: pair.Pose.Translation}).Essential()
	}
	if e, ok := rigEssential(s.Images[pair.Image1].Rig, s.Images[pair.Image2].Rig); ok {
		guesses = append(guesses, fromRays(e))
	}
	if essential.Present() {
		if own1, own2 := intrinsics(pair.Cameras[0], k1), intrinsics(pair.Cameras[1], k2); own1 != k1 || own2 != k2 {
			guesses = append(guesses, fromPixels(own2.Adjugate().T().Mul(essential).Mul(own1.Adjugate())))
		} else {
			guesses = append(guesses, fromRays(essential))
		}
	}
	if f := geometry.Matrix(pair.F); f.Present() && !first.Spherical() && !second.Spherical() {
		guesses = append(guesses, fromPixels(f))
	}
	return guesses
}

// intrinsics returns the matrix K of a pair's own camera, or else the image's.
func intrinsics(own *scene.Camera, image geometry.Matrix) geometry.Matrix {
	if own == nil {
		return image
	}
	l, err := lens.New(own)
	if err != nil || l.Projection == lens.Spherical {
		return image
	}
	return geometry.Matrix{l.Fx, 0, l.Cx, 0, l.Fy, l.Cy, 0, 0, 1}
}

// rigEssential returns the geometry of two images that a calibrated rig took at one moment.
func rigEssential(a, b *scene.RigPlace) (geometry.Matrix, bool) {
	if a == nil || b == nil || a.Frame != b.Frame || a.CamFromRig == nil || b.CamFromRig == nil {
		return geometry.Matrix{}, false
	}
	rotation := geometry.Matrix(b.CamFromRig.Rotation).Mul(geometry.Matrix(a.CamFromRig.Rotation).T())
	pose := geometry.Pose{Rotation: rotation, Translation: geometry.Vector(b.CamFromRig.Translation).Sub(rotation.Apply(a.CamFromRig.Translation))}
	return pose.Essential(), pose.Essential().Present()
}
