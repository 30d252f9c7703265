// Package bundletest generates bundle adjustment problems whose solution is known.
package bundletest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// Every camera's true focal length and half its image's diagonal, in pixels.
const (
	Focal  = 1000
	Radius = 800
)

// Options describe cameras that stand on a circle, one unit apart, and the points that they see.
type Options struct {
	Seed          uint64
	Images        int
	PointsPerView int
	// Unordered cameras look at the circle's middle, and share points with any others.
	// Otherwise they look outwards, and share points with their neighbours as in a sequence.
	Unordered bool
	// LensPerImage gives each image a lens of its own, and Wide marks the lenses as wide.
	LensPerImage, Wide bool
	// Rig makes every second image that of a sensor in the frame of the image before.
	Rig bool
	// Noise is in pixels. OutlierShare of the observations are off by up to 50 pixels instead.
	Noise, OutlierShare float64
}

// New returns the true problem, in which all is free but the first frame.
func New(o Options) *bundle.Problem {
	random := rand.New(rand.NewPCG(o.Seed, 1))
	p := &bundle.Problem{First: []int32{0}}
	radius := max(float64(o.Images)/(2*math.Pi), 30)
	if o.Rig {
		p.Sensors = []bundle.Pose{{Pose: geometry.Pose{Rotation: geometry.Rotation(geometry.Vector{0.05, -0.1, 0.02}), Translation: geometry.Vector{-1, 0.2, 0.1}}}}
	}
	for image := range o.Images {
		if image == 0 || o.LensPerImage {
			p.Lenses = append(p.Lenses, bundle.Lens{Deviations: [2]float64{1, 1}, Curvature: Focal / float64(Radius*Radius), Wide: o.Wide})
		}
		sensor := 0
		if !o.Rig || image%2 == 0 {
			angle, distance := float64(image)/radius, -radius
			if o.Unordered {
				angle, distance = 2*math.Pi*float64(image)/float64(o.Images), 12
			}
			pose := geometry.Pose{Rotation: geometry.AboutAxis(geometry.Vector{0, -angle, 0}), Translation: normal(random, 0.3).Add(geometry.Vector{0, 0, distance})}
			pose = pose.Then(&geometry.Pose{Rotation: geometry.Rotation(normal(random, 0.1))})
			p.Frames, sensor = append(p.Frames, bundle.Pose{Pose: pose, FixedRotation: image == 0, FixedTranslation: image == 0}), bundle.NoSensor
		}
		p.Views = append(p.Views, bundle.View{Frame: len(p.Frames) - 1, Sensor: sensor, Lens: len(p.Lenses) - 1, Noise: 1})
	}
	for image := range o.Images {
		for len(p.Observations) < (image+1)*o.PointsPerView {
			o.addPoint(p, random, image)
		}
	}
	return p
}

// addPoint adds one that an image sees. Most tracks are short and a few are long, as in real scenes.
func (o Options) addPoint(p *bundle.Problem, random *rand.Rand, image int) {
	const reach = 8
	between := func(from, to float64) float64 { return from + (to-from)*random.Float64() }
	camFromWorld := p.CamFromWorld(image)
	worldFromCam := camFromWorld.Reversed()
	point := worldFromCam.Apply(geometry.Vector{between(-0.5, 0.5), between(-0.4, 0.4), 1}.Scale(between(8, 16)))
	views := []int{image}
	for range 2 + int(3*random.ExpFloat64()) {
		other := (image + o.Images*reach + random.IntN(2*reach+1) - reach) % o.Images
		if o.Unordered {
			other = random.IntN(o.Images)
		}
		views = append(views, other)
	}
	slices.Sort(views)
	first := len(p.Observations)
	for _, view := range slices.Compact(views) {
		pose := p.CamFromWorld(view)
		seen := pose.Apply(point)
		x, y := Focal*seen[0]/seen[2], Focal*seen[1]/seen[2]
		if seen[2] < 4 || math.Hypot(x, y) > Radius {
			continue
		}
		miss := normal(random, o.Noise)
		if random.Float64() < o.OutlierShare {
			miss = geometry.Vector{between(-35, 35), between(-35, 35)}
		}
		p.Observations = append(p.Observations, bundle.Observation{View: int32(view), Ray: geometry.Ray{X: float32(x + miss[0]), Y: float32(y + miss[1]), Z: Focal}})
	}
	if len(p.Observations) < first+2 {
		p.Observations = p.Observations[:first]
		return
	}
	p.Points, p.First = append(p.Points, point), append(p.First, int32(len(p.Observations)))
}

func normal(random *rand.Rand, deviation float64) geometry.Vector {
	return geometry.Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Scale(deviation)
}

// Clone copies the unknowns of a problem, and shares its observations.
func Clone(p *bundle.Problem) *bundle.Problem {
	c := *p
	c.Frames, c.Sensors, c.Lenses = slices.Clone(p.Frames), slices.Clone(p.Sensors), slices.Clone(p.Lenses)
	c.Points, c.Intrinsics = slices.Clone(p.Points), slices.Clone(p.Intrinsics)
	return &c
}

// Disturb returns a copy in which each free pose, focal length and point is off by what moves keypoints some pixels.
func Disturb(truth *bundle.Problem, pixels float64) *bundle.Problem {
	const depth = 12
	p, random, angle := Clone(truth), rand.New(rand.NewPCG(1, 2)), pixels/Focal
	for _, poses := range [][]bundle.Pose{p.Frames, p.Sensors} {
		for i := range poses {
			if !poses[i].FixedRotation && !poses[i].FixedTranslation {
				poses[i].Pose = poses[i].Then(&geometry.Pose{Rotation: geometry.Rotation(normal(random, angle)), Translation: normal(random, angle*depth)})
			}
		}
	}
	for i := range p.Lenses {
		if p.Lenses[i].Deviations[bundle.Zoom] > 0 {
			p.Lenses[i].Correction[bundle.Zoom] = 2 * angle * random.NormFloat64()
		}
	}
	for i := range p.Points {
		p.Points[i] = p.Points[i].Add(normal(random, angle*depth))
	}
	return p
}
