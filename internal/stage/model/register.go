package model

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const (
	// minResectionPoints give four times as many equations as a pose has unknowns.
	minResectionPoints = 12
	// resectionSample points fix a pose to a fifth of the noise.
	resectionSample = 96
	// minScalePoints that agree fix the length of a baseline.
	minScalePoints = 3
)

// A placement is a camera for an image, as one pair with a registered image gives it.
type placement struct {
	bundle.Camera
	// points counts the points that the camera rests on.
	points int
}

// gather appends the correspondences that some matches of a pair give to one of
// its images, from the points of the other. It takes about limit of them.
func (r *reconstruction) gather(found []bundle.Correspondence, p, image int, matches []scene.Match, limit int) []bundle.Correspondence {
	side := r.side(p, image)
	own, other := r.FirstNode[image], r.FirstNode[r.other(p, image)]
	// Going round with a stride spreads the sample over the image.
	stride, end := 1+len(matches)/limit, len(found)+limit
	for start := 0; start < stride && len(found) < end; start++ {
		for m := start; m < len(matches); m += stride {
			if point := r.point(other + int32(matches[m][1-side])); point != nil {
				found = append(found, bundle.Correspondence{Point: point.position, Ray: r.rays[own+int32(matches[m][side])]})
			}
		}
	}
	return found
}

// place finds where a pair's verified matches put one of its images, given the pose and the points of the
// other. It resects the image on about so many points where enough are known, and otherwise scales the pair's own relative pose.
func (r *reconstruction) place(p, image, points int) (best placement, ok bool) {
	r.matches = r.sample(r.matches[:0], p, 8*points)
	known := r.gather(r.correspondences[:0], p, image, r.matches, points)
	r.correspondences = known
	guess := r.guess(p, image, len(known))
	best, ok = r.scaleRelativePose(p, image, guess, known)
	if resected, found := resect(guess, best, known, r.tolerance(image)); found {
		return resected, true
	}
	return best, ok
}

// guess returns the camera that a resection starts from: that of the pair's other image, with the image's
// own lens. Its focal length is free if the piece has not met that lens, and there are points enough.
func (r *reconstruction) guess(p, image, points int) bundle.Camera {
	parent := &r.views[r.other(p, image)]
	lens, seen := r.lensIn(parent.piece, image)
	lens.Deviations[bundle.Distortion] = 0
	if seen || points < 2*minResectionPoints {
		lens.Deviations[bundle.Zoom] = 0
	}
	return bundle.Camera{Pose: parent.pose, Lens: lens}
}

// placeOtherwise finds a second placement in those verified and raw matches of a pair that a first one
// leaves unexplained. A pair has one if it sees a place and its look-alike, or something that has moved.
func (r *reconstruction) placeOtherwise(p, image int, first *placement) (second placement, ok bool) {
	const clearly = 3
	tolerance := r.tolerance(image)
	known := r.gather(r.correspondences[:0], p, image, r.Pairs[p].Matches, 2*resectionSample)
	known = r.gather(known, p, image, r.Pairs[p].Outliers, resectionSample)
	r.correspondences = known
	if first.points >= minResectionPoints {
		known = slices.DeleteFunc(known, func(c bundle.Correspondence) bool {
			_, inliers := first.Support([]bundle.Correspondence{c}, clearly*tolerance)
			return inliers > 0
		})
	}
	second, ok = resect(r.guess(p, image, 0), placement{}, known, tolerance)
	return second, ok && second.points >= scene.MinInliers
}

// resect returns the camera with most support, of RANSAC's and a refined candidate.
func resect(guess bundle.Camera, candidate placement, known []bundle.Correspondence, tolerance float64) (best placement, ok bool) {
	if len(known) < minResectionPoints {
		return best, false
	}
	most := 0.0
	offer := func(c bundle.Camera) {
		if support, inliers := c.Support(known, tolerance); support > most {
			best, most = placement{c, inliers}, support
		}
	}
	if candidate.points > 0 {
		candidate.Lens = guess.Lens
		for _, scale := range [...]float64{4, 2, 1} {
			candidate.Refine(known, scale*tolerance, 2)
		}
		offer(candidate.Camera)
	}
	// A focal length that is far off leaves no pose with many inliers, so a few are tried.
	for _, deviations := range [...]float64{0, -1, 1, -2, 2} {
		if most > 0.75*float64(len(known)) || deviations != 0 && guess.Lens.Deviations[bundle.Zoom] == 0 {
			break
		}
		zoomed := guess
		zoomed.Lens.Correction[bundle.Zoom] += deviations * guess.Lens.Deviations[bundle.Zoom]
		if camera, support := bundle.Resect(zoomed, known, tolerance); support > 0 {
			offer(camera)
		}
	}
	// COLMAP's mapper asks for the same share of inliers.
	return best, best.points >= minResectionPoints && 4*best.points >= len(known)
}

// ownPose returns what a pair's two-view geometry says of the motion from one of its images to the other.
func (g *group) ownPose(p, from int) geometry.Pose {
	if g.Pairs[p].Image1 == from {
		return g.twoView[p].Pose
	}
	return g.twoView[p].Pose.Reversed()
}

