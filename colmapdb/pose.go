package colmapdb

import (
	"math"
	"slices"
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
	r := &pose.Rotation
	// Each row is a multiple of the quaternion. That with the largest diagonal
	// entry is the least touched by rounding.
	rows := [4][4]float64{
		{1 + r[0] + r[4] + r[8], r[7] - r[5], r[2] - r[6], r[3] - r[1]},
		{r[7] - r[5], 1 + r[0] - r[4] - r[8], r[1] + r[3], r[2] + r[6]},
		{r[2] - r[6], r[1] + r[3], 1 - r[0] + r[4] - r[8], r[5] + r[7]},
		{r[3] - r[1], r[2] + r[6], r[5] + r[7], 1 - r[0] - r[4] + r[8]},
	}
	best := 0
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	q := rows[best]
	norm := math.Copysign(math.Sqrt(q[0]*q[0]+q[1]*q[1]+q[2]*q[2]+q[3]*q[3]), q[0])
	for i := range q {
		q[i] /= norm
	}
	return encodeFloats(q[:]), encodeFloats(pose.Translation[:])
}

func isFinite(pose *Pose) bool {
	return allFinite(pose.Rotation[:]) && allFinite(pose.Translation[:])
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
