// Package calibration tests the database's cameras against the matches, and
// estimates focal length and distortion where they are missing or wrong. An
// estimate is trusted only as far as the matches determine it.
//
// Each lens is judged on a few test pairs, which get two fits: a "free" fundamental matrix, which holds
// for any focal length, and a relative pose, which fits as well only if the lens is right.
package calibration

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
)

const (
	// clearGain in support is needed to depart from what the database says of a lens.
	// Fitting a lens to noise alone gains well under 1%.
	clearGain = 1.02
	// A lens explains its test pairs if poses reach poseShare of the support of free
	// fits, whose two further unknowns take up some of the noise.
	poseShare = 0.93
	// maxFocalError keeps an estimate within 5% at two standard deviations.
	maxFocalError = 0.025
)

// A Result has the cameras that suit the matches best, and what was learned of each lens.
type Result struct {
	cameras.Set
	Lenses []Finding
}

// Estimate returns a camera for each image: the stored one, or one that the
// coherent matches clearly prefer. Each connected group of images is estimated on its own.
func Estimate(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, stored []cameras.Camera, motion *coherence.Result) (*Result, error) {
	r := &Result{Set: cameras.Set{Cameras: slices.Clone(stored)}}
	for _, group := range g.Groups() {
		c := input{ctx, run.Threads, group.Graph, matchgraph.Pick(stored, group.WholeImages), motion.Of(&group)}.best()
		for l, finding := range c.findings() {
			finding.Camera.Noise, finding.Camera.Support = c.typical(&c.lenses[l])
			finding.Images = slices.Clone(finding.Images)
			for i, image := range finding.Images {
				finding.Images[i] = group.WholeImages[image]
				r.Cameras[finding.Images[i]] = finding.Camera
			}
			r.Lenses = append(r.Lenses, finding)
		}
	}
	var err error
	r.Rays, err = cameras.Rays(ctx, run, g, r.Cameras)
	return r, err
}

// best takes images with equal parameters for one lens, unless a lens for each image explains clearly more.
func (in input) best() *calibration {
	c := in.calibrate(groupEqual(in.graph, in.stored))
	split, ok := c.splitMisfits()
	if !ok {
		return c
	}
	// If the database gives the images one camera, it takes a larger gain to contradict it.
	gain := clearGain
	if slices.ContainsFunc(split, func(l lens) bool { return l.zoomed }) {
		gain = 1 / poseShare
	}
	if other := in.calibrate(split); other.explained() > gain*c.explained() {
		return other
	}
	return c
}

type input struct {
	// ctx ends the work early. Estimate then reports that, and its result is not used.
	ctx     context.Context
	threads int
	graph   *matchgraph.Graph
	stored  []cameras.Camera
	motion  *coherence.Result
}

// A calibration is the state of one attempt.
type calibration struct {
	input
	lenses []lens
	// lensOf gives each image's lens.
	lensOf []int
	// free has the test pairs as they were before any focal length was estimated.
	testPairs, free []testPair
	// order lists the lenses by their first test pair, which does not depend on image ids.
	order []int
	// noise is the median of the test pairs' noise, in pixels.
	noise float64
}

// A lens is shared by some images.
type lens struct {
	images []int
	// zoomed tells that the lens is one image's own, though the database gives its camera to others too.
	zoomed bool
	// camera is the current belief, and stored the database's.
	camera, stored cameras.Camera
	// afterFreeFit has the distortion that free fits show, and the stored focal length.
	afterFreeFit cameras.Camera
	// testPairs indexes the test pairs in which either image has this lens.
	testPairs []int
	// fixed lenses are not being estimated. The others are drawn towards expected.
	fixed            bool
	expected, spread cameras.Unknowns
	// resized tells that the keypoints come from images of another size than the stored one.
	resized bool
}

