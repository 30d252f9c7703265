package model

import (
	"container/heap"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// The bounds on drift are generous, as they only decide which loops are worth an adjustment.
const (
	// A wrong lens scales every turn and step by up to driftShare.
	driftShare = 0.1
	// A pose that rests on n points is off by up to driftOfOnePoint/√n, in radians.
	driftOfOnePoint = 0.05
)

// closeLoops looks among the pairs that disagree with a piece for those that only drift keeps apart.
// It spreads such a pair's discrepancy over the loop, and keeps the result if the adjustment can absorb it.
func (r *reconstruction) closeLoops(piece int) *reconstruction {
	// A search for paths and an attempt each cost as much as the piece is large, so their numbers are limited.
	const mostSearches, mostFailures = 64, 4
	var fromFixed []float64
	var failed []discrepancy
	searches, tried := 0, make([]bool, len(r.Pairs))
	for _, p := range r.unacceptedPairs(piece) {
		if len(failed) == mostFailures || searches == mostSearches || r.ctx.Err() != nil {
			break
		}
		if r.accepted[p] || tried[p] || r.priority[p] == 0 || r.coherence.Coherent[p] < scene.MinInliers || r.hasCommonNeighbour(p) {
			continue
		}
		fixed, moved := r.ends(p)
		d, ok := r.discrepancy(p, moved)
		if !ok || d.size() < r.tolerance(moved)/r.cameras[moved].Profile.Focal {
			continue
		}
		if r.repeats(&d, failed) {
			continue
		}
		// The last search bounds the drift from above, which settles most pairs.
		if fromFixed != nil && d.size() > fromFixed[fixed]+fromFixed[moved] {
			continue
		}
		fromFixed, searches = r.drifts(fixed), searches+1
		if d.size() > fromFixed[moved] {
			continue
		}
		closed, pairs := r.closeLoop(piece, &d, fromFixed)
		for _, q := range pairs {
			tried[q] = true
		}
		if closed == nil {
			failed = append(failed, d)
		} else {
			r, fromFixed, searches = closed, nil, 0
		}
	}
	return r
}

// repeats tells that a discrepancy is about the same motion as one of some others, or its reverse.
// The many pairs between two look-alikes then use up one attempt, and leave the rest for a true loop.
func (r *reconstruction) repeats(d *discrepancy, others []discrepancy) bool {
	const sameShare = 0.25
	here := r.views[d.moved]
	there := here
	there.pose = d.carry(&here, 1)
	there.centre = there.pose.Centre()
	limit := sameShare * here.distanceTo(there.pose)
	return slices.ContainsFunc(others, func(other discrepancy) bool {
		return there.distanceTo(other.carry(&here, 1)) < limit || here.distanceTo(other.carry(&there, 1)) < limit
	})
}

// hasCommonNeighbour tells that a third image shares many points with each image of a pair. There is then no loop to drift along.
func (r *reconstruction) hasCommonNeighbour(p int) bool {
	first, second := r.Pairs[p].Image1, r.Pairs[p].Image2
	firm := func(q int) bool { return q != none && r.accepted[q] && r.sharedPoints[q] >= 2*registeringMatches }
	return slices.ContainsFunc(r.PairsOf[first], func(q int32) bool { return firm(int(q)) && firm(r.pairOf(second, r.other(int(q), first))) })
}

// closeLoop returns a copy of the reconstruction in which a discrepancy is gone, or nil if
// that fits the other pairs measurably worse. It also returns the pairs that closing makes agree.
func (r *reconstruction) closeLoop(piece int, d *discrepancy, fromFixed []float64) (closed *reconstruction, pairs []int) {
	const roughly = 3
	// Closing may raise the errors along the loop by this factor, as a lens is never modelled exactly.
	const mostRise = 1.15
	closed, loop := r.spread(piece, d, fromFixed)
	for _, p := range closed.unacceptedPairs(piece) {
		if p == d.pair || closed.agreement(p, roughly).holds() && !r.agreement(p, roughly).holds() {
			pairs = append(pairs, p)
		}
	}
	for _, p := range pairs {
		closed.acceptWithin(p, roughly)
		closed.selectTracksOf(p, placingTracks/2)
	}
	closed.adjustPiece(piece, finalAdjustment)
	if !closed.agreement(d.pair, 1).holds() || !(closed.meanNoise(loop) < mostRise*r.meanNoise(loop)) || r.breaks(closed, loop) {
		return nil, pairs
	}
	closed.retryPairs(piece)
	return closed, pairs
}

// spread returns a copy of the reconstruction in which each image has made a share of a discrepancy's
// motion, in proportion to the drift before it. It also returns the keyframes that lie along the loop.
func (r *reconstruction) spread(piece int, d *discrepancy, fromFixed []float64) (spread *reconstruction, loop []int) {
	const detour = 1.5
	fromMoved, apart := r.drifts(d.moved), fromFixed[d.moved]
	spread = r.clone()
	for _, image := range r.pieces[piece].images {
		frame, _, _ := r.rigs.split(image, r.views[image].pose)
		spread.setPose(image, d.carry(&r.views[image], (fromFixed[frame]-fromMoved[frame]+apart)/(2*apart)))
		if r.views[image].keyframe == image && fromFixed[image]+fromMoved[image] < detour*apart {
			loop = append(loop, image)
		}
	}
	spread.epoch++
	for i := range spread.tracks {
		if t := &spread.tracks[i]; t.adjusted && r.views[r.ImageOf[t.newest]].piece == piece {
			t.adjusted = false
			spread.triangulate(t)
			t.adjusted = true
		}
	}
	return spread, loop
}

// breaks tells that a changed reconstruction contradicts a pair of some images that
// this one is built on: one that placed an image, or one that was clearly confirmed.
func (r *reconstruction) breaks(changed *reconstruction, images []int) bool {
	for _, image := range images {
		for _, p := range r.PairsOf[image] {
			if !r.accepted[p] || changed.agreement(int(p), 1).holds() {
				continue
			}
			before := r.agreement(int(p), 1)
			if before.holds() && r.places(int(p)) || before.matches == sampleSize && before.clear() {
				return true
			}
		}
	}
	return false
}

// meanNoise is the root mean square of some images' residual noise, in units of their keypoints' noise.
func (r *reconstruction) meanNoise(images []int) float64 {
	// The first image counts as one of ordinary noise, in case no other has any points.
	sum, count := 1.0, 1.0
	for _, image := range images {
		if noise := r.residualNoise(image) / r.cameras[image].Noise; !math.IsInf(noise, 0) {
			sum, count = sum+noise*noise, count+1
		}
	}
	return math.Sqrt(sum / count)
}

// drifts bounds the error that can have added up between one image and each other, as an angle. It is
// the shortest path through the accepted pairs (Dijkstra), each of which is as long as its pose is unsure.
func (r *reconstruction) drifts(from int) []float64 {
	drifts := slices.Repeat([]float64{math.Inf(1)}, len(r.views))
	children := make([][]int, len(r.views))
	for image := range r.views {
		if v := &r.views[image]; v.piece != none && v.parent != none {
			children[v.parent] = append(children[v.parent], image)
		}
	}
	// The frontier's heap yields the highest priority first, so drifts enter it negated.
	queue := &frontier{reconstruction: r, candidates: []candidate{{image: from}}}
	drifts[from] = 0
	step := func(image, next, points int) {
		if drifts[next] <= drifts[image] {
			return
		}
		drift := driftShare*r.views[image].distanceTo(r.views[next].pose) + driftOfOnePoint/math.Sqrt(float64(points+1))
		if points < minResectionPoints {
			drift++ // The length of the step was a guess.
		}
		drift += drifts[image]
		if drift < drifts[next] {
			drifts[next] = drift
			heap.Push(queue, candidate{image: next, priority: -drift})
		}
	}
	for queue.Len() > 0 {
		c := heap.Pop(queue).(candidate)
		if -c.priority > drifts[c.image] {
			continue
		}
		for _, p := range r.PairsOf[c.image] {
			if r.accepted[p] && !r.places(int(p)) {
				step(c.image, r.other(int(p), c.image), r.sharedPoints[p])
			}
		}
		for _, child := range children[c.image] {
			step(c.image, child, r.views[child].points)
		}
		if v := &r.views[c.image]; v.parent != none {
			step(c.image, v.parent, v.points)
		}
	}
	return drifts
}
