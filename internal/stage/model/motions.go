package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// vanishes tells that the points which a contradicting pair matches in one of its images have left their place:
// some accepted pair of that image should match many of them, and matches next to none. A look-alike stays where it is.
func (r *reconstruction) vanishes(p, image int) bool {
	const mostFound = 0.05
	var nodes []int32
	for _, ends := range r.matchedNodes(p, image, r.sample(nil, p, 2*resectionSample)) {
		if r.point(ends[0]) != nil {
			nodes = append(nodes, ends[0])
		}
	}
	for _, q := range r.pairsWithin(image) {
		other := r.other(q, image)
		if !r.accepted[q] || r.coherence.Coherent[q] < registeringMatches {
			continue
		}
		v, expected, found := &r.views[other], 0, 0
		for _, node := range nodes {
			if point := r.point(node); point.surelyMatchable(&r.views[image].centre, &v.centre) && r.inView(other, &v.pose, &point.position) {
				expected++
				found += geometry.OneIf(r.sees(other, point))
			}
		}
		if expected >= scene.MinInliers && float64(found) < mostFound*float64(expected) {
			return true
		}
	}
	return false
}

func (r *reconstruction) sees(image int, t *track) bool {
	for node := t.newest; node != none; node = r.nextInTrack[node] {
		if int(r.ImageOf[node]) == image {
			return true
		}
	}
	return false
}

// displacedPairs returns those of the strongest contradicting pairs that match something which was moved between two sets of photographs.
func (r *reconstruction) displacedPairs(challengers []int) (pairs []int) {
	const mostTried = 16
	for _, p := range challengers[:min(len(challengers), mostTried)] {
		if r.vanishes(p, r.Pairs[p].Image1) && r.vanishes(p, r.Pairs[p].Image2) {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// withOneMotion returns the reconstruction that follows the right motion, and tells whether something was moved at all.
func (r *reconstruction) withOneMotion(t *trust) (chosen *reconstruction, displaced bool) {
	pairs := r.displacedPairs(r.challengers())
	if len(pairs) == 0 {
		return r, false
	}
	t.subject, r.subjectMoved = r.subjectFactors(pairs[0])
	if t.subject == nil {
		return r, true
	}
	return r.reconstruct(r.priorities(t), nil), true
}

// keepsMoving tells that most of a pair's verified matches show something that no model can hold, as it
// moves from each image to the next: they are tracked through further images, and yet miss or lack their points.
func (r *reconstruction) keepsMoving(p int) bool {
	t, unexplained := r.newPairTest(p, 1), 0
	matches := r.sample(nil, p, sampleSize)
	for _, match := range matches {
		a, b := r.Nodes(t.pair, match)
		agrees, _ := t.judge(match)
		if !agrees && min(r.Degrees[a], r.Degrees[b]) > 2 && !r.wellTracked(a) && !r.wellTracked(b) {
			unexplained++
		}
	}
	return 2*unexplained > len(matches)
}

// wellTracked tells that a node's point explains most of the node's matches, and closely.
func (r *reconstruction) wellTracked(node int32) bool {
	point := r.point(node)
	return point != nil && 2*int(point.size) > int(r.Degrees[node])
}

// subjectFactors decides between the two motions of a scene in which something was moved. The static
// surroundings win, unless the thing is the subject: it is in the middle of the images and was turned over,
// so that it is what joins the two sets of photographs. Given a pair of the motion that the reconstruction
// contradicts, it returns nil if that is right, and otherwise a factor of 0 for the pairs of the other motion.
func (r *reconstruction) subjectFactors(p int) (factors []float64, subjectWins bool) {
	// Nobody turns a thing by this much, in radians, without meaning to show another side of it.
	const turnedOver = math.Pi / 4
	_, moved := r.ends(p)
	d, ok := r.discrepancy(p, moved)
	if !ok {
		return nil, false
	}
	contradictingIsCentral := r.centralShare(p) > 0.5
	if contradictingIsCentral != (d.turn.Norm() > turnedOver) {
		return nil, false
	}
	// The pairs within a set match both the thing and its surroundings. Those between the sets match only one.
	shares, placing := make([]float64, len(r.Pairs)), []float64{}
	for q := range shares {
		shares[q] = r.centralShare(q)
		if !contradictingIsCentral {
			shares[q] = 1 - shares[q]
		}
		if r.places(q) {
			placing = append(placing, shares[q])
		}
	}
	usual := geometry.Median(placing)
	for q, share := range shares {
		shares[q] = float64(geometry.OneIf(2*share > usual))
	}
	return shares, contradictingIsCentral
}

// centralShare is the share of a pair's matches that lie in the middle of both images, within a third of the way to the corners.
func (g *group) centralShare(p int) float64 {
	central := func(node int32) bool {
		x, y, _ := g.rays[node].Coordinates()
		return 3*math.Hypot(x, y) < g.cameras[g.ImageOf[node]].Profile.Radius
	}
	count := 0
	for _, match := range g.Pairs[p].Matches {
		a, b := g.Nodes(&g.Pairs[p], match)
		count += geometry.OneIf(central(a) && central(b))
	}
	return float64(count) / float64(len(g.Pairs[p].Matches))
}
