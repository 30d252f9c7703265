package model

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A PriorFault tells why position priors were not used.
type PriorFault string

// The faults, as reports word them.
const (
	PriorsOff          PriorFault = "off"
	PriorsTooFew       PriorFault = "too few"
	PriorsAllEqual     PriorFault = "all equal"
	PriorsContradicted PriorFault = "contradicted"
)

// Priors tells how the position priors fit a model.
type Priors struct {
	// Images counts those with a prior, and Outliers those whose prior lies far from their camera.
	Images, Outliers int
	Used             bool
	// Error is the median distance of a prior from its camera, in the unit of the priors.
	Error float64
	Fault PriorFault
}

const (
	// minPriors fix a similarity, with as many equations again to test it.
	minPriors = 5
	// A prior is off beyond priorDeviations. GPS errors have long tails.
	priorDeviations = 5
)

// usablePriors returns each image's position or nil, or no list if too few have one. A position that several images share
// exactly is left out unless they are a frame, as a receiver without a fix repeats itself.
func (g *group) usablePriors(ignore bool) (positions []*geometry.Vector, report Priors) {
	const mostRepeats = 3
	positions = make([]*geometry.Vector, len(g.Images))
	frames, repeats := map[int64]bool{}, map[geometry.Vector]int{}
	for _, image := range g.Images {
		if image.Prior != nil && (image.Rig == nil || !frames[image.Rig.Frame]) {
			repeats[image.Prior.Position]++
			if image.Rig != nil {
				frames[image.Rig.Frame] = true
			}
		}
	}
	usable := 0
	for i, image := range g.Images {
		if image.Prior == nil {
			continue
		}
		report.Images++
		if repeats[image.Prior.Position] <= mostRepeats {
			positions[i], usable = new(geometry.Vector(image.Prior.Position)), usable+1
		}
	}
	switch {
	case report.Images == 0:
	case ignore:
		report.Fault = PriorsOff
	case usable >= minPriors:
		return positions, report
	case report.Images >= minPriors:
		report.Fault = PriorsAllEqual
	default:
		report.Fault = PriorsTooFew
	}
	return nil, report
}

// statedDeviation is the standard deviation that the database gives an image's prior in its worst direction, or about that.
func (g *group) statedDeviation(image int) float64 {
	c := &g.Images[image].Prior.Covariance
	return math.Sqrt(max(c[0], c[4], c[8]))
}

// A baseline is the distance between the cameras of a pair, by its own matches and by their priors.
type baseline struct {
	pair              int
	matched, measured float64
}

// weighPriors compares each pair's baseline with the distance between its priors. That needs no alignment
// of the reconstruction, which may be folded, but only its scale. It returns a factor for each pair's
// score, bans the pairs that are too far apart to show one place, and returns nil if the priors are no use.
func (r *reconstruction) weighPriors(positions []*geometry.Vector, t *trust) (factors []float64) {
	for piece := range r.pieces {
		baselines := r.baselines(piece, positions)
		scale, deviation, ok := r.fitBaselines(baselines, positions)
		if !ok {
			continue
		}
		if factors == nil {
			factors = slices.Repeat([]float64{1}, len(r.Pairs))
		}
		fits := func(b baseline) bool {
			pair := &r.Pairs[b.pair]
			stated := math.Hypot(r.statedDeviation(pair.Image1), r.statedDeviation(pair.Image2))
			return math.Abs(scale*b.matched-b.measured) < priorDeviations*max(deviation, stated)+driftShare*b.measured
		}
		// A prior that few of its image's pairs fit is at fault itself.
		const leastShare = 0.25
		fitting, all := make([]float64, len(r.Images)), make([]float64, len(r.Images))
		for _, b := range baselines {
			for _, image := range [...]int{r.Pairs[b.pair].Image1, r.Pairs[b.pair].Image2} {
				fitting[image] += t.scores[b.pair] * float64(geometry.OneIf(fits(b)))
				all[image] += t.scores[b.pair]
			}
		}
		for _, b := range baselines {
			first, second := r.Pairs[b.pair].Image1, r.Pairs[b.pair].Image2
			if fits(b) || fitting[first] < leastShare*all[first] || fitting[second] < leastShare*all[second] {
				continue
			}
			factors[b.pair] = distrust
			// Two cameras that see one place are no further apart than the sum of their depths.
			reach := scale*(r.views[first].depth+r.views[second].depth) + priorDeviations*deviation
			// Between neighbours in the order, it is more likely that the priors have jumped.
			neighbours := t.order != nil && t.order[b.pair] > secondNeighbourTrust
			t.banned[b.pair] = t.banned[b.pair] || b.measured > reach && !neighbours
		}
	}
	return factors
}

