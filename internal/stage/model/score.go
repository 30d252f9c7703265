package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// score tells from a pair's matches alone how unlikely it is to join look-alikes. It is the product of two signs:
//
//   - Rarity. A point with a look-alike is matched in twice as many images as another,
//     so each match counts by the inverse square of its keypoints' number of matches.
//   - Coverage. A look-alike fills only a part of each image.
func (g *group) score(p int) (score, coverage float64) {
	if g.twoView[p].Kind == twoview.None {
		return 0, 0
	}
	pair := &g.Pairs[p]
	var cells [2]cellSet
	rarity := 0.0
	for m, motion := range g.coherence.Motions[p] {
		if motion == coherence.Coherent {
			a, b := g.Nodes(pair, pair.Matches[m])
			rarity += inverseSquares[max(g.Degrees[a], g.Degrees[b])]
			cells[0].add(g.cellOf[a])
			cells[1].add(g.cellOf[b])
		}
	}
	// An image whose matches all lie in a few cells is not covered by matching those.
	const fewestCells = 32
	covered := float64(cells[0].count() * cells[1].count())
	coverage = math.Sqrt(covered / float64(max(g.grids[pair.Image1].matched.count(), fewestCells)*max(g.grids[pair.Image2].matched.count(), fewestCells)))
	return rarity * coverage, coverage
}

var inverseSquares = func() (table [math.MaxUint8 + 1]float64) {
	for n := 1; n < len(table); n++ {
		table[n] = 1 / float64(n*n)
	}
	return table
}()
