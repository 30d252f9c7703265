package calibration

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

const unknowns = geometry.LensUnknowns

// A probe counts as no more than independentMatches, as its errors are partly
// those that no lens explains, such as a rolling shutter's.
const independentMatches = 24

// linearize returns what each probe says about its lenses. A probe counts the less, the noisier it is.
func (c *calibration) linearize(freedom geometry.Freedom) []geometry.LensEquations {
	equations := make([]geometry.LensEquations, len(c.probes))
	c.eachProbe(func(i int, p *probe) {
		if c.lenses[p.lenses[0]].fixed && c.lenses[p.lenses[1]].fixed || p.fit(freedom).Freedom == 0 {
			return
		}
		noise := max(c.noiseOf(p, freedom), c.noise/2)
		p.fit(freedom).Refine(p.rays, cameras.TightScale*noise, 1)
		equations[i] = p.fit(freedom).LensEquations(p.rays, 2*cameras.TightScale*noise, noise*math.Sqrt(float64(len(p.rays))/independentMatches), func(side int, ray geometry.Ray, g geometry.Vector, slopes []float64) {
			c.lenses[p.lenses[side]].camera.Profile.Slopes(ray, g, slopes)
		})
	})
	return equations
}

// adjust moves the lenses and the probes' geometry together, by steps of Gauss and Newton.
func (c *calibration) adjust(freedom geometry.Freedom) {
	// The largest change of any unknown in a step, and that at which to stop.
	const maxSteps, trustedChange, converged = 12, 0.15, 0.002
	for range maxSteps {
		equations := c.linearize(freedom)
		changes, largest := c.newSystem(equations, freedom).step(), 0.0
		for l := range c.lenses {
			size := 0.0
			for _, change := range changes[l] {
				size = max(size, math.Abs(change))
			}
			if profile := &c.lenses[l].camera.Profile; size > 0 {
				x := profile.Unknowns()
				for k := range x {
					changes[l][k] *= min(1, trustedChange/size)
					x[k] += changes[l][k]
				}
				*profile, largest = profile.With(x), max(largest, size)
			}
		}
		if largest == 0 {
			return
		}
		c.cast()
		c.eachProbe(func(i int, p *probe) {
			var both [2 * unknowns]float64
			copy(both[:], changes[p.lenses[0]][:])
			copy(both[unknowns:], changes[p.lenses[1]][:])
			*p.fit(freedom) = p.fit(freedom).Following(&equations[i], &both)
		})
		if largest < converged {
			return
		}
	}
}

// adjustPoses searches for poses and adjusts the lenses in turn, as long as that gains clearly.
// Better lenses lead some poses out of their local optimum.
func (c *calibration) adjustPoses() {
	const maxRounds = 6
	last := 0.0
	for range maxRounds {
		c.search(geometry.Essential)
		support := 0.0
		for l := range c.lenses {
			if !c.lenses[l].fixed {
				support += c.support(c.probes, &c.lenses[l], geometry.Essential)
			}
		}
		if !(support > clearGain*last) {
			return
		}
		last = support
		c.adjust(geometry.Essential)
	}
}
