package colmapdb

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// The sizes of a quaternion w, x, y, z and of a translation, in bytes.
const (
	quaternionSize  = 4 * 8
	translationSize = 3 * 8
)

var identity = Pose{Rotation: [9]float64{1, 0, 0, 0, 1, 0, 0, 0, 1}}

// decodePose returns nil for blobs that hold no rigid motion.
func decodePose(qvec, tvec []byte) *Pose {
	if len(qvec) != quaternionSize || len(tvec) != translationSize {
		return nil
	}
	var (
		q [4]float64
		t [3]float64
	)
	fillFloats(q[:], qvec)
	fillFloats(t[:], tvec)
	w, x, y, z := q[0], q[1], q[2], q[3]
	s := 2 / (w*w + x*x + y*y + z*z)
	pose := Pose{Translation: t, Rotation: [9]float64{
		1 - s*(y*y+z*z), s * (x*y - z*w), s * (x*z + y*w),
		s * (x*y + z*w), 1 - s*(x*x+z*z), s * (y*z - x*w),
		s * (x*z - y*w), s * (y*z + x*w), 1 - s*(x*x+y*y),
	}}
	if !isFinite(&pose) {
		return nil
	}
	return new(pose)
}

// decodePairPose also returns nil for the identity, which COLMAP 3.9 to 3.13
// and Python importers store for no pose.
func decodePairPose(qvec, tvec []byte) *Pose {
	if pose := decodePose(qvec, tvec); pose != nil && *pose != identity {
		return pose
	}
	return nil
}

// encodePose returns a unit quaternion and the translation.
func encodePose(pose *Pose) (qvec, tvec []byte) {
	q := scene.Quaternion(pose.Rotation)
	return encodeFloats(q[:]), encodeFloats(pose.Translation[:])
}

func isFinite(pose *Pose) bool {
	return allFinite(pose.Rotation[:]) && allFinite(pose.Translation[:])
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
