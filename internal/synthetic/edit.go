package synthetic

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Pair returns the index of the pair of two images, the smaller first. It panics if they are none.
func (s *Scene) Pair(image1, image2 int) int {
	p := slices.IndexFunc(s.Pairs, func(pair scene.Pair) bool { return pair.Image1 == image1 && pair.Image2 == image2 })
	if p < 0 {
		panic("synthetic: the images are no pair") // only a test's own options can cause it
	}
	return p
}

// DropPairs removes the pairs for which drop is true.
func (s *Scene) DropPairs(drop func(pair *scene.Pair) bool) {
	s.Pairs = slices.DeleteFunc(s.Pairs, func(pair scene.Pair) bool { return drop(&pair) })
}

// KeepMatches leaves a pair those matches for which keep is true of the point in its first image.
func (s *Scene) KeepMatches(p int, keep func(point int) bool) {
	pair := &s.Pairs[p]
	pair.Matches = slices.DeleteFunc(pair.Matches, func(match scene.Match) bool {
		point := s.PointOf[pair.Image1][match[0]]
		return point < 0 || !keep(point)
	})
}

// Mismatch leads a pair's matches to clutter, which lies where move takes their
// keypoints in the second image. A match whose keypoint it does not move stays.
func (s *Scene) Mismatch(p int, move func(scene.Keypoint) scene.Keypoint) {
	pair := &s.Pairs[p]
	image := &s.Images[pair.Image2]
	for m, match := range pair.Matches {
		if moved := move(image.Keypoints[match[1]]); moved != image.Keypoints[match[1]] {
			pair.Matches[m][1] = uint32(len(image.Keypoints))
			image.Keypoints, s.PointOf[pair.Image2] = append(image.Keypoints, moved), append(s.PointOf[pair.Image2], Clutter)
		}
	}
}

// Roll makes a pair false: its second camera seems to be turned about its axis by an angle, in radians.
func (s *Scene) Roll(p int, angle float64) {
	pair := &s.Pairs[p]
	centre := &s.Lenses[pair.Image2]
	sin, cos := math.Sincos(angle)
	s.Mismatch(p, func(k scene.Keypoint) scene.Keypoint {
		x, y := float64(k.X)-centre.Cx, float64(k.Y)-centre.Cy
		return scene.Keypoint{X: float32(centre.Cx + cos*x - sin*y), Y: float32(centre.Cy + sin*x + cos*y)}
	})
	s.falsePairs[[2]int{pair.Image1, pair.Image2}] = true
}

// Thin returns a random share of the images of a scene without rigs, and their pairs. The two share keypoints and matches.
func Thin(s *scene.Scene, share float64, seed int64) *scene.Scene {
	ranks := rand.New(rand.NewPCG(uint64(seed), 2)).Perm(len(s.Images))
	index, out := make([]int, len(s.Images)), &scene.Scene{Cameras: s.Cameras, Verified: s.Verified}
	for i, image := range s.Images {
		index[i] = -1
		if float64(ranks[i]) < share*float64(len(ranks)) {
			index[i], out.Images = len(out.Images), append(out.Images, image)
		}
	}
	for _, pair := range s.Pairs {
		pair.Image1, pair.Image2 = index[pair.Image1], index[pair.Image2]
		if pair.Image1 >= 0 && pair.Image2 >= 0 {
			out.Pairs = append(out.Pairs, pair)
		}
	}
	return out
}

// Join puts scenes without rigs into one, in their order, each with a folder of its own.
func Join(scenes ...*scene.Scene) *scene.Scene {
	out := &scene.Scene{Verified: true}
	for i, s := range scenes {
		images, cameras := len(out.Images), len(out.Cameras)
		for _, camera := range s.Cameras {
			camera.ID = int64(len(out.Cameras) + 1)
			out.Cameras = append(out.Cameras, camera)
		}
		for _, image := range s.Images {
			image.ID, image.Name, image.Camera = int64(len(out.Images)+1), string(rune('a'+i))+"/"+image.Name, image.Camera+cameras
			out.Images = append(out.Images, image)
		}
		for _, pair := range s.Pairs {
			pair.Image1, pair.Image2 = pair.Image1+images, pair.Image2+images
			out.Pairs = append(out.Pairs, pair)
		}
	}
	return out
}
