package evidence

import (
	"context"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
)

// refit fits each pair's geometry again, to its credible matches and as a
// relative pose where the cameras allow. On a flat facade the stored F bends to
// take in wrong matches; a pose, with two unknowns less, cannot.
type refit struct{}

func (refit) Name() string { return "pose refit" }

func (refit) prepare(ctx context.Context, w *Weights) (weigher, error) {
	return func(s *scratch, p int) silence {
		if reason := w.lacksLines(p); reason != spoke {
			return reason
		}
		if s.credible(w, p); len(s.matches) < colmapdb.MinInliers {
			return fewMatches
		}
		pair, fitter, sample := &w.graph.Pairs[p], w.fitter(p), s.thin(smallSample)
		free := fitter.free(pair.F, sample)
		if !fitter.first.calibrated || !fitter.second.calibrated {
			w.pairs[p] = fitter.finish(free, s)
			return noFocal
		}
		starts := []geometry.Matrix{free.Fundamental(), pair.F}
		if present(pair.E) {
			starts[1] = geometry.Fundamental(pair.E, fitter.first.lens.Pinhole, fitter.second.lens.Pinhole)
		}
		pose, certain := fitter.bestPose(starts, sample, free.Support(sample, fitter.tight))
		if w.pairs[p] = fitter.finish(pose, s); certain {
			return spoke
		}
		if rival := fitter.finish(free, s); !w.pairs[p].beats(&rival) {
			w.pairs[p] = rival
			return noPose
		}
		return spoke
	}, w.calibrate(ctx)
}

// bestPose tries starts until one is certain: until it explains nearly all that a free F does.
func (f *fitter) bestPose(starts []geometry.Matrix, matches []correspondence, free float64) (best *geometry.Epipolar, certain bool) {
	const nearlyAll = 0.97
	most := -1.0
	for _, start := range starts {
		fit := f.posed(start, matches)
		if support := fit.Support(matches, f.tight); support > most {
			best, most = fit, support
		}
		if most > nearlyAll*free && most > float64(len(matches))*2/3 {
			return best, true
		}
	}
	return best, false
}
