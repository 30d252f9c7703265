package evidence

import (
	"math"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
)

// A camera is what is believed of how an image was taken.
type camera struct {
	projection geometry.Projection
	// size is the image's longer side, in pixels.
	size float64
	// lens is set where the projection is perspective.
	lens geometry.Lens
	// calibrated tells that its focal length is a prior or an estimate, and no guess.
	calibrated bool
	// undistorted tells that the image's points are no longer those that verification saw.
	undistorted bool
}

func newCamera(scene *colmapdb.Scene, image *colmapdb.Image) camera {
	c := camera{projection: geometry.Unknown, size: 1}
	if image.Camera >= 0 {
		stored := &scene.Cameras[image.Camera]
		c.lens, c.projection = geometry.NewLens(stored)
		c.calibrated = stored.PriorFocalLength && c.projection == geometry.Perspective
		c.size = float64(max(stored.Width, stored.Height, 1))
	}
	if c.size == 1 {
		for _, k := range image.Keypoints {
			if extent := float64(max(k.X, k.Y)); extent > c.size && !math.IsInf(extent, 0) {
				c.size = extent
			}
		}
	}
	return c
}

// nominal returns a pinhole of about the right scale, which keeps a free fit well conditioned.
func (c *camera) nominal() geometry.Pinhole {
	return geometry.Pinhole{Fx: c.size, Fy: c.size, Cx: c.size / 2, Cy: c.size / 2}
}

func (w *Weights) camerasOf(pair int) (first, second *camera) {
	p := &w.graph.Pairs[pair]
	return &w.cameras[p.Image1], &w.cameras[p.Image2]
}

// size is the mean size of a pair's images.
func (w *Weights) size(pair int) float64 {
	first, second := w.camerasOf(pair)
	return (first.size + second.size) / 2
}

// projection returns the less understood of a pair's two.
func (w *Weights) projection(pair int) geometry.Projection {
	first, second := w.camerasOf(pair)
	return max(first.projection, second.projection)
}

// lacksLines tells why a pair's epipolar lines are not to be used, if they are not.
func (w *Weights) lacksLines(pair int) silence {
	switch p, projection := &w.graph.Pairs[pair], w.projection(pair); {
	case projection == geometry.Spherical:
		return spherical
	case projection == geometry.Fisheye:
		return fisheye
	case !present(p.F):
		return noGeometry
	case min(w.largestPair[p.Image1], w.largestPair[p.Image2]) < SafeMatches:
		return scarce
	case p.Config == colmapdb.Watermark || p.Config == colmapdb.Multiple:
		return misfit
	}
	return spoke
}

// present tells a matrix from the placeholders for one: zero, identity and NaN.
func present(m geometry.Matrix) bool {
	sum := 0.0
	for _, x := range m {
		sum += math.Abs(x)
	}
	return sum > 0 && !math.IsInf(sum, 0) && m != geometry.Matrix{0: m[0], 4: m[0], 8: m[0]}
}
