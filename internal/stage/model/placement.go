package model

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// choosePlacement returns where a pair puts an image, unless the image's other pairs refute that.
// Of two motions in one pair it prefers the one that covers more of the image, as the surroundings
// of a look-alike or of a moving thing follow only the true one.
func (r *reconstruction) choosePlacement(p, image int) (chosen placement, ok bool) {
	var candidates []placement
	first, ok := r.place(p, image, resectionSample)
	if ok {
		candidates = append(candidates, first)
	}
	if second, ok := r.placeOtherwise(p, image, &first); ok {
		candidates = append(candidates, second)
		if !r.subjectMoved && r.coverage(p, image, &second) > r.coverage(p, image, &candidates[0]) {
			candidates[0], candidates[1] = candidates[1], candidates[0]
		}
	}
	for _, candidate := range candidates {
		if !r.refuted(p, image, &candidate) {
			return candidate, true
		}
	}
	return chosen, false
}

// coverage counts the cells of an image in which a pair has a verified or raw match that supports a placement.
func (r *reconstruction) coverage(p, image int, placed *placement) int {
	var cells cellSet
	for _, matches := range [...][]scene.Match{r.Pairs[p].Matches, r.Pairs[p].Outliers} {
		r.correspondences = r.gather(r.correspondences[:0], p, image, matches, len(matches)+1)
		for i, c := range r.correspondences {
			if _, inliers := placed.Support(r.correspondences[i:i+1], r.tolerance(image)); inliers > 0 {
				cell, _ := r.grids[image].cell(c.Ray.Coordinates())
				cells.add(cell)
			}
		}
	}
	return cells.count()
}

// refuted tells that a placement fails the triangles that it implies. It puts the image close to other
// images, whose pairs with it would then have matches that support it, and mostly they have none.
// Only the parent's neighbours are asked, as the model may have drifted between it and others.
func (r *reconstruction) refuted(p, image int, placed *placement) bool {
	parent := r.other(p, image)
	var closing []int
	for _, q := range r.pairsWithin(parent) {
		if third := r.pairOf(image, r.other(q, parent)); r.accepted[q] && third != none && r.listed[third] != listedFalse {
			closing = append(closing, third)
		}
	}
	return r.listed[p] != listedTrue && r.failsTriangles(image, &placed.Camera, closing)
}

// failsTriangles tells that some of an image's pairs speak against a camera for it. Each counts by the points that
// it should match, so the pairs with far images do not count, however many there are: those may be a look-alike's.
func (r *reconstruction) failsTriangles(image int, camera *bundle.Camera, pairs []int) bool {
	const roughly, mostPairs = 3, 16
	centre, tolerance := camera.Pose.Centre(), roughly*r.tolerance(image)
	supported, unsupported := 0, 0
	for _, p := range pairs[:min(len(pairs), mostPairs)] {
		expected := r.expectedPoints(r.other(p, image), image, &camera.Pose, &centre)
		if expected < expectationSample/2 {
			continue
		}
		known := r.gather(r.correspondences[:0], p, image, r.Pairs[p].Matches, sampleSize)
		verified := len(known)
		known = r.gather(known, p, image, r.Pairs[p].Outliers, sampleSize)
		r.correspondences = known
		if _, inliers := camera.Support(known, tolerance); inliers >= minTested {
			supported += expected
		} else if verified >= minResectionPoints {
			unsupported += expected
		}
		// The most trusted pairs come first, and where several support the camera the rest seldom matter.
		if unsupported == 0 && supported > 2*expectationSample {
			break
		}
	}
	return unsupported > supported
}

// misplacingPairs returns the pairs that have attached images which fail their triangles, now that all their
// neighbours are there. The first images of a piece had too few neighbours for that test.
func (r *reconstruction) misplacingPairs() (pairs []int) {
	misplaced := make([]bool, len(r.views))
	for image := range r.views {
		v := &r.views[image]
		if v.piece == none {
			continue
		}
		own := r.pairsWithin(image)
		if slices.ContainsFunc(own, func(p int) bool { return !r.accepted[p] }) {
			misplaced[image] = r.failsTriangles(image, &bundle.Camera{Pose: v.pose, Lens: r.lenses[v.lens]}, own)
		}
	}
	for image := range r.views {
		if v := &r.views[image]; v.piece != none && v.placedBy != none && misplaced[image] != misplaced[v.parent] && r.listed[v.placedBy] != listedTrue {
			pairs = append(pairs, v.placedBy)
		}
	}
	return pairs
}

// expectationSample points tell within a tenth what share of an image's points another should match.
const expectationSample = 64

// expectedPoints counts how many, of a sample of one image's points, another image should match from a
// given pose: they are in its view, and have been matched across a wider angle than that between the two.
func (r *reconstruction) expectedPoints(from, image int, pose *geometry.Pose, centre *geometry.Vector) (count int) {
	r.eachPoint(from, expectationSample, func(_ int32, point *track) {
		if point.angleBetween(&r.views[from].centre, centre) < float64(point.angle) && r.inView(image, pose, &point.position) {
			count++
		}
	})
	return count
}

// inView tells that a point appears, from a given pose, where an image has matched keypoints.
func (g *group) inView(image int, pose *geometry.Pose, point *geometry.Vector) bool {
	cell, inside := g.grids[image].cell(pose.Carry(point[0], point[1], point[2]))
	return inside && g.grids[image].matched.has(cell)
}
