package model

import (
	"math"
	"slices"
	"strings"
)

// sequences lists a group's images folder by folder, each in the natural order of their names. A
// sequence also ends where the next name first differs in a letter and not in a number.
func (g *group) sequences() (sequences [][]int) {
	order, folders := g.NameOrder(), make([]string, len(g.Images))
	for i, image := range g.Images {
		folders[i] = image.Name[:strings.LastIndexAny(image.Name, `/\`)+1]
	}
	slices.SortStableFunc(order, func(a, b int) int { return strings.Compare(folders[a], folders[b]) })
	for i, image := range order {
		if i == 0 || folders[image] != folders[order[i-1]] || !countsOn(g.Images[order[i-1]].Name, g.Images[image].Name) {
			sequences = append(sequences, nil)
		}
		sequences[len(sequences)-1] = append(sequences[len(sequences)-1], image)
	}
	return sequences
}

// countsOn tells that the first difference between two names lies in a number.
func countsOn(a, b string) bool {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	isDigit := func(s string, i int) bool { return i >= 0 && i < len(s) && '0' <= s[i] && s[i] <= '9' }
	return isDigit(a, same) && isDigit(b, same) || isDigit(a, same-1) && (isDigit(a, same) || isDigit(b, same))
}

// pairOf returns the pair of two images in either order, or none.
func (g *group) pairOf(a, b int) int {
	if p, ok := g.PairOf(int32(min(a, b)), int32(max(a, b))); ok {
		return p
	}
	return none
}

// An Order tells how far the order of the image names served as evidence.
type Order struct {
	// Neighbours counts the images that follow another by name, and Trusted those of them where the matches show the order to be real.
	Neighbours, Trusted int
}

// The factors on the score of a pair whose images were taken one after the other, or with one between them.
// They were chosen by experiment. A small pair gets less, as its pose may be wrong even if it is true.
const neighbourTrust, smallNeighbourTrust, secondNeighbourTrust = 1000, 30, 3

// trustOrder returns a factor for each pair's score, which is above 1 for neighbours in a real order, and lists those neighbours.
func (g *group) trustOrder(scores []float64) (trust []float64, steps [][2]int, order Order) {
	trust = slices.Repeat([]float64{1}, len(scores))
	for _, sequence := range g.sequences() {
		ratios := make([]float64, len(sequence)-1)
		for i := range ratios {
			ratios[i] = math.Sqrt(g.neighbourRatio(scores, sequence[i], sequence[i+1]) * g.neighbourRatio(scores, sequence[i+1], sequence[i]))
		}
		ordered := orderedStretches(ratios)
		for i := range ordered {
			order.Neighbours++
			if !ordered[i] {
				continue
			}
			order.Trusted++
			steps = append(steps, [2]int{sequence[i], sequence[i+1]})
			if p := g.pairOf(sequence[i], sequence[i+1]); p != none {
				trust[p] = neighbourTrust
				if g.coherence.Coherent[p] < registeringMatches {
					trust[p] = smallNeighbourTrust
				}
			}
			if i > 0 && ordered[i-1] {
				if p := g.pairOf(sequence[i-1], sequence[i+1]); p != none {
					trust[p] = secondNeighbourTrust
				}
			}
		}
	}
	return trust, steps, order
}

// neighbourRatio is the likelihood ratio of a real order against a random one, given the rank of a neighbour
// among an image's pairs. In a random order all ranks are equally likely. In a real one, the probability
// falls with the square of the rank, but for a share of jumps.
func (g *group) neighbourRatio(scores []float64, image, neighbour int) float64 {
	// The sum of 1/(rank+1)² over all ranks is π²/6 − 1.
	const jumpShare, sumOverRanks = 0.15, math.Pi*math.Pi/6 - 1
	p := g.pairOf(image, neighbour)
	if p == none || scores[p] == 0 {
		return jumpShare
	}
	rank := 1.0
	for _, q := range g.PairsOf[image] {
		if scores[q] > scores[p] {
			rank++
		}
	}
	others := float64(len(g.Images) - 1)
	probability := 1 / ((rank + 1) * (rank + 1)) / (sumOverRanks - 1/(others+1.5))
	return jumpShare + (1-jumpShare)*others*probability
}

// orderedStretches tells for each step of a sequence whether it lies in a stretch with a real order, given
// each step's likelihood ratio. It is the forward-backward algorithm on a hidden Markov model of two states.
func orderedStretches(ratios []float64) []bool {
	// A sequence changes between order and disorder about once in a hundred images. Trust takes odds of nine to one.
	const change, leastOdds = 0.01, 9
	next := func(odds float64) float64 { return (odds*(1-change) + change) / (odds*change + 1 - change) }
	forward, ordered := make([]float64, len(ratios)), make([]bool, len(ratios))
	odds := 1.0
	for i, ratio := range ratios {
		forward[i] = odds * ratio
		odds = next(forward[i])
	}
	odds = 1
	for i := len(ratios) - 1; i >= 0; i-- {
		ordered[i], odds = forward[i]*odds > leastOdds, next(odds*ratios[i])
	}
	return ordered
}

// weighContinuity decides close cuts by the gaps in the order, where no pair joins two neighbours. The camera
// more likely took the shorter way, so the pairs of a placement lose the trust by which it makes the gaps longer.
// It tells whether any has.
func (r *reconstruction) weighContinuity(t *trust) (changed bool) {
	for _, c := range r.cuts(t.scores) {
		if c.challenger == none || c.ratio < doubtRatio {
			continue
		}
		below, d, ok := r.challenge(&c)
		if !ok {
			continue
		}
		var kept, challenged float64
		for _, step := range t.steps {
			fixed, moved := &r.views[step[0]], &r.views[step[1]]
			if below[step[0]] {
				fixed, moved = moved, fixed
			}
			if below[step[0]] != below[step[1]] && fixed.piece == moved.piece {
				kept, challenged = kept+fixed.distanceTo(moved.pose), challenged+fixed.distanceTo(d.carry(moved, 1))
			}
		}
		if !(challenged < kept*c.ratio) {
			continue
		}
		for _, p := range r.agreeingAcross(below) {
			t.order[p] *= max(challenged/kept, doubtRatio*c.ratio)
		}
		changed = true
	}
	return changed
}
