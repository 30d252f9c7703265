package evidence

import (
	"context"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
)

// coherence doubts the matches that move unlike their neighbours, after AdaLAM
// (Cavalli et al. 2020). It finds a window that is matched to the next window,
// which may well lie on the epipolar line.
type coherence struct{}

const (
	// neighbourCount matches outvote those on one repeated element.
	neighbourCount = 24
	// A match may miss the place that its neighbours give it by sizeShare of the
	// image's size, or by radiusShare of their distance from it, whichever is more.
	sizeShare   = 1.0 / 128
	radiusShare = 1.0 / 4
	// One that misses by more is cut if most neighbours miss by less than a quarter
	// as much. Where they scatter too, as in a tree, it keeps scatteredWeight.
	closer          = 1.0 / 4
	scatteredWeight = 0.25
)

func (coherence) Name() string { return "local coherence" }

func (coherence) prepare(_ context.Context, w *Weights) (weigher, error) {
	return func(s *scratch, p int) silence {
		pair := &w.graph.Pairs[p]
		if w.projection(p) == geometry.Spherical {
			return spherical
		}
		if s.credible(w, p); len(s.matches) < colmapdb.MinInliers {
			return fewMatches
		}
		for _, stray := range s.incoherent(s.matches, w.cameras[pair.Image1].size, w.cameras[pair.Image2].size) {
			w.doubt(p, s.origins[stray.index], stray.weight, matchgraph.Incoherent)
		}
		return spoke
	}, nil
}

// A stray is an incoherent match, with the weight that it keeps.
type stray struct {
	index  int
	weight float32
}

// incoherent lists the matches that stray from their neighbours in either
// image. It may exchange the images of the matches.
func (n *neighbourhoods) incoherent(matches []correspondence, size1, size2 float64) []stray {
	// Most matches agree closely with a whole tile, and need no fit of their own.
	n.suspects, n.strays = n.suspects[:0], n.strays[:0]
	n.sort(matches)
	for tile, indices := range n.tiles(matches, neighbourCount) {
		motion, ok := geometry.FitAffine(tile, sizeShare*size2)
		for i, c := range tile {
			if ok && motion.Miss(c) > sizeShare*size2 {
				n.suspects = append(n.suspects, indices[i])
			}
		}
	}
	if n.question(matches, sizeShare*size2); len(n.suspects) > 0 {
		for i := range matches {
			matches[i] = matches[i].Reversed()
		}
		n.sort(matches)
		n.question(matches, sizeShare*size1)
	}
	return n.strays
}

// question fits each suspect's own neighbours in the first image. A suspect stays
// one if it neither strays from them nor lands within tolerance pixels.
func (n *neighbourhoods) question(matches []correspondence, tolerance float64) {
	undecided := n.suspects[:0]
	for _, i := range n.suspects {
		neighbours, radius := n.nearest(matches, matches[i], neighbourCount)
		motion, ok := geometry.FitAffine(neighbours, tolerance)
		switch miss := motion.Miss(matches[i]); {
		case !ok || miss <= tolerance:
		case miss <= radiusShare*radius*motion.Scale():
			undecided = append(undecided, i)
		case 2*motion.Within(neighbours, closer*miss) > len(neighbours):
			n.strays = append(n.strays, stray{i, 0})
		default:
			n.strays = append(n.strays, stray{i, scatteredWeight})
		}
	}
	n.suspects = undecided
}
