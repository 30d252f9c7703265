package calibration

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// settle decides for each lens between its estimate and the stored camera.
func (c *calibration) settle(asStored []probe) {
	errors := c.newSystem(c.linearize(geometry.Essential), geometry.Essential).focalErrors()
	for l := range c.lenses {
		own := &c.lenses[l]
		if own.fixed {
			continue
		}
		before, after := c.support(asStored, own, geometry.Essential), c.support(c.probes, own, geometry.Essential)
		own.camera.FocalError = errors[l]
		switch {
		case own.stored.Source == cameras.Prior && after < clearGain*before && c.explains(own):
			own.camera, own.resized = own.stored, false
		case !c.explains(own), c.lacksParallax(own):
			own.camera = own.unbent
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
			// Errors that no lens explains can drive a focal length that nothing holds far out.
			if math.Abs(own.camera.Profile.Unknowns()[0]-own.expected[0]) > 3*cameras.GuessError {
				own.camera.FocalError = cameras.GuessError
			}
		}
	}
}

// lacksParallax tells that homographies explain a lens's probes. A plane's allow any focal
// length, and a turning camera's any translation, so poses have then fitted noise.
func (c *calibration) lacksParallax(l *lens) bool {
	// An error in two directions has about the same support at this scale as one across a line has at the tight one.
	scale := 1.5 * cameras.TightScale * c.noise
	planar := 0.0
	for _, i := range l.probes {
		h := geometry.FitHomography(c.free[i].rays, scale)
		planar += h.TransferSupport(c.free[i].rays, scale)
	}
	return planar > poseShare*c.support(c.free, l, geometry.Free)
}

// explainedBy is the support that poses have among a lens's probes, as a share of that of free fits.
func (c *calibration) explainedBy(l *lens) float64 {
	return c.support(c.probes, l, geometry.Essential) / c.support(c.free, l, geometry.Free)
}

// explains tells that poses fit a lens's probes, if it has any, nearly as well as free geometry does.
func (c *calibration) explains(l *lens) bool { return !(c.explainedBy(l) < poseShare) }

// explained is explainedBy for all lenses together.
func (c *calibration) explained() float64 {
	var posed, free float64
	for l := range c.lenses {
		posed += c.support(c.probes, &c.lenses[l], geometry.Essential)
		free += c.support(c.free, &c.lenses[l], geometry.Free)
	}
	return posed / free
}
