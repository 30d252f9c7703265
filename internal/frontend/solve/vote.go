package solve

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

// vote is the paper's vote over the k lowest samples, one vote each.
func vote(p *qubo.Problem, pairs []plugin.ViewPair, best []qubo.Sample) *plugin.Vote {
	v := &plugin.Vote{Labelling: labelling(p, Elect(p, best)), Confidences: make([][]float64, len(pairs))}
	confidences := edgeConfidences(p, best)
	for i, pair := range pairs {
		n := len(pair.Matches)
		v.Confidences[i], confidences = confidences[:n:n], confidences[n:]
	}
	return v
}

// edgeConfidences returns for each edge the share of the samples in which its ends share a label.
func edgeConfidences(p *qubo.Problem, samples []qubo.Sample) []float64 {
	confidences := make([]float64, len(p.Edges))
	for i, e := range p.Edges {
		for _, sample := range samples {
			if label := sample.Labels[e.A]; label != qubo.Unlabelled && label == sample.Labels[e.B] {
				confidences[i]++
			}
		}
		confidences[i] /= float64(len(samples))
	}
	return confidences
}

// A claim is a track, named by its first point, that some ballots give a point.
type claim struct {
	point, leader int32
	// rank is that of the first such ballot.
	votes, rank int
}

// Elect returns the labelling that the samples vote for. It grants each view's
// claims in the order of their votes, unless they conflict, so that every
// majority wins. A tie goes to the earlier sample.
func Elect(p *qubo.Problem, samples []qubo.Sample) []int32 {
	ballots := make([][]int32, len(samples))
	for i, sample := range samples {
		ballots[i] = leadersOf(sample.Labels)
	}
	labels := make([]int32, p.Points())
	// lastView holds one more than the last view to join each leader, and
	// claimOf one more than the place of the current point's claim on it.
	lastView, claimOf := make([]int, len(labels)), make([]int, len(labels))
	first := int32(0)
	for view, size := range p.Views {
		var claims []claim
		for point := first; point < first+int32(size); point++ {
			labels[point] = qubo.Unlabelled
			own := len(claims)
			for rank, leaders := range ballots {
				leader := leaders[point]
				if claimOf[leader] == 0 {
					claims = append(claims, claim{point: point, leader: leader, rank: rank})
					claimOf[leader] = len(claims)
				}
				claims[claimOf[leader]-1].votes++
			}
			for _, c := range claims[own:] {
				claimOf[c.leader] = 0
			}
		}
		slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Or(b.votes-a.votes, a.rank-b.rank) })
		for _, c := range claims {
			if labels[c.point] == qubo.Unlabelled && lastView[c.leader] <= view {
				labels[c.point], lastView[c.leader] = c.leader, view+1
			}
		}
		for point, free := first, int32(0); p.Total && point < first+int32(size); point++ {
			for ; labels[point] == qubo.Unlabelled; free++ {
				if lastView[free] <= view {
					labels[point] = free
				}
			}
		}
		first += int32(size)
	}
	return labels
}
