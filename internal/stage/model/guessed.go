package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// guessedSteps marks the images whose distance from their parent is a guess: too few points fixed it,
// and no other pair reaches across that step with more. The scale beyond such a step is a guess too.
func (r *reconstruction) guessedSteps() []bool {
	guessed := make([]bool, len(r.views))
	for image := range r.views {
		v := &r.views[image]
		guessed[image] = v.piece != none && v.placedBy != none && v.points < minResectionPoints
	}
	// A pair that reaches across a step joins images that are close in the tree, or closes a loop, which does not fix the step.
	const mostSteps = 8
	for p, pair := range r.Pairs {
		if !r.accepted[p] || r.sharedPoints[p] < minResectionPoints || !r.posed(p) || r.places(p) {
			continue
		}
		if first, second, ok := r.treePath(pair.Image1, pair.Image2, mostSteps); ok {
			for _, image := range append(first, second...) {
				guessed[image] = false
			}
		}
	}
	return guessed
}

// treePath returns the ancestors of two images below their common one, each list beginning with the image
// itself unless that is the common one. It gives up after a number of steps.
func (r *reconstruction) treePath(a, b, mostSteps int) (fromA, fromB []int, ok bool) {
	for a != b && len(fromA)+len(fromB) < mostSteps {
		if r.views[a].level >= r.views[b].level {
			fromA, a = append(fromA, a), r.views[a].parent
		} else {
			fromB, b = append(fromB, b), r.views[b].parent
		}
	}
	return fromA, fromB, a == b
}

// guessesExplain tells that a discrepancy would vanish if the guessed steps between its images had other
// lengths. The pair may then be as true as the model. No step can have a negative length, which is what a
// look-alike further along a street would need.
func (r *reconstruction) guessesExplain(d *discrepancy, guessed []bool) bool {
	// Rotations are known across a guessed step, to about this angle, and directions to this share of a step's length.
	const mostTurn, mostResidual = 5 * geometry.Degree, 0.25
	// The pose of a small pair alone can be off by this much, as a plane allows two.
	const mostTurnOfSmallPair = 20 * geometry.Degree
	if d.turn.Norm() > mostTurnOfSmallPair {
		return false
	}
	// The path is cut into stretches, which are rigid, and the guessed steps between them.
	stretches, steps := []geometry.Vector{{}}, []geometry.Vector{}
	small := false
	walk := func(image int, sign float64) {
		step := r.views[image].centre.Sub(r.views[r.views[image].parent].centre).Scale(sign)
		if guessed[image] {
			stretches, steps = append(stretches, geometry.Vector{}), append(steps, step)
			small = small || r.coherence.Coherent[r.views[image].placedBy] < registeringMatches
		} else {
			stretches[len(stretches)-1] = stretches[len(stretches)-1].Add(step)
		}
	}
	up, down, _ := r.treePath(d.fixed, d.moved, len(r.views))
	for _, image := range up {
		walk(image, -1)
	}
	for i := range down {
		walk(down[len(down)-1-i], 1)
	}
	if len(steps) == 0 || d.turn.Norm() > mostTurn {
		return small
	}
	// The first stretch has the scale of the fixed image, and the pair tells that of the last if it has points on both sides.
	wanted, last := d.carry(&r.views[d.moved], 1), len(stretches)-1
	rest, free := wanted.Centre().Sub(r.views[d.fixed].centre).Sub(stretches[0]), append(steps, stretches[1:]...)
	if d.logScale != 0 {
		rest, free = rest.Sub(stretches[last].Scale(math.Exp(d.logScale))), free[:len(free)-1]
	}
	return distanceFromCone(rest, free) < mostResidual*rest.Norm()
}

// distanceFromCone is how far a vector is from all sums of some others with positive
// factors. It solves that non-negative least-squares problem by coordinate descent.
func distanceFromCone(target geometry.Vector, edges []geometry.Vector) float64 {
	const sweeps = 16
	factors := make([]float64, len(edges))
	for range sweeps {
		for i, edge := range edges {
			if squared := edge.Dot(edge); squared > 0 {
				change := max(target.Dot(edge)/squared, -factors[i])
				factors[i], target = factors[i]+change, target.Sub(edge.Scale(change))
			}
		}
	}
	return target.Norm()
}
