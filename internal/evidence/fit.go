package evidence

import "github.com/qsync-sfm/qsync/internal/geometry"

const (
	// wideShare of an image's size is about the error that verification admits.
	wideShare = 1.0 / 400
	// Beyond tightScale times the noise, an error counts little in a fit.
	tightScale = 2
	// A pose must reach poseShare of the support of a free F, less poseSlack
	// matches, which the F's two further unknowns can win by chance.
	poseShare, poseSlack = 0.9, 4
)

// A fitter fits epipolar geometry to a pair's matches.
type fitter struct {
	first, second *camera
	// The scale of the errors that count falls from wide to tight pixels.
	wide, tight float64
}

func (w *Weights) fitter(pair int) fitter {
	first, second := w.camerasOf(pair)
	return fitter{first, second, wideShare * w.size(pair), tightScale * w.noise}
}

// free fits a fundamental matrix.
func (f *fitter) free(start geometry.Matrix, matches []correspondence) *geometry.Epipolar {
	return f.shrink(geometry.NewEpipolar(start, f.first.nominal(), f.second.nominal(), false), matches)
}

// posed fits a relative pose.
func (f *fitter) posed(start geometry.Matrix, matches []correspondence) *geometry.Epipolar {
	return f.shrink(geometry.NewEpipolar(start, f.first.lens.Pinhole, f.second.lens.Pinhole, true), matches)
}

func (f *fitter) shrink(fit *geometry.Epipolar, matches []correspondence) *geometry.Epipolar {
	// A start may be far off, so begin wide enough to reach the matches.
	for scale := 32 * f.wide; scale > f.wide && fit.Support(matches, f.wide) < float64(len(matches))/2; scale /= 2 {
		fit.Refine(matches, scale, 1)
	}
	for scale := f.wide; scale > f.tight; scale /= 2 {
		fit.Refine(matches, scale, 1)
	}
	fit.Refine(matches, f.tight, 4)
	return fit
}

// finish polishes a fit on the loaded matches.
func (f *fitter) finish(fit *geometry.Epipolar, s *scratch) pairGeometry {
	sample := s.thin(largeSample)
	support := fit.Refine(sample, f.tight, 3)
	return pairGeometry{f: fit.Fundamental(), pose: fit.Pose(sample), support: support * float64(len(s.matches)) / float64(len(sample))}
}

// beats tells whether a pose should take the place of another geometry.
func (g *pairGeometry) beats(other *pairGeometry) bool {
	if other.pose != nil {
		return g.support > other.support
	}
	return g.support > poseShare*other.support-poseSlack
}
