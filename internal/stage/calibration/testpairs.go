package calibration

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

const (
	// A lens is judged on testPairsPerImage pairs for each of its images, up to maxTestPairs.
	testPairsPerImage, maxTestPairs = 5, 32
	// A test pair has twice as many matches as the mapper asks of a pair.
	minTestMatches = 2 * scene.MinInliers
)

// A testPair is a sample of a pair's coherent matches, with both kinds of fit to them.
type testPair struct {
	pair      int
	flipped   bool
	lenses    [2]int
	keypoints [][2]scene.Keypoint
	// rays follow from the keypoints and the current lenses.
	rays       []geometry.RayPair
	free, pose geometry.Epipolar
	// noise is the standard deviation of the errors of the free fit, in pixels.
	noise float64
}

func (p *testPair) fit(freedom geometry.Freedom) *geometry.Epipolar {
	if freedom == geometry.Free {
		return &p.free
	}
	return &p.pose
}

// chooseTestPairs spreads each lens's test pairs over the half of its pairs that has more matches.
func (c *calibration) chooseTestPairs() {
	g := c.graph
	pairsOf := make([][]int, len(c.lenses))
	for p := range g.Pairs {
		if c.motion.Coherent[p] >= minTestMatches {
			first, second := c.lensOf[g.Pairs[p].Image1], c.lensOf[g.Pairs[p].Image2]
			pairsOf[first] = append(pairsOf[first], p)
			if first != second {
				pairsOf[second] = append(pairsOf[second], p)
			}
		}
	}
	larger := func(p, q int) int {
		if order := cmp.Compare(c.motion.Coherent[q], c.motion.Coherent[p]); order != 0 {
			return order
		}
		return g.Break(p, q)
	}
	var chosen []int
	for l, pairs := range pairsOf {
		slices.SortFunc(pairs, larger)
		count := min(len(pairs), maxTestPairs, testPairsPerImage*len(c.lenses[l].images))
		for i := range count {
			chosen = append(chosen, pairs[i*max(len(pairs)/2, count)/count])
		}
	}
	slices.SortFunc(chosen, larger)
	for i, p := range slices.Compact(chosen) {
		pair := &g.Pairs[p]
		next := testPair{pair: p, flipped: g.Flipped(p), lenses: [2]int{c.lensOf[pair.Image1], c.lensOf[pair.Image2]}}
		for _, match := range c.motion.Sample(nil, pair, p, geometry.MaxSample) {
			ends := [2]scene.Keypoint{g.Images[pair.Image1].Keypoints[match[0]], g.Images[pair.Image2].Keypoints[match[1]]}
			if next.flipped {
				ends[0], ends[1] = ends[1], ends[0]
			}
			next.keypoints = append(next.keypoints, ends)
		}
		if next.flipped {
			next.lenses[0], next.lenses[1] = next.lenses[1], next.lenses[0]
		}
		c.testPairs = append(c.testPairs, next)
		for _, l := range slices.Compact(slices.Clone(next.lenses[:])) {
			if len(c.lenses[l].testPairs) == 0 {
				c.order = append(c.order, l)
			}
			c.lenses[l].testPairs = append(c.lenses[l].testPairs, i)
		}
	}
	c.updateRays()
}

func (c *calibration) eachTestPair(body func(i int, p *testPair)) {
	_ = parallel.For(c.ctx, c.threads, len(c.testPairs), func(_ *struct{}, i int) { body(i, &c.testPairs[i]) })
}

// updateRays gives the test pairs new rays, from the current lenses.
func (c *calibration) updateRays() {
	c.eachTestPair(func(_ int, p *testPair) {
		p.rays = p.raysThrough(&c.lenses[p.lenses[0]].camera, &c.lenses[p.lenses[1]].camera)
	})
}

func (p *testPair) raysThrough(first, second *cameras.Camera) []geometry.RayPair {
	rays := make([]geometry.RayPair, len(p.keypoints))
	for i, ends := range p.keypoints {
		rays[i] = geometry.RayPair{First: first.Ray(ends[0]), Second: second.Ray(ends[1])}
	}
	return rays
}

// noiseOf measures the noise about one of a test pair's fits.
func (c *calibration) noiseOf(p *testPair, freedom geometry.Freedom) float64 {
	lines := p.fit(freedom).Matrix()
	return max(lines.Noise(p.rays), c.lenses[p.lenses[0]].camera.LeastNoise())
}

