package model

import (
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// choosePlacement returns where a pair puts an image, unless the image's other pairs refute that.
// Of two motions in one pair it prefers the one that covers more of the image, as the surroundings
// of a look-alike or of a moving thing follow only the true one.
func (r *reconstruction) choosePlacement(p, image int) (chosen placement, ok bool) {
	var candidates []placement
	first, ok := r.place(p, image)
	if ok {
		candidates = append(candidates, first)
	}
	if second, ok := r.placeOtherwise(p, image, &first); ok {
		candidates = append(candidates, second)
		if r.coverage(p, image, &second) > r.coverage(p, image, &candidates[0]) {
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
//
// The pairs with far images do not count, however many there are: those may be a look-alike's.
func (r *reconstruction) refuted(p, image int, placed *placement) bool {
	const roughly, mostPairs = 3, 12
	if r.listed[p] == listedTrue {
		return false
	}
	parent := r.other(p, image)
	centre, tolerance := placed.Pose.Centre(), roughly*r.tolerance(image)
	supported, unsupported, looked := 0, 0, 0
	for _, q := range r.pairsWithin(parent) {
		third := r.other(q, parent)
		closing := r.pairOf(image, third)
		if !r.accepted[q] || closing == none || r.listed[closing] == listedFalse {
			continue
		}
		looked++
		if looked > mostPairs {
			break
		}
		expected := r.expectedPoints(third, image, &placed.Pose, &centre)
		if expected < scene.MinInliers {
			continue
		}
		known := r.gather(r.correspondences[:0], closing, image, r.Pairs[closing].Matches, sampleSize)
		verified := len(known)
		known = r.gather(known, closing, image, r.Pairs[closing].Outliers, sampleSize)
		r.correspondences = known
		if _, inliers := placed.Support(known, tolerance); inliers >= minTested {
			supported += expected
		} else if verified >= minResectionPoints {
			unsupported += expected
		}
	}
	if unsupported > supported {
		debugf("   refuted %s <- %s %d vs %d F=%v", r.Images[image].Name, r.Images[parent].Name, unsupported, supported, debugFalse(r.group, p))
	}
	return unsupported > supported
}

// expectedPoints counts how many, of a sample of one image's points, another image should match from a
// given pose: they are in its view, and have been matched across a wider angle than that between the two.
func (r *reconstruction) expectedPoints(from, image int, pose *geometry.Pose, centre *geometry.Vector) (count int) {
	r.eachPoint(from, 2*sampleSize, func(_ int32, point *track) {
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
