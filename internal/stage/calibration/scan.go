package calibration

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// logRatio returns |log(a/b)|.
func logRatio(a, b float64) float64 { return math.Abs(math.Log(a / b)) }

// scanFocalLengths starts each shared lens from the best of a range of focal
// lengths, as adjust only finds the nearest optimum.
func (c *calibration) scanFocalLengths() {
	// From very wide to long lenses, by the logarithm of focal length over size.
	const widest, longest, step = -1.6, 2.0, 0.4
	const minTestPairs = 3
	for l := range c.lenses {
		own := &c.lenses[l]
		shared := slices.DeleteFunc(slices.Clone(own.testPairs), func(i int) bool { return c.testPairs[i].lenses != [2]int{l, l} })
		if own.fixed || len(shared) < minTestPairs {
			continue
		}
		start := own.camera.Profile.Focal
		focals := []float64{start}
		for x := widest; x < longest+step/2; x += step {
			focals = append(focals, own.camera.Size()*math.Exp(x))
		}
		supports := make([]float64, len(focals))
		for i, focal := range focals {
			supports[i] = c.supportAt(own, shared, focal)
		}
		// Of those that are not clearly worse than the best, take the nearest to the stored one.
		best, most := math.Inf(1), slices.Max(supports)
		for i, focal := range focals {
			if clearGain*supports[i] >= most && logRatio(focal, start) < logRatio(best, start) {
				best = focal
			}
		}
		if best != start {
			own.camera.Profile.Focal, own.spread[0] = best, cameras.GuessError
		}
	}
	c.updateRays()
}

// supportAt returns the support that poses would have in some of a lens's test pairs under another focal length.
// If there are many, it uses every second one.
func (c *calibration) supportAt(l *lens, testPairs []int, focal float64) (sum float64) {
	camera, factor := l.camera, focal/l.camera.Profile.Focal
	camera.Profile.Focal = focal
	supports := make([]float64, len(c.testPairs))
	c.eachTestPair(func(i int, p *testPair) {
		if at, ok := slices.BinarySearch(testPairs, i); ok && (at%2 == 0 || len(testPairs) < maxTestPairs/2) {
			s := c.newSearch(p, p.raysThrough(&camera, &camera), geometry.Essential)
			s.Polish(zoomed(p.free.Matrix(), factor, factor))
			supports[i] = s.Support
		}
	})
	for _, support := range supports {
		sum += support
	}
	return sum
}

// zoomed returns a matrix between rays for lenses whose focal lengths have grown by two factors.
func zoomed(m geometry.Matrix, first, second float64) geometry.Matrix {
	return geometry.Matrix{0: 1, 4: 1, 8: 1 / second}.Mul(m).Mul(geometry.Matrix{0: 1, 4: 1, 8: 1 / first})
}
