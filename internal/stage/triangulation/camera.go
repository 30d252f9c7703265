package triangulation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// intrinsics are how far a camera has left its start: the logarithm of the factor on its focal
// lengths, that on their ratio if there are two, and what is added to each distortion term.
type intrinsics = [bundle.MaxIntrinsics]float64

// The priors on the intrinsics only keep in place what the observations leave open.
const (
	zoomDeviation = 0.2
	// Pixels are square, or else the stored camera says so.
	aspectDeviation     = 0.01
	distortionDeviation = 0.1
)

// A camera is one of the database's, in its own camera model. As in COLMAP's mappers,
// the focal lengths and the distortion are refined, and the principal point is not.
type camera struct {
	// index is its place in the reconstruction.
	index int
	start scene.Camera
	// unknowns counts the values in use.
	unknowns           int
	values, deviations intrinsics

	// The rest follows from the values.
	rays      cameras.Camera
	adjusted  bundle.Lens
	projector bundle.Projector
	// nudged has the lens after a step of nudge in each unknown.
	nudged []lens.Lens
}

// nudge is the step of the finite differences.
const nudge = 1e-6

// focalLengths counts those that lead a model's parameters.
func focalLengths(model int) int {
	switch model {
	case lens.Equirectangular:
		return 0
	case lens.SimplePinhole, lens.SimpleRadial, lens.Radial, lens.SimpleRadialFisheye, lens.RadialFisheye, lens.SimpleDivision, lens.SimpleFisheye:
		return 1
	}
	return 2
}

// newCamera fits the stored camera of some images to their adjusted rays. It returns nil if its model is of no use.
func newCamera(g *matchgraph.Graph, set *cameras.Set, images []int, index int) *camera {
	adjusted := &set.Cameras[images[len(images)/2]]
	c := &camera{index: index, start: startingCamera(g.Cameras[g.Images[images[0]].Camera], adjusted)}
	focals := focalLengths(c.start.Model)
	c.unknowns = min(max(len(c.start.Params)-2, 0), len(c.values))
	for k := range c.unknowns {
		switch {
		case k >= focals:
			c.deviations[k] = distortionDeviation
		case k > 0:
			c.deviations[k] = aspectDeviation
		case adjusted.Source == cameras.Prior:
			c.deviations[k] = cameras.PriorError
		default:
			c.deviations[k] = zoomDeviation
		}
	}
	if !c.set(c.values) || c.rays.Spherical() != adjusted.Spherical() {
		return nil
	}
	if c.unknowns > 0 {
		c.fit(c.sampleRays(g, set, images))
	}
	return c
}

// startingCamera is the stored one with the adjusted focal length, at the size of the images in which the keypoints
// were found. Stored parameters that are of no use give way to a centred lens without distortion.
func startingCamera(stored scene.Camera, adjusted *cameras.Camera) scene.Camera {
	c, focals, profile := stored, focalLengths(stored.Model), &adjusted.Profile
	c.Width, c.Height, c.Params = int(math.Ceil(adjusted.Width)), int(math.Ceil(adjusted.Height)), slices.Clone(stored.Params)
	if adjusted.Stored == nil {
		c.Params = undistortedParams(c)
	} else {
		c.Params[focals] *= float64(c.Width) / float64(stored.Width)
		c.Params[focals+1] *= float64(c.Height) / float64(stored.Height)
	}
	if focals == 0 || c.Params == nil {
		return c
	}
	c.Params[0] = profile.Focal / profile.Aspect
	c.Params[focals-1] = profile.Focal * profile.Aspect
	return c
}

