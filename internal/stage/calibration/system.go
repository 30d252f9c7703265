package calibration

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

type block = [unknowns][unknowns]float64

// A system is the normal equations for changes of all lenses. Its vectors have an entry for each lens.
type system struct {
	*calibration
	equations []geometry.LensEquations
	// estimated lists the lenses that are not fixed, in the calibration's order.
	estimated []int
	// own has each lens's equations with the others held, its prior included.
	own []block
	rhs []cameras.Unknowns
}

func (c *calibration) newSystem(equations []geometry.LensEquations, freedom geometry.Freedom) *system {
	s := &system{calibration: c, equations: equations, own: make([]block, len(c.lenses)), rhs: make([]cameras.Unknowns, len(c.lenses))}
	s.estimated = slices.DeleteFunc(slices.Clone(c.order), func(l int) bool { return c.lenses[l].fixed })
	for _, l := range s.estimated {
		own, lhs, rhs := &c.lenses[l], &s.own[l], &s.rhs[l]
		x := own.camera.Profile.Unknowns()
		for k, spread := range own.spread {
			// Free fits say nothing of the focal length, and next to nothing of the principal point.
			if freedom == geometry.Free && k != 1 && k != 2 {
				spread, x[k] = 1e-6, own.expected[k]
			}
			lhs[k][k], rhs[k] = 1/(spread*spread), (own.expected[k]-x[k])/(spread*spread)
		}
		for _, i := range own.testPairs {
			for row := range 2 * unknowns {
				if c.testPairs[i].lenses[row/unknowns] != l {
					continue
				}
				rhs[row%unknowns] += equations[i].Gradient[row]
				for column := range 2 * unknowns {
					if c.testPairs[i].lenses[column/unknowns] == l {
						lhs[row%unknowns][column%unknowns] += equations[i].Information[row][column]
					}
				}
			}
		}
	}
	return s
}

// step returns the change of each lens that lowers the errors most.
func (s *system) step() []cameras.Unknowns { return s.solve(s.rhs) }

// apply sets product to the left-hand side times x.
func (s *system) apply(product, x []cameras.Unknowns) {
	for _, l := range s.estimated {
		for row := range unknowns {
			product[l][row] = dot(s.own[l][row][:], x[l][:])
		}
		for _, i := range s.lenses[l].testPairs {
			side := slices.Index(s.testPairs[i].lenses[:], l)
			if other := s.testPairs[i].lenses[1-side]; other != l {
				for row := range unknowns {
					product[l][row] += dot(s.equations[i].Information[side*unknowns+row][(1-side)*unknowns:], x[other][:])
				}
			}
		}
	}
}

// solve uses conjugate gradients, preconditioned with each lens's own equations. Letting
// lenses take turns would hardly move what they must do together, such as all growing longer.
func (s *system) solve(rhs []cameras.Unknowns) []cameras.Unknowns {
	const maxSteps, converged = 50, 1e-6
	vector := func() []cameras.Unknowns { return make([]cameras.Unknowns, len(rhs)) }
	x, residual, alone, direction, product := vector(), slices.Clone(rhs), vector(), vector(), vector()
	first, last := 0.0, math.Inf(1)
	for range maxSteps {
		for _, l := range s.estimated {
			alone[l] = geometry.SolveLens(&s.own[l], residual[l])
		}
		left := s.dot(residual, alone)
		first = max(first, left)
		if !(left > converged*first) {
			break
		}
		s.add(alone, left/last, direction)
		copy(direction, alone)
		s.apply(product, direction)
		curvature := s.dot(direction, product)
		if !(curvature > 0) {
			break
		}
		s.add(x, left/curvature, direction)
		s.add(residual, -left/curvature, product)
		last = left
	}
	return x
}

// dot sums over the length of b.
func dot(a, b []float64) (sum float64) {
	for k, x := range b {
		sum += a[k] * x
	}
	return sum
}

func (s *system) dot(a, b []cameras.Unknowns) (sum float64) {
	for _, l := range s.estimated {
		sum += dot(a[l][:], b[l][:])
	}
	return sum
}

// add adds factor times x to sum.
func (s *system) add(sum []cameras.Unknowns, factor float64, x []cameras.Unknowns) {
	for _, l := range s.estimated {
		for k := range unknowns {
			sum[l][k] += factor * x[l][k]
		}
	}
}

// focalErrors returns the standard deviation of each estimated focal length, as a
// share of it. It adds what the noise allows to how much the test pairs disagree,
// which shows the errors that no lens explains.
func (s *system) focalErrors() []float64 {
	// Pairs determine the ratio of two focal lengths far better than either length. So a lens's
	// error is at least its error when all focal lengths change together.
	ones := make([]cameras.Unknowns, len(s.lenses))
	for _, l := range s.estimated {
		ones[l][0] = 1
	}
	withSum := s.solve(ones)
	ofSum := s.dot(ones, withSum)

	errors := make([]float64, len(s.lenses))
	for _, l := range s.estimated {
		influence := geometry.SolveLens(&s.own[l], ones[l])
		alone, disagreement := influence[0], 0.0
		for _, i := range s.lenses[l].testPairs {
			pull := 0.0
			for row, gradient := range s.equations[i].Gradient {
				if s.testPairs[i].lenses[row/unknowns] == l {
					pull += influence[row%unknowns] * gradient
				}
			}
			disagreement += pull * pull
		}
		together := withSum[l][0] * withSum[l][0] / ofSum
		errors[l] = math.Sqrt(max(alone, together) * (1 + disagreement/alone))
		if !(errors[l] > 0) {
			errors[l] = cameras.GuessError
		}
	}
	return errors
}
