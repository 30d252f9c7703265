package calibration

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// chooseCameras decides for each lens between its estimate and the stored camera.
func (c *calibration) chooseCameras(asStored []testPair) {
	errors := c.newSystem(c.linearize(geometry.Essential), geometry.Essential).focalErrors()
	for l := range c.lenses {
		own := &c.lenses[l]
		if own.fixed {
			continue
		}
		before, after := c.support(asStored, own, geometry.Essential), c.support(c.testPairs, own, geometry.Essential)
		own.camera.FocalError = errors[l]
		switch {
		case own.stored.Source == cameras.Prior && after < clearGain*before && c.explains(own):
			own.camera, own.resized = own.stored, false
		case own.stored.Source == cameras.Prior && errors[l] > 2*cameras.PriorError && !own.resized && !own.zoomed && c.explains(own):
			// The matches hardly fix the focal length, as over flat ground, so they cannot overrule a prior.
			own.camera = own.stored
		case !c.explains(own), c.lacksParallax(own):
			own.camera = own.afterFreeFit
			own.camera.Source, own.camera.FocalError = cameras.Guessed, cameras.GuessError
		case before > clearGain*after:
			// A calibration that is not marked as a prior may have terms that a profile lacks.
			own.camera, own.resized = own.stored, false
			if errors[l] < maxFocalError {
				own.camera.Source, own.camera.FocalError = cameras.Estimated, errors[l]
			}
		case errors[l] < maxFocalError:
			own.camera.Source = cameras.Estimated
		case own.spread[0] > cameras.PriorError:
			own.camera.Source = cameras.Guessed
			// Systematic errors can push a poorly constrained focal length far away.
			if math.Abs(own.camera.Profile.Unknowns()[0]-own.expected[0]) > 3*cameras.GuessError {
				own.camera.FocalError = cameras.GuessError
			}
		}
	}
}

// lacksParallax tells that homographies explain a lens's test pairs. A plane allows any focal
// length, and a rotating camera any translation, so the poses have then only fitted noise.
func (c *calibration) lacksParallax(l *lens) bool {
	// At this scale, a homography's 2D errors get about the support that 1D epipolar errors get at the tight scale.
	scale := 1.5 * cameras.TightScale * c.noise
	planar := 0.0
	for _, i := range l.testPairs {
		h := geometry.FitHomography(c.free[i].rays, scale)
		planar += h.TransferSupport(c.free[i].rays, scale)
	}
	return planar > poseShare*c.support(c.free, l, geometry.Free)
}

// explainedBy is the support of the poses of a lens's test pairs, divided by the support of their free fits.
func (c *calibration) explainedBy(l *lens) float64 {
	return c.support(c.testPairs, l, geometry.Essential) / c.support(c.free, l, geometry.Free)
}

// explains tells that poses fit a lens's test pairs, if it has any, nearly as well as free geometry does.
func (c *calibration) explains(l *lens) bool { return !(c.explainedBy(l) < poseShare) }

// explained is explainedBy for all lenses together.
func (c *calibration) explained() float64 {
	var posed, free float64
	for l := range c.lenses {
		posed += c.support(c.testPairs, &c.lenses[l], geometry.Essential)
		free += c.support(c.free, &c.lenses[l], geometry.Free)
	}
	return posed / free
}