// groupEqual returns groups of images whose stored cameras are equal.
func groupEqual(g *matchgraph.Graph, stored []cameras.Camera) (lenses []lens) {
	type key struct {
		profile cameras.Profile
		source  cameras.Source
		model   int
	}
	index := map[key]int{}
	for i := range stored {
		k := key{stored[i].Profile, stored[i].Source, -1}
		if camera := g.Images[i].Camera; camera >= 0 {
			k.model = g.Cameras[camera].Model
		}
		l, ok := index[k]
		if !ok {
			l, index[k], lenses = len(lenses), len(lenses), append(lenses, lens{})
		}
		lenses[l].images = append(lenses[l].images, i)
	}
	return lenses
}

func (in input) calibrate(lenses []lens) *calibration {
	c := &calibration{input: in, lenses: lenses, lensOf: make([]int, len(in.stored))}
	for l := range lenses {
		lenses[l].stored = in.stored[lenses[l].images[0]]
		lenses[l].camera = lenses[l].stored
		for _, image := range lenses[l].images {
			c.lensOf[image] = l
		}
	}
	c.chooseTestPairs()
	c.search(geometry.Free)
	c.search(geometry.Essential)
	asStored := slices.Clone(c.testPairs)

	// Distortion shows in free fits, whatever the focal length.
	for l, factor := range c.sizeFactors() {
		lenses[l].makeAdjustable(factor)
	}
	c.updateRays()
	c.adjust(geometry.Free)
	c.search(geometry.Free)
	for l := range lenses {
		own := &lenses[l]
		if before := c.support(asStored, own, geometry.Essential); own.stored.Source == cameras.Prior &&
			clearGain*before > c.support(c.testPairs, own, geometry.Free) {
			own.camera, own.fixed, own.resized = own.stored, true, false
		}
	}
	c.updateRays()
	c.free = slices.Clone(c.testPairs)
	for l := range lenses {
		lenses[l].afterFreeFit = lenses[l].camera
	}
	c.scanFocalLengths()
	c.adjustPoses()
	c.chooseCameras(asStored)
	return c
}

// makeAdjustable lets a lens be estimated, if its test pairs can show anything. Its keypoints
// come from images of factor times the stored size.
func (l *lens) makeAdjustable(factor float64) {
	l.fixed = len(l.testPairs) == 0 || l.stored.Spherical()
	if l.fixed {
		return
	}
	if factor != 1 {
		guess := cameras.Guess(factor*l.stored.Width, factor*l.stored.Height)
		guess.Profile.Focal, guess.Profile.K1, guess.Profile.K2 = factor*l.stored.Profile.Focal, l.stored.Profile.K1, l.stored.Profile.K2
		l.camera, l.resized = guess, true
	}
	l.camera.Refitted = true
	if l.zoomed {
		l.camera.FocalError = cameras.GuessError
	}
	// Principal points lie within a few hundredths of the centre. The distortion of
	// a lens that few pairs show is held to that of ordinary ones.
	const centreSpread, ordinaryDistortion, anyDistortion = 0.02, 0.05, 0.5
	distortion := ordinaryDistortion
	if len(l.images) > 1 {
		distortion = anyDistortion
	}
	l.expected, l.spread = l.camera.Profile.Unknowns(), cameras.Unknowns{l.camera.FocalError, distortion, distortion / 4, centreSpread, centreSpread}
}

// splitMisfits gives each image a lens of its own where the shared one explains too little.
func (c *calibration) splitMisfits() (lenses []lens, split bool) {
	users := map[int]int{}
	for _, image := range c.graph.Images {
		if image.Camera >= 0 {
			users[image.Camera]++
		}
	}
	for l := range c.lenses {
		own := &c.lenses[l]
		if len(own.images) < 2 || own.stored.Spherical() || c.explains(own) {
			lenses = append(lenses, lens{images: own.images})
			continue
		}
		for _, image := range own.images {
			lenses, split = append(lenses, lens{images: []int{image}, zoomed: users[c.graph.Images[image].Camera] > 1}), true
		}
	}
	return lenses, split
}
