package evidence

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const (
	// Errors up to noiseScale times the noise cost nothing, as keypoints' errors have long tails.
	noiseScale = 5
	// Nor do those up to tailScale times the error that nine in ten stay under.
	// That is more where some keypoints are much coarser than the rest.
	tailScale = 2
	// A fit's own error is normal, so two standard deviations of it suffice. This is their square, over the tolerance's.
	fitShare = 2.0 * 2 / (noiseScale * noiseScale)
	// fullRepulsion, at twice the tolerance, outweighs two matches.
	fullRepulsion = -2
)

// leastTolerances returns for each image the least tolerance of any of its pairs, in pixels, as a
// small pair's own may be low by chance. It takes the medians of its pairs, of which large ones count for more.
func leastTolerances(in *input) []float64 {
	least := make([]float64, len(in.Graph.Images))
	var noises, tails []float64
	for image, pairs := range in.Graph.PairsOf {
		noises, tails = noises[:0], tails[:0]
		for _, p := range pairs {
			if g := in.geometry(int(p)); g.Kind != twoview.None {
				for n := len(in.Graph.Pairs[p].Matches); n > 0; n -= geometry.MaxSample {
					noises, tails = append(noises, g.Noise), append(tails, g.Tail)
				}
			}
		}
		least[image] = max(noiseScale*geometry.Median(noises), tailScale*geometry.Median(tails), noiseScale*in.Cameras.Cameras[image].LeastNoise())
	}
	return least
}

// weighLines doubts the matches that miss a pair's geometry, and makes any two
// keypoints repel that are off each other's epipolar lines.
func (w *Weights) weighLines(p int, tolerance float64) {
	pair, g := &w.graph.Pairs[p], &w.geometries[p]
	w.lines[p] = lines{g.Lines, tolerance * tolerance, fullRepulsion}
	if g.Kind == twoview.Flat { // A homography says nothing of points off its plane.
		w.lines[p].repulsion = 0
	}
	var (
		rays    [gathered]geometry.RayPair
		squares [gathered]float64
	)
	for first := 0; first < len(pair.Matches); first += gathered {
		some := pair.Matches[first:min(first+gathered, len(pair.Matches))]
		for i, match := range some {
			a, b := w.graph.Nodes(pair, match)
			rays[i].First, rays[i].Second = w.rays[a], w.rays[b]
		}
		g.Lines.SquaredSampsons(rays[:len(some)], squares[:])
		for i, match := range some {
			var excess float32
			if g.Kind == twoview.Flat {
				a, b := w.graph.Nodes(pair, match)
				excess = w.excessOffPlane(p, a, b)
			} else if squares[i] > tolerance*tolerance {
				excess = w.excess(p, &rays[i])
			}
			if excess > 0 {
				w.doubt(p, first+i, max(0, 1+excess*fullRepulsion), matchgraph.OffEpipolar)
			}
		}
	}
}

// lines are a pair's epipolar lines, kept apart from its other geometry as the tracks ask for them often.
type lines struct {
	matrix geometry.Matrix
	// squaredTolerance is in pixels, and is 0 where the pair has no geometry.
	squaredTolerance float64
	// repulsion is the weight, at most 0, of two keypoints far off their lines.
	repulsion float32
}

// excess grows from 0 to 1 as two rays leave their epipolar lines. Where the fit is
// unsure of those lines, as it is in a small pair, the tolerance is wider.
func (w *Weights) excess(p int, rays *geometry.RayPair) float32 {
	l := &w.lines[p]
	squared := l.matrix.SquaredSampson(rays)
	if !(squared > l.squaredTolerance) {
		return 0
	}
	return ramp(squared / (l.squaredTolerance * (1 + fitShare*w.geometries[p].Leverage(*rays))))
}

// excessOffPlane is excess for a homography. A tracked match that follows the
// epipolar lines may be a near point, and is not doubted.
func (w *Weights) excessOffPlane(p int, a, b int32) float32 {
	l, rays := &w.lines[p], geometry.RayPair{First: w.rays[a], Second: w.rays[b]}
	squared := w.geometries[p].Homography.SquaredTransfer(&rays)
	if !(squared > l.squaredTolerance) || min(w.graph.Degrees[a], w.graph.Degrees[b]) > 1 && l.matrix.SquaredSampson(&rays) < l.squaredTolerance {
		return 0
	}
	return ramp(squared / l.squaredTolerance)
}

// ramp goes from 0 to 1 as the root of a ratio goes from 1 to 2.
func ramp(squaredRatio float64) float32 { return float32(min(max(math.Sqrt(squaredRatio)-1, 0), 1)) }