func (r *reconstruction) baselines(piece int, positions []*geometry.Vector) (baselines []baseline) {
	for p := range r.Pairs {
		fixed, moved := r.ends(p)
		if !r.posed(p) || r.views[fixed].piece != piece || positions[fixed] == nil || positions[moved] == nil || r.ctx.Err() != nil {
			continue
		}
		if pose, ok := r.poseBy(p, moved); ok {
			baselines = append(baselines, baseline{p, pose.Centre().Sub(r.views[fixed].centre).Norm(), positions[moved].Sub(*positions[fixed]).Norm()})
		}
	}
	return baselines
}

// fitBaselines estimates the scale from the reconstruction to the priors, and the standard deviation of a
// distance between priors, from the accepted pairs. It fails if that deviation is not small beside their spread.
func (r *reconstruction) fitBaselines(baselines []baseline, positions []*geometry.Vector) (scale, deviation float64, ok bool) {
	// The best quarter of the pairs decides, as a third of the priors may be off and some of the pairs false.
	const share, quantileOfNormal, mostTried = 0.25, 0.3186, 64
	var accepted []baseline
	var spread []float64
	for i, b := range baselines {
		if r.accepted[b.pair] {
			accepted = append(accepted, b)
		}
		// Images of unrelated pairs show how far apart priors are in general.
		far := baselines[(i*7919+len(baselines)/2)%len(baselines)]
		spread = append(spread, positions[r.Pairs[b.pair].Image1].Sub(*positions[r.Pairs[far.pair].Image2]).Norm())
	}
	if len(accepted) < 2*minPriors {
		return 0, 0, false
	}
	deviation = math.Inf(1)
	misses := make([]float64, len(accepted))
	for i := 0; i < len(accepted); i += 1 + len(accepted)/mostTried {
		candidate := accepted[i].measured / accepted[i].matched
		for k, b := range accepted {
			misses[k] = math.Abs(candidate*b.matched - b.measured)
		}
		if own := geometry.Quantile(misses, share) / quantileOfNormal; own < deviation {
			scale, deviation = candidate, own
		}
	}
	return scale, deviation, priorDeviations*deviation < geometry.Median(spread)
}

// fitPriors aligns the largest piece with the priors, by least median of squares (Rousseeuw 1984), and measures how well they fit.
func (r *reconstruction) fitPriors(positions []*geometry.Vector, report Priors, used bool) Priors {
	const draws, refinements = 48, 3
	if positions == nil {
		return report
	}
	var centres, targets []geometry.Vector
	for _, image := range r.largestPiece() {
		if positions[image] != nil {
			centres, targets = append(centres, r.views[image].centre), append(targets, *positions[image])
		}
	}
	n := len(centres)
	if n < minPriors {
		report.Fault = PriorsTooFew
		return report
	}
	report.Used = used
	if !used {
		report.Fault = PriorsContradicted
	}
	distances, sorted := make([]float64, n), make([]float64, n)
	measure := func(s *geometry.Similarity) (median float64) {
		for i := range centres {
			distances[i] = s.Apply(centres[i]).Sub(targets[i]).Norm()
		}
		copy(sorted, distances)
		return geometry.Median(sorted)
	}
	best := geometry.FitSimilarity(centres, targets)
	least := measure(&best)
	for draw := range draws {
		three := []int{draw % n, (draw*7 + n/3) % n, (draw*13 + 2*n/3) % n}
		pick := func(all []geometry.Vector) []geometry.Vector {
			return []geometry.Vector{all[three[0]], all[three[1]], all[three[2]]}
		}
		candidate := geometry.FitSimilarity(pick(centres), pick(targets))
		if median := measure(&candidate); median < least {
			best, least = candidate, median
		}
	}
	// The median of a distance in three dimensions is one and a half standard deviations.
	const outlierScale = priorDeviations / 1.5
	for range refinements {
		limit := outlierScale * measure(&best)
		var from, to []geometry.Vector
		for i, distance := range distances {
			if distance <= limit {
				from, to = append(from, centres[i]), append(to, targets[i])
			}
		}
		report.Outliers = n - len(from)
		best = geometry.FitSimilarity(from, to)
	}
	if median := measure(&best); !math.IsNaN(median) {
		report.Error = median
	}
	return report
}

// largestPiece returns the images of the piece that has most.
func (r *reconstruction) largestPiece() (images []int) {
	for _, piece := range r.pieces {
		if len(piece.images) > len(images) {
			images = piece.images
		}
	}
	return images
}