// undistortedParams returns parameters that a camera's model accepts, or nil if there are none.
func undistortedParams(c scene.Camera) []float64 {
	const mostParams = 16
	focals := focalLengths(c.Model)
	c.Params = append(slices.Repeat([]float64{1}, focals), float64(c.Width)/2, float64(c.Height)/2)
	switch c.Model {
	case lens.Equirectangular:
		c.Params = []float64{float64(c.Width), float64(c.Height)}
	case lens.EUCM:
		c.Params = append(c.Params, 0, 1)
	}
	for ; len(c.Params) <= mostParams; c.Params = append(c.Params, 0) {
		if _, err := lens.New(&c); err == nil {
			return c.Params
		}
	}
	return nil
}

// with returns the camera that some intrinsics stand for.
func (c *camera) with(values intrinsics) scene.Camera {
	changed, focals := c.start, focalLengths(c.start.Model)
	changed.Params = slices.Clone(changed.Params)
	for k, value := range values[:c.unknowns] {
		switch {
		case k >= focals:
			changed.Params[k+2] += value
		case k > 0:
			changed.Params[0], changed.Params[1] = changed.Params[0]*math.Exp(-value/2), changed.Params[1]*math.Exp(value/2)
		default:
			for i := range focals {
				changed.Params[i] *= math.Exp(value)
			}
		}
	}
	return changed
}

// set gives the camera new intrinsics, and tells whether its model allows them. If not, it changes nothing.
func (c *camera) set(values intrinsics) bool {
	// Beyond these, the image plane no longer measures errors in pixels to within about a tenth.
	const wideAngle, strongDistortion = math.Pi / 3, 0.05
	read, _ := cameras.Read(&scene.Scene{Cameras: []scene.Camera{c.with(values)}, Images: []scene.Image{{}}})
	if read[0].Stored == nil {
		return false
	}
	c.values, c.rays, c.nudged = values, read[0], c.nudged[:0]
	profile := &c.rays.Profile
	c.adjusted.Wide = c.rays.Stored.Projection != lens.Perspective || profile.Angle(1) > wideAngle || math.Abs(profile.K1)+math.Abs(profile.K2) > strongDistortion
	c.projector = c.adjusted.Projector()
	for k := range c.unknowns {
		other := values
		other[k] += nudge
		nudged, err := lens.New(new(c.with(other)))
		if err != nil { // the parameter is at its bound, and stays there
			nudged = c.rays.Stored.Lens
		}
		c.nudged = append(c.nudged, nudged)
	}
	return true
}

// project returns the pixel of a point in COLMAP's camera frame, and its derivative by each unknown.
// They are zero if the point is out of view.
func (c *camera) project(point geometry.Vector, derivatives *[bundle.MaxIntrinsics][2]float64) (x, y float64, ok bool) {
	*derivatives = [bundle.MaxIntrinsics][2]float64{}
	x, y, ok = c.rays.Stored.Pixel(point)
	for k := 0; k < c.unknowns && ok; k++ {
		if nudgedX, nudgedY, seen := c.nudged[k].Pixel(point); seen {
			derivatives[k] = [2]float64{(nudgedX - x) / nudge, (nudgedY - y) / nudge}
		}
	}
	return x, y, ok
}

// reprojectionError is the distance in pixels that COLMAP computes, given a point in the frame of the rays.
// It is infinite where COLMAP's is: behind any camera but a panorama.
func (c *camera) reprojectionError(point geometry.Vector, keypoint scene.Keypoint, ray geometry.Ray) float64 {
	if c.rays.Spherical() {
		direction := ray.Vector()
		return c.rays.Stored.Fx * math.Atan2(direction.Cross(point).Norm(), direction.Dot(point))
	}
	x, y, ok := c.rays.Stored.Pixel(point)
	if !ok || point[2] <= 0 {
		return math.Inf(1)
	}
	x, y = x-float64(keypoint.X), y-float64(keypoint.Y)
	return math.Sqrt(x*x + y*y)
}

