package geometry

import (
	"math"
	"math/rand/v2"
)

// A Search looks for the epipolar geometry that has most support among some
// matches. As in PoseLib, rough guesses are polished before they are compared.
type Search struct {
	// Matches are at most MaxSample.
	Matches []RayPair
	Freedom Freedom
	// The scale of the robust loss shrinks from Wide to Tight, in pixels.
	Wide, Tight float64
	// Best is the best geometry so far, and Support its support at the tight scale.
	Best    Epipolar
	Support float64
}

// Try polishes a guess that is expected to be good, at the tight scale alone.
func (s *Search) Try(guess Matrix) {
	fit := NewEpipolar(guess, s.Freedom)
	s.offer(&fit)
}

// Polish is Try for a guess that may be far off.
func (s *Search) Polish(guess Matrix) {
	if !(guess.Norm() > 0) {
		return
	}
	const reach = 32
	fit, scale := NewEpipolar(guess, s.Freedom), s.Wide
	for m := fit.Matrix(); scale < reach*s.Wide && 2*m.Within(s.Matches, scale) < len(s.Matches); {
		scale *= 2
	}
	for ; scale > s.Tight; scale /= 2 {
		fit.Refine(s.Matches, scale, 1)
	}
	s.offer(&fit)
}

func (s *Search) offer(fit *Epipolar) {
	const maxSteps = 4
	support := fit.Refine(s.Matches, s.Tight, maxSteps)
	if fit.Freedom == Essential && support > s.Support {
		support *= inFront(fit, s.Matches, s.Wide)
	}
	if support > s.Support {
		s.Best, s.Support = *fit, support
	}
}

// inFront is the share of the matches that a pose does not put clearly behind a
// camera. It tells apart the two poses that a plane allows.
func inFront(fit *Epipolar, matches []RayPair, distance float64) float64 {
	pose, ahead := fit.Pose(matches)
	if ahead == 1 {
		return 1
	}
	m, inliers, behind := fit.Matrix(), 0.0, 0.0
	for i := range matches {
		if p := &matches[i]; m.SquaredSampson(p) < distance*distance {
			inliers++
			if inverseDepth, precision := pose.InverseDepth(p.First, p.Second); inverseDepth*precision < -distance {
				behind++
			}
		}
	}
	return 1 - behind/max(inliers, 1)
}

// Linear polishes the least-squares fit to all matches, which suffices where few are wrong.
func (s *Search) Linear() { s.Polish(eightPoint(s.Matches)) }

// eightPoint minimizes the sum of (x2ᵀ m x1)².
func eightPoint(matches []RayPair) Matrix {
	var sums moments
	for i := range matches {
		p := &matches[i]
		a := outer(float64(p.Second.X), float64(p.Second.Y), float64(p.Second.Z))
		b := outer(float64(p.First.X), float64(p.First.Y), float64(p.First.Z))
		sums.add(&a, &b, 1/((a[0]+a[2]+a[5])*(b[0]+b[2]+b[5])))
	}
	return sums.minimizer()
}

// Draws continue until they have met a sample of inliers with this confidence, but
// no longer than maxDraws: that suffices where three matches in four are right.
const (
	confidence = 0.99
	maxDraws   = 64
)

// draw returns the model with most support among those of random samples of a
// size. The draws depend on nothing but the number of matches.
func (s *Search) draw(size int, fit func([]RayPair) Matrix, support func(*Matrix) float64) (best Matrix) {
	n := len(s.Matches)
	if n <= size {
		return best
	}
	var storage [MaxSample]RayPair
	shuffled := storage[:copy(storage[:], s.Matches)]
	random := rand.NewPCG(uint64(n), uint64(size))
	most, needed := 0.0, float64(maxDraws)
	for draws := 0.0; draws < needed; draws++ {
		for i := range size {
			j := i + int(random.Uint64()%uint64(len(shuffled)-i))
			shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
		}
		model := fit(shuffled[:size])
		if count := support(&model); count > most {
			best, most = model, count
			needed = min(maxDraws, math.Log(1-confidence)/math.Log1p(-math.Pow(most/float64(n), float64(size))))
		}
	}
	return best
}

// Random polishes the best of the fits to eight matches at a time, as in RANSAC.
func (s *Search) Random() {
	s.Polish(s.draw(8, eightPoint, func(m *Matrix) float64 { return m.Support(s.Matches, s.Wide) }))
}

// Planar starts from the plane that holds most matches, where eight matches do not fix the geometry.
func (s *Search) Planar() {
	h := s.draw(4, func(four []RayPair) Matrix { return linearHomography(four, unweighted) },
		func(h *Matrix) float64 { return h.TransferSupport(s.Matches, 2*s.Wide) })
	h = refineHomography(h, s.Matches, s.Wide)
	if s.Freedom == Essential {
		for _, essential := range planarPoses(h, s.Matches) {
			s.Polish(essential)
		}
		return
	}
	var storage [MaxSample]RayPair
	offPlane := storage[:0]
	for i := range s.Matches {
		if h.SquaredTransfer(&s.Matches[i]) > s.Wide*s.Wide {
			offPlane = append(offPlane, s.Matches[i])
		}
	}
	s.Polish(withParallax(h, offPlane, s.Matches, s.Wide))
}

// Complete tries each way of guessing that needs only the matches, until the support is enough.
func (s *Search) Complete(enough float64) {
	for _, guess := range [...]func(*Search){(*Search).Linear, (*Search).Planar, (*Search).Random} {
		if s.Support < enough {
			guess(s)
		}
	}
}
