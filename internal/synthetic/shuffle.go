package synthetic

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Shuffle returns a scene with its ids and its names dealt out anew, so that
// neither tells the order of the views. Image i becomes image to[i]. The two
// scenes share their cameras and keypoints.
func Shuffle(s *scene.Scene, seed int64) (_ *scene.Scene, to []int) {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	to = rng.Perm(len(s.Images))
	out := *s
	out.Images, out.Pairs = dealt(s.Images, to), slices.Clone(s.Pairs)
	for i, other := range rng.Perm(len(to)) {
		out.Images[i].ID, out.Images[i].Name = s.Images[i].ID, s.Images[other].Name
	}
	newID := map[int64]int64{}
	for i, image := range s.Images {
		newID[image.ID] = out.Images[to[i]].ID
	}
	out.Frames = slices.Clone(s.Frames)
	for f := range out.Frames {
		frame := &out.Frames[f]
		frame.Data = slices.Clone(frame.Data)
		for m, measurement := range frame.Data {
			if measurement.Sensor.Type == scene.CameraSensor {
				frame.Data[m].ID = newID[measurement.ID]
			}
		}
	}
	for p := range out.Pairs {
		pair := &out.Pairs[p]
		pair.Image1, pair.Image2, pair.Matches = to[pair.Image1], to[pair.Image2], slices.Clone(pair.Matches)
		pair.Outliers = slices.Clone(pair.Outliers)
		if pair.Image1 > pair.Image2 {
			swap(pair)
		}
	}
	slices.SortFunc(out.Pairs, func(p, q scene.Pair) int { return cmp.Or(p.Image1-q.Image1, p.Image2-q.Image2) })
	return &out, to
}

// Shuffled is Shuffle for a scene with its truth.
func (s *Scene) Shuffled(seed int64) (_ *Scene, to []int) {
	plain, to := Shuffle(&s.Scene, seed)
	out := *s
	out.Scene, out.falsePairs = *plain, map[[2]int]bool{}
	out.Poses, out.Lenses, out.PointOf = dealt(s.Poses, to), dealt(s.Lenses, to), dealt(s.PointOf, to)
	for p := range s.Pairs {
		if pair := &s.Pairs[p]; s.False(pair) {
			a, b := to[pair.Image1], to[pair.Image2]
			out.falsePairs[[2]int{min(a, b), max(a, b)}] = true
		}
	}
	return &out, to
}

func dealt[T any](values []T, to []int) []T {
	out := make([]T, len(values))
	for i, value := range values {
		out[to[i]] = value
	}
	return out
}

// swap exchanges a pair's images.
func swap(pair *scene.Pair) {
	pair.Image1, pair.Image2 = pair.Image2, pair.Image1
	for _, matches := range [][]scene.Match{pair.Matches, pair.Outliers} {
		for m, match := range matches {
			matches[m] = scene.Match{match[1], match[0]}
		}
	}
	pair.F, pair.E = product(r3.NewMat(pair.F[:]).T()), product(r3.NewMat(pair.E[:]).T())
	pair.Cameras[0], pair.Cameras[1] = pair.Cameras[1], pair.Cameras[0]
	if pair.Pose != nil {
		pose := geometry.Pose{Rotation: pair.Pose.Rotation, Translation: pair.Pose.Translation}
		pose = pose.Reversed()
		pair.Pose = &scene.Pose{Rotation: pose.Rotation, Translation: pose.Translation}
	}
	var inverse mat.Dense
	if inverse.Inverse(r3.NewMat(pair.H[:])) == nil { // an absent H stays zero
		pair.H = product(&inverse)
	}
}