// scaleRelativePose places an image by a pair's relative pose, at the distance that
// most known points agree with. With too few of them, it takes the matched points to be
// as far from the parent as its other points are.
func (r *reconstruction) scaleRelativePose(p, image int, guess bundle.Camera, known []bundle.Correspondence) (best placement, ok bool) {
	if r.twoView[p].Motion == twoview.Unknown {
		return best, false
	}
	from := r.other(p, image)
	parent, relative := &r.views[from], r.ownPose(p, from)
	at := func(baseline float64) bundle.Camera {
		scaled := geometry.Pose{Rotation: relative.Rotation, Translation: relative.Translation.Scale(baseline)}
		return bundle.Camera{Pose: parent.pose.Then(&scaled), Lens: guess.Lens}
	}
	// The pair's pose is rough, and so are the predictions from it.
	tolerance := 3 * r.tolerance(image)
	best.Camera = at(0)
	if r.twoView[p].Motion == twoview.Turning {
		_, best.points = best.Support(known, tolerance)
		return best, true
	}
	const mostTried = 12
	turned, most := best.Pose, 0.0
	for i := 0; i < len(known); i += 1 + len(known)/mostTried {
		ray := known[i].Ray.Vector()
		across := ray.Cross(relative.Translation)
		baseline := -ray.Cross(turned.Apply(known[i].Point)).Dot(across) / across.Dot(across)
		camera := at(baseline)
		if support, inliers := camera.Support(known, tolerance); baseline > 0 && support > most {
			best, most = placement{camera, inliers}, support
		}
	}
	if best.points >= minScalePoints {
		return best, true
	}
	side := r.side(p, image)
	r.values = r.values[:0]
	for _, match := range r.sample(nil, p, sampleSize) {
		inverseDepth, _ := relative.InverseDepth(r.rays[r.FirstNode[from]+int32(match[1-side])], r.rays[r.FirstNode[image]+int32(match[side])])
		if inverseDepth > 0 {
			r.values = append(r.values, inverseDepth)
		}
	}
	baseline := geometry.Median(r.values) * parent.depth
	return placement{Camera: at(baseline)}, !math.IsInf(baseline, 0)
}

// connect refines a new image's pose on all pairs that agree with it, and accepts those pairs.
func (r *reconstruction) connect(image int) {
	v := &r.views[image]
	pairs := r.pairsWithin(image)
	if r.rigs == nil && v.points >= minScalePoints {
		r.refinePose(image, pairs)
	}
	if v.placedBy != none && r.agreement(v.placedBy, 2).holds() {
		r.accept(v.placedBy)
	}
	r.acceptAgreeing(pairs)
	r.measureDepth(image)
}

// acceptAgreeing accepts those of some pairs that follow the reconstruction, wholly or with a second motion.
func (r *reconstruction) acceptAgreeing(pairs []int) (count int) {
	for _, p := range pairs {
		if r.accepted[p] {
			continue
		}
		if r.agreement(p, 1).holds() {
			r.accept(p)
		} else if r.places(p) {
			r.acceptSecondMotion(p)
		}
		count += geometry.OneIf(r.accepted[p])
	}
	return count
}

// refinePose fits an image's pose to the points of those pairs that roughly agree with it.
func (r *reconstruction) refinePose(image int, pairs []int) {
	const roughly, perPair, mostPairs = 3, 24, 12
	v, tolerance := &r.views[image], r.tolerance(image)
	camera := bundle.Camera{Pose: v.pose, Lens: r.lenses[v.lens]}
	camera.Lens.Deviations = [2]float64{}
	known := r.correspondences[:0]
	for _, p := range pairs[:min(len(pairs), mostPairs)] {
		before := len(known)
		known = r.gather(known, p, image, r.Pairs[p].Matches, perPair)
		if _, inliers := camera.Support(known[before:], roughly*tolerance); 2*inliers <= len(known)-before {
			known = known[:before]
		}
	}
	r.correspondences = known
	if len(known) < minResectionPoints {
		return
	}
	camera.Refine(known, roughly*tolerance, 1)
	camera.Refine(known, tolerance, 2)
	r.setPose(image, camera.Pose)
}

// measureDepth sets an image's depth from a sample of its points, if it has any.
func (r *reconstruction) measureDepth(image int) {
	v := &r.views[image]
	r.values = r.values[:0]
	r.eachPoint(image, sampleSize, func(_ int32, point *track) {
		r.values = append(r.values, point.position.Sub(v.centre).Norm())
	})
	if len(r.values) > 0 {
		v.depth = geometry.Median(r.values)
	}
}

// eachPoint visits about limit of an image's nodes that have a point, evenly spread.
func (r *reconstruction) eachPoint(image, limit int, visit func(node int32, point *track)) {
	first, end := r.FirstNode[image], r.FirstNode[image+1]
	stride := 1 + (end-first)/int32(limit)
	for start := first; start < first+stride && limit > 0; start++ {
		for node := start; node < end; node += stride {
			if point := r.point(node); point != nil {
				visit(node, point)
				limit--
			}
		}
	}
}
