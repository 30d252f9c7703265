package viewgraph

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
)

// rank sets how unlikely a link is to join look-alikes. It is a product of three signs:
//
//   - Rarity. A point with a look-alike is matched in twice as many images as another.
//   - Coverage. A look-alike fills only a part of each image.
//   - Completeness. What surrounds a look-alike should be in view of both images, and has no match.
//
// The first two grow with the number of matches, and the last does not. So it is
// raised to a power, at which leaving a sixth of the view unmatched halves the rank.
func (j *judge) rank(p int, l *link) {
	const completenessPower = 4
	g, pair := j.Graph, &j.Graph.Pairs[p]
	var touched [2]mask
	rarity := 0.0
	for m, motion := range j.Coherence.Motions[p] {
		if motion == coherence.Coherent {
			a, b := g.Nodes(pair, pair.Matches[m])
			rarity += rarities[max(g.Degrees[a], g.Degrees[b])]
			touched[0].add(j.cellOf[a])
			touched[1].add(j.cellOf[b])
		}
	}
	coverage := 1.0
	var view overlap
	for side, image := range [...]int{pair.Image1, pair.Image2} {
		coverage *= float64(touched[side].count()) / float64(max(j.images[image].matched.count(), 1))
		if l.rigid {
			j.expect(&view, l, int32(image), &touched[side])
		}
	}
	l.bare = view.share(view.bare)
	l.rank = rarity * math.Sqrt(coverage) * math.Pow(1-view.share(view.unmatched), completenessPower)
}

// rarities has one over the square of each degree.
var rarities = func() (r [math.MaxUint8 + 1]float64) {
	for degree := 1; degree < len(r); degree++ {
		r[degree] = 1 / float64(degree*degree)
	}
	return r
}()

// An overlap counts the landmarks that a link puts where the other image has matched
// keypoints. The pair has no match in the cells of unmatched ones, nor beside bare ones.
type overlap struct{ all, unmatched, bare int }

// share adds one landmark either way, which keeps the shares of a small overlap near a half.
func (o overlap) share(count int) float64 { return float64(count+1) / float64(o.all+2) }

// expect adds the landmarks of one of a link's images, given the cells in which the pair has matches.
func (j *judge) expect(o *overlap, l *link, image int32, touched *mask) {
	s, _, other := l.leading(image)
	there, near := &j.images[other], touched.widened()
	for _, mark := range j.images[image].landmarks {
		cell, inside := there.cell(s.Carry(float64(mark.point[0]), float64(mark.point[1]), float64(mark.point[2])))
		inView := inside & geometry.OneIf(there.matched.has(cell))
		o.all += inView
		o.unmatched += inView &^ geometry.OneIf(touched.has(mark.cell))
		o.bare += inView &^ geometry.OneIf(near.has(mark.cell))
	}
}