// tilt is the rotation from an image's adjusted rays to this camera's. It makes up for a principal
// point that calibration has moved. The images of a rig keep their rays, as its calibration holds between those.
func (c *camera) tilt(image *scene.Image, adjusted *cameras.Camera) geometry.Matrix {
	axis := adjusted.Profile.Ray(scene.Keypoint{X: float32(c.rays.Profile.Cx), Y: float32(c.rays.Profile.Cy)}).Vector().Unit()
	if image.Rig != nil || adjusted.Spherical() || !(axis[2] > 0) {
		return geometry.Identity()
	}
	return geometry.Rotation(axis.Cross(geometry.Vector{2: 1}).Scale(2 / (1 + axis[2])))
}

// A sample is a keypoint with its adjusted ray.
type sample struct {
	keypoint scene.Keypoint
	ray      geometry.Vector
}

// sampleRays takes some matched keypoints from all over some images.
func (c *camera) sampleRays(g *matchgraph.Graph, set *cameras.Set, images []int) (samples []sample) {
	const wanted = 128
	perImage := 1 + wanted/len(images)
	for i := 0; i < len(images); i += 1 + len(images)/wanted {
		keypoints, first := g.Images[images[i]].Keypoints, int(g.FirstNode[images[i]])
		tilt := c.tilt(&g.Images[images[i]], &set.Cameras[images[i]])
		for k := 0; k < len(keypoints); k++ {
			if ray := set.Rays[first+k]; g.Degrees[first+k] > 0 && !math.IsNaN(float64(ray.X)) {
				samples = append(samples, sample{keypoints[k], tilt.Apply(ray.Vector())})
				k += len(keypoints) / perImage
			}
		}
	}
	return samples
}

// fit makes the camera project rays to their keypoints, by Gauss-Newton steps that are halved until they gain.
func (c *camera) fit(samples []sample) {
	const maxSteps, leastGain, shortest = 12, 0.01, 1.0 / 16
	cost, step := c.linearize(samples)
	for i, length := 0, 1.0; i < maxSteps && length >= shortest && step != nil; i++ {
		before, values := c.values, c.values
		for k := range step {
			values[k] -= length * step[k]
		}
		nextCost, nextStep := math.Inf(1), step
		if c.set(values) {
			nextCost, nextStep = c.linearize(samples)
		}
		switch {
		case math.Abs(nextCost-cost) < leastGain*(1+cost):
			return
		case nextCost < cost:
			cost, step, length = nextCost, nextStep, 1
		default:
			c.set(before)
			length /= 2
		}
	}
}

// linearize returns the cost of a fit, and the opposite of its Gauss-Newton step, which is nil if there is none.
func (c *camera) linearize(samples []sample) (cost float64, step []float64) {
	// The Cauchy loss discounts the rays that the camera model cannot come near.
	scale := math.Pow(c.rays.Size()/100, 2)
	n := c.unknowns
	normal, gradient := make([]float64, n*n), make([]float64, n)
	for k, deviation := range c.deviations[:n] {
		normal[k*n+k], gradient[k] = 1/(deviation*deviation), c.values[k]/(deviation*deviation)
		cost += gradient[k] * c.values[k]
	}
	var d [bundle.MaxIntrinsics][2]float64
	for _, s := range samples {
		x, y, ok := c.project(s.ray, &d)
		x, y = x-float64(s.keypoint.X), y-float64(s.keypoint.Y)
		if !ok {
			x, y = c.rays.Size(), 0
		}
		argument := 1 + (x*x+y*y)/scale
		cost += scale * math.Log(argument)
		for i := range n {
			gradient[i] += (d[i][0]*x + d[i][1]*y) / argument
			for j := i; j < n; j++ {
				normal[i*n+j] += (d[i][0]*d[j][0] + d[i][1]*d[j][1]) / argument
			}
		}
	}
	var (
		factor   mat.Cholesky
		solution mat.VecDense
	)
	if !factor.Factorize(mat.NewSymDense(n, normal)) || factor.SolveVecTo(&solution, mat.NewVecDense(n, gradient)) != nil {
		return cost, nil
	}
	return cost, solution.RawVector().Data
}
