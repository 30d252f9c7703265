package model

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
)

// trust gathers what speaks for each pair. A pair's priority is the product.
type trust struct {
	// scores come from the matches alone, and the other lists are factors on them. Any of those may be nil.
	scores, order, completeness, priors, subject, triangles []float64
	// steps lists the images that follow each other in a real order.
	steps [][2]int
	// banned pairs are false, whatever a reconstruction says: too far apart, or of a kind that the user has rejected.
	banned []bool
}

// distrust is the factor that puts a pair after any that nothing speaks against, whatever the order says.
const distrust = 1.0 / (100 * neighbourTrust)

func (g *group) priorities(t *trust) []float64 {
	// This puts the user's true pairs before all others.
	const listedTrust = 1e12
	priority := slices.Clone(t.scores)
	for p := range priority {
		for _, factors := range [...][]float64{t.order, t.completeness, t.priors, t.subject, t.triangles} {
			if factors != nil {
				priority[p] *= factors[p]
			}
		}
		switch {
		case g.listed[p] == listedTrue:
			priority[p] = listedTrust + t.scores[p]*listedTrust
		case g.listed[p] == listedFalse || t.banned[p]:
			priority[p] = 0
		}
	}
	return priority
}

// reconstruct builds a reconstruction, and closes its loops.
func (g *group) reconstruct(priority []float64, rigs *rigs) *reconstruction {
	r := g.build(priority, rigs)
	for piece := range r.pieces {
		r = r.closeLoops(piece)
	}
	return r
}

// revised returns the reconstruction that goes with new priorities. That is this one, if it already
// accepts every pair of their maximum spanning forest (Kruskal), and rests on none that has lost all trust.
func (r *reconstruction) revised(priority []float64) *reconstruction {
	old := r.priority
	r.priority = priority
	var pairs []int
	stands := true
	for p := range r.Pairs {
		if priority[p] > 0 && r.posed(p) {
			pairs = append(pairs, p)
		}
		stands = stands && (priority[p] > 0 || !r.places(p))
	}
	slices.SortFunc(pairs, r.byPriority)
	joined := disjoint.New(len(r.Images))
	for _, p := range pairs {
		a, b := int32(r.Pairs[p].Image1), int32(r.Pairs[p].Image2)
		// A pair that was passed over although it was more trusted has been refuted, and would be again.
		refuted := !r.accepted[p] && joined.Root(a) != joined.Root(b) && old[p] > r.placingIn(old, r.weakestLink(int(a), int(b)))
		if joined.Root(a) != joined.Root(b) && !refuted {
			stands = stands && r.accepted[p]
			joined.Join(a, b)
		}
	}
	if stands {
		return r
	}
	return r.reconstruct(priority, nil)
}

// withoutMisplaced builds the reconstruction again while it has misplaced images, each time trusting the pairs that placed them least of all.
func (r *reconstruction) withoutMisplaced(t *trust) *reconstruction {
	const mostRebuilds = 2
	misplacing := r.misplacingPairs()
	for range mostRebuilds {
		if len(misplacing) == 0 {
			break
		}
		revised := *t
		revised.triangles = slices.Repeat([]float64{1}, len(r.Pairs))
		copy(revised.triangles, t.triangles)
		for _, p := range misplacing {
			revised.triangles[p] = distrust
		}
		next := r.reconstruct(r.priorities(&revised), nil)
		left := next.misplacingPairs()
		if len(left) > len(misplacing) {
			break
		}
		r, misplacing, *t = next, left, revised
	}
	return r
}

// placingIn is the priority, in some list, of the pair that placed an image.
func (r *reconstruction) placingIn(priority []float64, image int) float64 {
	if p := r.views[image].placedBy; p != none {
		return priority[p]
	}
	return 0
}

// withAnswers returns the reconstruction that is left once the placements which the user has rejected are banned.
func (r *reconstruction) withAnswers(t *trust) *reconstruction {
	// Each ban may uncover one more such placement.
	const mostBans = 8
	for range mostBans {
		if !r.banRejectedPlacements(t) {
			break
		}
		r = r.revised(r.priorities(t))
	}
	return r
}

// banRejectedPlacements looks for an open decision that the user has answered by rejecting a pair,
// which the reconstruction agrees with all the same. It bans the other pairs that give that placement.
func (r *reconstruction) banRejectedPlacements(t *trust) (banned bool) {
	if !slices.Contains(r.listed, listedFalse) {
		return false
	}
	for _, c := range r.cuts(t.scores) {
		agreeing := r.agreeingAcross(r.descendants(c.image))
		// The rejected pair must be what made the placement likely, and not a weak one among many.
		answered := slices.ContainsFunc(agreeing, func(p int) bool {
			return r.listed[p] == listedFalse && t.scores[p] >= doubtRatio*t.scores[r.views[c.image].placedBy]
		})
		confirmed := slices.ContainsFunc(agreeing, func(p int) bool { return r.listed[p] == listedTrue })
		if answered && !confirmed && c.ratio > openRatio {
			for _, p := range agreeing {
				t.banned[p] = true
			}
			return true
		}
	}
	return false
}
