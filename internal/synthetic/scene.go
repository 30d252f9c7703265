// Package synthetic makes scenes whose cameras and correspondences are known.
package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

const detectionRate = 0.8

// These stand for the point of a keypoint that shows none. No match of such a keypoint is correct.
const (
	Clutter = -1
	// Fixed marks the background and the watermark.
	Fixed = -2
)

// A Scene is a database's content with the truth behind it.
type Scene struct {
	scene.Scene
	// Poses and Lenses have the true pose and lens of each image, and Focal the
	// true focal length before any zoom.
	Poses  []Pose
	Lenses []lens.Lens
	Focal  float64
	// Points are in world coordinates.
	Points []r3.Vec
	// PointOf gives each keypoint of each image an index into Points, Clutter or Fixed.
	PointOf [][]int

	falsePairs map[[2]int]bool
}

// A builder holds what is needed only while a scene is made.
type builder struct {
	Scene
	opts Options
	rng  *rand.Rand
	// keypointOf maps each image's points to their keypoint, or to the clutter
	// that was taken for them.
	keypointOf []map[int]uint32
	// The k-th point of a part has the twin k^1 if k is below twins.
	twins int
	// coarse is the range of the second detector's points.
	coarse [2]int
	// partSize is how many points a side of Tower or one of Houses has. Other layouts are one part.
	partSize int
	// fixed has the pixels of the Fixed keypoints, which come first in every image.
	fixed []r2.Vec
}

func newBuilder(opts Options) *builder {
	opts = opts.withDefaults()
	b := &builder{opts: opts, rng: rand.New(rand.NewPCG(uint64(opts.Seed), 0))}
	b.Focal, b.Verified, b.falsePairs = opts.trueLens(opts.Focal).Fx, true, map[[2]int]bool{}
	return b
}

func viewName(image int) string { return fmt.Sprintf("view-%04d.jpg", image+1) }

// New makes a scene. The same options give the same scene.
func New(opts Options) *Scene {
	b := newBuilder(opts)
	opts = b.opts
	if !opts.CameraPerImage {
		b.storeCamera(opts.Focal)
	}
	b.addPoints()
	b.addFixed()
	for range opts.Images {
		b.addImage()
	}
	for i := range opts.Images {
		for j := i + 1; j < opts.Images; j++ {
			if j-i <= opts.Reach || opts.Layout == Tower && opts.Images-(j-i) <= opts.Reach {
				b.addPair(i, j)
			}
		}
	}
	b.addStrays()
	return &b.Scene
}

func (b *builder) addFixed() {
	add := func(x, y float64) {
		b.fixed = append(b.fixed, r2.Vec{X: x * float64(b.opts.Width), Y: y * float64(b.opts.Height)})
	}
	for range b.opts.Background {
		add(b.rng.Float64(), math.Mod(1+b.within(0.15), 1))
	}
	for range b.opts.Watermark {
		add(0.85+b.within(0.1), 0.92+b.within(0.04))
	}
}

func (b *builder) addImage() {
	image, focal := len(b.Images), b.opts.Focal
	if b.opts.Zoom != 0 {
		focal *= math.Pow(1+b.opts.Zoom, b.within(1))
	}
	if b.opts.CameraPerImage {
		b.storeCamera(focal)
	}
	b.Images = append(b.Images, scene.Image{ID: int64(image + 1), Name: viewName(image), Camera: len(b.Cameras) - 1})
	b.Poses = append(b.Poses, b.pose(image))
	if b.opts.Rig {
		b.mount(image)
	}
	b.Lenses = append(b.Lenses, b.opts.trueLens(focal))
	b.PointOf = append(b.PointOf, nil)
	b.keypointOf = append(b.keypointOf, map[int]uint32{})
	for _, pixel := range b.fixed {
		b.addKeypoint(image, pixel, Fixed)
	}
	for _, point := range b.rng.Perm(len(b.Points)) {
		if pixel, inView := b.see(image, b.Points[point]); inView && b.rng.Float64() < detectionRate {
			b.keypointOf[image][point] = b.addKeypoint(image, pixel, point)
		}
	}
}

// see returns the pixel of a place in the world, and whether the image shows it.
func (b *builder) see(image int, place r3.Vec) (r2.Vec, bool) {
	if b.hidden(image, place) {
		return r2.Vec{}, false
	}
	return b.project(image, b.Poses[image].Transform(place))
}

// detected returns an image's keypoint of a point.
func (b *builder) detected(image, point int) (uint32, bool) {
	keypoint, ok := b.keypointOf[image][point]
	return keypoint, ok && b.PointOf[image][keypoint] == point
}

func (b *builder) addKeypoint(image int, pixel r2.Vec, point int) uint32 {
	noise := b.opts.Noise
	if b.coarse[0] <= point && point < b.coarse[1] {
		noise = b.opts.CoarseNoise
	}
	measure := func(coordinate float64) float32 {
		coordinate += noise * b.rng.NormFloat64()
		if grid := b.opts.Grid; grid != 0 {
			coordinate = grid * math.Round(coordinate/grid)
		}
		return float32(coordinate)
	}
	b.Images[image].Keypoints = append(b.Images[image].Keypoints, scene.Keypoint{X: measure(pixel.X), Y: measure(pixel.Y)})
	b.PointOf[image] = append(b.PointOf[image], point)
	return uint32(len(b.PointOf[image]) - 1)
}
