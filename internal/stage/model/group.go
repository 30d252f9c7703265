package model

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// none is the index of no image, pair, track or node.
const none = -1

// registeringMatches are the fewest on which COLMAP's mapper registers an image.
const registeringMatches = 30

// A group is what is known of a connected group of images before any model of it is built.
type group struct {
	*matchgraph.Graph
	// ctx ends the work early. Estimate then reports that, and the result is not used.
	ctx       context.Context
	threads   int
	cameras   []cameras.Camera
	rays      []geometry.Ray
	coherence *coherence.Result
	twoView   []twoview.Geometry
	// listed has the user's word on each pair.
	listed []listing
	// lensOf gives each image's lens in startLenses.
	lensOf      []int
	startLenses []bundle.Lens
	// sharedLens tells for each lens that several images have it.
	sharedLens []bool
	grids      []grid
	// cellOf gives each node's cell in its image's grid.
	cellOf []uint8
	// coverages has the share of its images' matched cells in which each pair has matches.
	coverages []float64
	adjuster  bundle.Adjuster
	problem   bundle.Problem
	// While an adjustment is set up, viewOf gives each image's view in its problem and pointOf each track's point, counted from 1.
	viewOf, pointOf []int32
	// subjectMoved tells that the model follows a thing that was turned over, and not its surroundings.
	subjectMoved bool
	// progress hears what share of the work is done. It ignores a step back.
	progress func(share float64)
}

// A listing is what the user's pair lists say of a pair.
type listing uint8

const (
	unlisted listing = iota
	listedTrue
	listedFalse
)

// other returns the image of a pair that is not the given one.
func (g *group) other(pair, image int) int {
	return g.Pairs[pair].Image1 + g.Pairs[pair].Image2 - image
}

// side is 0 if an image is the first of a pair, and otherwise 1.
func (g *group) side(pair, image int) int { return geometry.OneIf(g.Pairs[pair].Image2 == image) }

// ends returns a pair's images in an order that does not depend on their ids.
func (g *group) ends(pair int) (first, second int) {
	if g.Flipped(pair) {
		return g.Pairs[pair].Image2, g.Pairs[pair].Image1
	}
	return g.Pairs[pair].Image1, g.Pairs[pair].Image2
}

// sample appends up to count of a pair's coherent matches, evenly spread.
func (g *group) sample(matches []scene.Match, pair, count int) []scene.Match {
	return g.coherence.Sample(matches, &g.Pairs[pair], pair, count)
}

// tolerance is the reprojection error, in pixels, up to which a keypoint follows a model. It is
// twice what verification admits, as a model that is still growing has errors of its own.
func (g *group) tolerance(image int) float64 {
	const noiseScale = 8
	c := &g.cameras[image]
	return max(2*cameras.WideShare*c.Span(), noiseScale*c.Noise)
}

// minAngle is the angle, in radians, at which rays must meet for an image's noise to leave a depth known to 5%.
func (g *group) minAngle(image int) float64 {
	const parallaxInNoise = 30
	return parallaxInNoise * g.cameras[image].Noise / g.cameras[image].Profile.Focal
}

// findLenses gives the images one lens where the database gives them one camera,
// unless calibration has found that it zoomed. Equal guesses do not make a lens.
func (g *group) findLenses() {
	// The prior on distortion is wide enough for any ordinary lens. The estimates of
	// single pairs are biased, so no focal length is trusted beyond an EXIF tag.
	const distortionDeviation, leastZoomDeviation, unsharedZoomDeviation = 0.1, cameras.PriorError, 0.2
	type key struct {
		camera  int
		profile cameras.Profile
	}
	index := map[key]int{}
	for image := range g.Images {
		k := key{g.Images[image].Camera, g.cameras[image].Profile}
		l, seen := index[k]
		if !seen {
			l, index[k] = len(g.sharedLens), len(g.sharedLens)
			g.sharedLens, g.startLenses = append(g.sharedLens, false), append(g.startLenses, bundle.Lens{})
		}
		g.lensOf, g.sharedLens[l] = append(g.lensOf, l), seen
	}
	for image, l := range g.lensOf {
		c := &g.cameras[image]
		zoomDeviation := max(c.FocalError, leastZoomDeviation)
		if !g.sharedLens[l] && c.Source != cameras.Prior {
			zoomDeviation = max(zoomDeviation, unsharedZoomDeviation)
		}
		g.startLenses[l] = lensOf(c)
		if !c.Spherical() {
			g.startLenses[l].Deviations = [2]float64{zoomDeviation, distortionDeviation}
		}
	}
}

// lensOf returns the lens that leaves a camera's rays as they are.
func lensOf(c *cameras.Camera) bundle.Lens {
	// Beyond this angle from the axis, the image plane magnifies errors more than fourfold.
	const wideAngle = math.Pi / 3
	return bundle.Lens{
		Curvature: c.Profile.Focal / (c.Profile.Radius * c.Profile.Radius),
		Wide:      c.Profile.Angle(1) > wideAngle || c.Stored != nil && c.Stored.Projection != lens.Perspective,
	}
}
