package calibration

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

const unknowns = geometry.LensUnknowns

// A test pair weighs no more than independentMatches, because some of its errors,
// such as a rolling shutter's, are systematic and do not average out.
const independentMatches = 24

// linearize returns what each test pair says about its lenses. Noisier pairs get less weight.
func (c *calibration) linearize(freedom geometry.Freedom) []geometry.LensEquations {
	equations := make([]geometry.LensEquations, len(c.testPairs))
	c.eachTestPair(func(i int, p *testPair) {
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

// adjust moves the lenses and the test pairs' geometry together, by Gauss-Newton steps.
func (c *calibration) adjust(freedom geometry.Freedom) {
	// A step changes no unknown by more than trustedChange. One that changes none by more than converged is the last.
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
		c.updateRays()
		c.eachTestPair(func(i int, p *testPair) {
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
				support += c.support(c.testPairs, &c.lenses[l], geometry.Essential)
			}
		}
		if !(support > clearGain*last) {
			return
		}
		last = support
		c.adjust(geometry.Essential)
	}
}
