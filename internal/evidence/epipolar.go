package evidence

import (
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/parallel"
)

// epipolar makes two keypoints repel when they are off each other's epipolar
// lines, whether or not they are matched.
type epipolar struct{}

const (
	// Errors up to toleranceScale times the noise cost nothing, as keypoints' errors have long tails.
	toleranceScale = 5
	// fullRepulsion, at twice the tolerance, outweighs two matches.
	fullRepulsion = -2
	// minOffPlane matches fix the epipoles of a free F, with some to spare.
	minOffPlane = 5
)

func (epipolar) Name() string { return "epipolar repulsion" }

func (epipolar) prepare(ctx context.Context, w *Weights) (weigher, error) {
	noises, silences := make([]float64, len(w.pairs)), make([]silence, len(w.pairs))
	if err := parallel.For(ctx, w.threads, len(w.pairs), func(s *scratch, p int) {
		noises[p], silences[p] = w.measureNoise(s, p)
	}); err != nil {
		return nil, err
	}
	// Large pairs count for more.
	var counted []float64
	for p, noise := range noises {
		for n := len(w.graph.Pairs[p].Matches); n > 0 && silences[p] == spoke; n -= smallSample {
			counted = append(counted, noise)
		}
	}
	typical := median(counted)
	return func(s *scratch, p int) silence {
		if silences[p] != spoke {
			return silences[p]
		}
		pair, g := &w.graph.Pairs[p], &w.pairs[p]
		tolerance := toleranceScale * max(noises[p], typical, noiseShare*w.size(p))
		if g.pose == nil && w.flat(s, p, tolerance) {
			return flat
		}
		g.tolerance, g.repulsion = tolerance, fullRepulsion
		for m, match := range pair.Matches {
			if excess := g.excess(w.between(w.graph.Nodes(pair, match))); excess > 0 {
				w.doubt(p, m, max(0, 1+excess*fullRepulsion), matchgraph.OffEpipolar)
			}
		}
		return spoke
	}, nil
}

// measureNoise settles a pair's fundamental matrix, and returns the noise about
// it. What a lens or a fit leaves unexplained is noise too, and widens the tolerance.
func (w *Weights) measureNoise(s *scratch, p int) (noise float64, reason silence) {
	if reason := w.lacksLines(p); reason != spoke {
		return 0, reason
	}
	if s.credible(w, p); len(s.matches) < colmapdb.MinInliers {
		return 0, fewMatches
	}
	g := &w.pairs[p]
	if g.f == (geometry.Matrix{}) {
		if first, second := w.camerasOf(p); first.undistorted || second.undistorted {
			return 0, distorted
		}
		g.f = w.graph.Pairs[p].F
	}
	if noise = s.noise(g.f, s.thin(smallSample)); noise > wideShare*w.size(p) {
		return 0, misfit
	}
	// A fit takes up as many errors as it has unknowns, which shows in small pairs.
	const unknowns = 7
	return noise * float64(len(s.matches)) / float64(len(s.matches)-unknowns), spoke
}

// flat tells that a homography explains the matches that follow a pair's F,
// which then says nothing of points off that plane.
func (w *Weights) flat(s *scratch, p int, tolerance float64) bool {
	s.credible(w, p)
	inliers := slices.DeleteFunc(s.thin(smallSample), func(c correspondence) bool {
		return !(math.Abs(w.pairs[p].f.Sampson(c)) < tolerance)
	})
	first, second := w.camerasOf(p)
	return geometry.OffPlane(inliers, first.nominal(), second.nominal(), 2*tolerance) < minOffPlane
}

// excess grows from 0 to 1 as a correspondence leaves its epipolar lines.
func (g *pairGeometry) excess(c correspondence) float32 {
	if r := math.Abs(g.f.Sampson(c)); r > g.tolerance {
		return float32(min(r/g.tolerance-1, 1))
	}
	return 0
}
