package main

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/frontend/solve"
	"github.com/qsync-sfm/qsync/qubo"
)

// mostVotes is odd, like each k of the curves, so that a bit's vote seldom ties.
const mostVotes = 15

// vote is Figure 4: the accuracy on Willow of a vote among the k lowest samples.
func (l *lab) vote(ctx context.Context) (figure, error) {
	w, err := l.readWillow()
	if err != nil {
		return figure{}, err
	}
	exact, err := w.solve(ctx, qubo.Exact{Samples: mostVotes})
	if err != nil {
		return figure{}, err
	}
	embeddings, err := l.chip.embed(ctx, w.problems, withoutZeros)
	if err != nil {
		return figure{}, err
	}
	emulated, err := l.chip.sample(ctx, w.problems, embeddings, sqrtPenalty, paperChainStrength)
	if err != nil {
		return figure{}, err
	}
	random, err := w.randomReads(ctx, fairCoin)
	if err != nil {
		return figure{}, err
	}
	repaired, control := column(emulated, readSet.repaired), column(random, readSet.repaired)
	p := &panel{title: "Willow, vote among the k lowest samples", x: "k", y: "bit accuracy"}
	for k := 1; k <= mostVotes; k += 2 {
		p.add("exact", float64(k), w.voteOnLabels(exact, k)...)
		p.add("emulated, as sampled", float64(k), w.voteOnBits(emulated, k)...)
		p.add("emulated, repaired", float64(k), w.voteOnLabels(repaired, k)...)
		p.add("random bits, repaired", float64(k), w.voteOnLabels(control, k)...)
	}
	return curves(p)
}

// voteOnLabels returns the accuracies of qsync's vote.
func (s problemSet) voteOnLabels(results []qubo.Result, k int) []float64 {
	values := make([]float64, len(results))
	for i, result := range results {
		values[i] = s.judge(i, solve.Elect(s.problems[i], result.Samples[:min(k, len(result.Samples))])).accuracy
	}
	return values
}

// voteOnBits returns the accuracies of the paper's vote, which gives each bit
// its most frequent value. The outcome need be no valid labelling.
func (s problemSet) voteOnBits(sets []readSet, k int) []float64 {
	values := make([]float64, len(sets))
	for i, set := range sets {
		values[i] = bitAccuracy(s.problems[i], set.model, majority(set.lowest(k)), s.truths[i])
	}
	return values
}

// majority sets the bits that over half of the reads set.
func majority(reads [][]bool) []bool {
	votes := make([]int, len(reads[0]))
	for _, bits := range reads {
		for k, set := range bits {
			if set {
				votes[k]++
			}
		}
	}
	return column(votes, func(n int) bool { return 2*n > len(reads) })
}
