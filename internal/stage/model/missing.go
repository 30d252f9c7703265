package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A landmark stands for the points in one cell of an image. It is the one that was matched across the widest angle.
type landmark struct {
	cell  uint8
	point *track
}

func (r *reconstruction) landmarks(image int) (landmarks []landmark) {
	var widest [gridSide * gridSide]*track
	r.eachPoint(image, len(r.Images[image].Keypoints)+1, func(node int32, point *track) {
		if best := &widest[r.cellOf[node]]; *best == nil || point.angle > (*best).angle {
			*best = point
		}
	})
	for cell, point := range widest {
		if point != nil {
			landmarks = append(landmarks, landmark{uint8(cell), point})
		}
	}
	return landmarks
}

// completeness returns a factor for each pair's score, which falls with its missing correspondences
// (Zach et al., CVPR 2008; Jiang, Tan and Cheong, CVPR 2012). If a pair is true, each image should match
// what the other sees around the matches too. What surrounds a look-alike differs, and is missed as a whole.
//
// Each pair is judged under its own pose, so it does not matter whether the reconstruction is folded.
func (r *reconstruction) completeness() []float64 {
	// Missing a tenth of the expected cells halves the score. That was chosen by experiment, and
	// half or three times the rate does as well. A few cells more keep a small overlap from counting much.
	const rate, extraCells = 7, 10
	expected, missing := make([][2]int, len(r.Pairs)), make([][2]int, len(r.Pairs))
	r.inParallel(len(r.Images), func(r *reconstruction, image int) {
		landmarks := r.landmarks(image)
		for _, p := range r.pairsWithin(image) {
			other, side := r.other(p, image), r.side(p, image)
			pose, ok := r.poseBy(p, other)
			if !ok {
				continue
			}
			centre, matched := pose.Centre(), r.matchedCells(p, image)
			near := matched.dilated()
			for _, mark := range landmarks {
				if mark.point.surelyMatchable(&r.views[image].centre, &centre) && r.inView(other, &pose, &mark.point.position) {
					expected[p][side]++
					missing[p][side] += geometry.OneIf(!near.has(mark.cell))
				}
			}
		}
	})
	factors := make([]float64, len(r.Pairs))
	for p := range factors {
		factors[p] = math.Exp(-rate * float64(missing[p][0]+missing[p][1]) / float64(expected[p][0]+expected[p][1]+extraCells))
	}
	return factors
}

// poseBy returns the pose that a pair gives one of its images: the reconstruction's, if the pair agrees with that.
func (r *reconstruction) poseBy(p, image int) (pose geometry.Pose, ok bool) {
	if r.accepted[p] {
		return r.views[image].pose, true
	}
	placed, ok := r.place(p, image, sampleSize)
	return placed.Pose, ok
}

// matchedCells returns the cells of an image in which a pair has coherent matches.
func (r *reconstruction) matchedCells(p, image int) (cells cellSet) {
	side := r.side(p, image)
	r.matches = r.sample(r.matches[:0], p, len(r.Pairs[p].Matches))
	for _, match := range r.matches {
		cells.add(r.cellOf[r.FirstNode[image]+int32(match[side])])
	}
	return cells
}