// newSearch prepares a robust fit to a test pair. Until the noise is known, its threshold is a share of COLMAP's for verification.
func (c *calibration) newSearch(p *testPair, rays []geometry.RayPair, freedom geometry.Freedom) geometry.Search {
	first, second := &c.lenses[p.lenses[0]].camera, &c.lenses[p.lenses[1]].camera
	wide := cameras.WideShare * (first.Size() + second.Size()) / 2
	tight := cmp.Or(cameras.TightScale*c.noise, cameras.WideShare*(first.Span()+second.Span())/8)
	return geometry.Search{Matches: rays, Freedom: freedom, Wide: max(wide, 2*tight), Tight: tight}
}

// search fits each test pair anew, from every guess that there is.
func (c *calibration) search(freedom geometry.Freedom) {
	c.eachTestPair(func(i int, p *testPair) {
		s := c.newSearch(p, p.rays, freedom)
		// A normal error has a support of 0.84 at the tight scale.
		enough := 0.8 * float64(len(p.rays))
		if freedom == geometry.Essential {
			enough = p.free.Support(p.rays, s.Tight) / clearGain
		}
		guesses := []geometry.Matrix{p.fit(freedom).Matrix(), p.fit(geometry.Free + geometry.Essential - freedom).Matrix()}
		if freedom == geometry.Essential && c.free != nil {
			// The free fit was made with the stored focal lengths.
			free := c.free[i].free
			factor := func(side int) float64 {
				l := &c.lenses[p.lenses[side]]
				return l.camera.Profile.Focal / l.afterFreeFit.Profile.Focal
			}
			guesses[1], enough = zoomed(free.Matrix(), factor(0), factor(1)), free.Support(c.free[i].rays, s.Tight)/clearGain
		}
		if p.free.Freedom == 0 {
			guesses = c.storedGuesses(p)
		}
		for i, guess := range guesses {
			if s.Support < enough || i < 2 && freedom == geometry.Free {
				s.Polish(guess)
			}
		}
		s.Complete(enough)
		*p.fit(freedom) = s.Best
	})
	if freedom == geometry.Free {
		c.measureNoise()
	}
}

// measureNoise takes the median of the test pairs' noise about their free fits.
func (c *calibration) measureNoise() {
	noises := make([]float64, len(c.testPairs))
	c.eachTestPair(func(i int, p *testPair) {
		p.noise = c.noiseOf(p, geometry.Free)
		noises[i] = p.noise
	})
	if noise := geometry.Median(noises); !math.IsInf(noise, 0) {
		c.noise = noise
	}
}

func (c *calibration) storedGuesses(p *testPair) []geometry.Matrix {
	pair := &c.graph.Pairs[p.pair]
	guesses := cameras.Guesses(nil, c.graph.Scene, pair, &c.stored[pair.Image1], &c.stored[pair.Image2])
	if p.flipped {
		for i := range guesses {
			guesses[i] = guesses[i].T()
		}
	}
	return guesses
}

// support sums the soft inlier counts of a lens's test pairs, at the tight scale.
func (c *calibration) support(testPairs []testPair, l *lens, freedom geometry.Freedom) (sum float64) {
	for _, i := range l.testPairs {
		sum += testPairs[i].fit(freedom).Support(testPairs[i].rays, cameras.TightScale*c.noise)
	}
	return sum
}

// typical returns the noise and the share of support that a lens's pairs can be expected to have.
func (c *calibration) typical(l *lens) (noise, support float64) {
	const normalSupport = 0.84
	if len(l.testPairs) == 0 || c.noise == 0 {
		return cmp.Or(c.noise, cameras.WideShare*l.stored.Size()/8), normalSupport
	}
	values := make([]float64, len(l.testPairs))
	for k, i := range l.testPairs {
		values[k] = c.free[i].noise
	}
	noise = geometry.Median(values)
	if math.IsInf(noise, 0) {
		noise = c.noise
	}
	for k, i := range l.testPairs {
		p := &c.free[i]
		values[k] = p.free.Support(p.rays, cameras.TightScale*noise) / float64(len(p.rays))
	}
	return noise, geometry.Median(values)
}
