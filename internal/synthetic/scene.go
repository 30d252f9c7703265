// Package synthetic makes scenes whose cameras and correspondences are known.
package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
)

const (
	// distance is that from the cameras to the middle of the surface.
	distance      = 7.0
	detectionRate = 0.8
)

// Clutter stands for the point of a keypoint that shows none.
const Clutter = -1

// A Scene is a database's content with the truth behind it.
type Scene struct {
	colmapdb.Scene
	// Poses has the true pose of each image, and Focal the true focal length.
	Poses []Pose
	Focal float64
	// Points are in world coordinates.
	Points []r3.Vec
	// PointOf gives each image's each keypoint an index into Points, or Clutter.
	PointOf [][]int
}

// A builder holds what is needed only while a scene is made.
type builder struct {
	Scene
	opts Options
	lens lens
	rng  *rand.Rand
	// keypointOf maps each image's points to their keypoint, or to the clutter
	// that was taken for them.
	keypointOf []map[int]uint32
	// Each point below twins has the twin point^1.
	twins int
}

// New makes a scene. The same options give the same scene.
func New(opts Options) *Scene {
	opts = opts.withDefaults()
	b := builder{opts: opts, lens: newLens(opts), rng: rand.New(rand.NewPCG(uint64(opts.Seed), 0))}
	b.Cameras, b.Focal, b.Verified = []colmapdb.Camera{b.lens.stored(opts)}, b.lens.focal, true
	for range opts.Points {
		b.Points = append(b.Points, b.surfacePoint())
	}
	b.twins = int(opts.TwinShare*float64(opts.Points)) &^ 1
	for point := 1; point < b.twins; point += 2 {
		sin, cos := math.Sincos(b.within(math.Pi))
		b.Points[point] = r3.Add(b.Points[point-1], r3.Scale(distance/b.Focal, r3.Vec{X: cos, Y: sin}))
	}
	for range opts.Images {
		b.addImage()
	}
	for i := range opts.Images {
		for j := i + 1; j < min(opts.Images, i+1+opts.Reach); j++ {
			b.addPair(i, j)
		}
	}
	return &b.Scene
}

// within draws uniformly from ±limit.
func (b *builder) within(limit float64) float64 {
	return limit * (2*b.rng.Float64() - 1)
}

func (b *builder) surfacePoint() r3.Vec {
	p := r3.Vec{X: b.within(3.6), Y: b.within(2.4)}
	if b.opts.Layout == Cloud {
		p.Z = b.within(2)
	} else if b.opts.Layout != Wall {
		p.Z = 0.7 * math.Sin(0.9*p.X+0.5) * math.Cos(0.7*p.Y)
		if p.X+0.3*p.Y > 0.8 {
			p.Z += 0.6
		}
	}
	return p
}

func (b *builder) pose(image int) Pose {
	middle := float64(b.opts.Images-1) / 2
	offset := float64(image) - middle
	along := offset / max(middle, 1) // from -1 to 1
	switch b.opts.Layout {
	case Rotation:
		return LookAt(r3.Vec{Z: -distance}, r3.Vec{X: 2 * along, Y: b.within(0.5)})
	case Video:
		x := 0.003 * distance * offset
		return LookAt(r3.Vec{X: x, Y: b.within(0.003), Z: -distance}, r3.Vec{X: x + b.within(0.03), Y: b.within(0.03)})
	default:
		sin, cos := math.Sincos(0.5 * along)
		// Optical axes that meet in one point would leave the focal length undetermined.
		target := r3.Vec{X: b.within(0.6), Y: b.within(0.4)}
		return LookAt(r3.Vec{X: distance * sin, Y: b.within(1), Z: -distance * cos}, target)
	}
}

func (b *builder) addImage() {
	image := len(b.Images)
	b.Images = append(b.Images, colmapdb.Image{ID: int64(image + 1), Name: fmt.Sprintf("view-%04d.jpg", image+1)})
	b.Poses = append(b.Poses, b.pose(image))
	b.PointOf = append(b.PointOf, nil)
	b.keypointOf = append(b.keypointOf, map[int]uint32{})
	for _, point := range b.rng.Perm(len(b.Points)) {
		pixel, inView := b.lens.project(b.Poses[image].Transform(b.Points[point]))
		if inView && b.rng.Float64() < detectionRate {
			b.keypointOf[image][point] = b.addKeypoint(image, pixel, point)
		}
	}
}

func (b *builder) addKeypoint(image int, pixel r2.Vec, point int) uint32 {
	b.Images[image].Keypoints = append(b.Images[image].Keypoints, colmapdb.Keypoint{
		X: float32(pixel.X + b.opts.Noise*b.rng.NormFloat64()),
		Y: float32(pixel.Y + b.opts.Noise*b.rng.NormFloat64()),
	})
	b.PointOf[image] = append(b.PointOf[image], point)
	return uint32(len(b.PointOf[image]) - 1)
}
