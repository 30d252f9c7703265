package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A cut is where a piece could be put together in another way. It lies between an image and
// its parent in the spanning tree, and the images that descend from that one would move together.
type cut struct {
	image int
	// challenger is the most trusted pair that would put them elsewhere, or none.
	challenger int
	// ratio is the challenger's priority over that of the pair that placed the image.
	ratio float64
	// smallerSide counts the images on the side of the cut that has fewer.
	smallerSide int
}

// A Doubt is a decision that could well be wrong. Either two pairs contradict each other, with nearly
// as much to say for both, or Rejected is none and Kept is a weak pair on which two sets of images hang.
type Doubt struct{ Kept, Rejected int }

// places tells that a pair is an edge of the spanning tree.
func (r *reconstruction) places(p int) bool {
	return r.posed(p) && (r.views[r.Pairs[p].Image1].placedBy == p || r.views[r.Pairs[p].Image2].placedBy == p)
}

// placingPriority is that of the pair that placed an image. A rig, or a chain of matches, is beyond question.
func (r *reconstruction) placingPriority(image int) float64 {
	if p := r.views[image].placedBy; p != none {
		return r.priority[p]
	}
	return math.Inf(1)
}

// weakestLink returns the image whose placement is the least trusted on the tree's path between two others.
func (r *reconstruction) weakestLink(a, b int) int {
	weakest := none
	for a != b {
		if r.views[a].level < r.views[b].level {
			a, b = b, a
		}
		if weakest == none || r.placingPriority(a) < r.placingPriority(weakest) {
			weakest = a
		}
		a = r.views[a].parent
	}
	return weakest
}

// descendants marks an image and those that were placed through it.
func (r *reconstruction) descendants(root int) []bool {
	below := make([]bool, len(r.views))
	for _, image := range r.pieces[r.views[root].piece].images {
		parent := r.views[image].parent
		below[image] = image == root || parent != none && below[parent]
	}
	return below
}

// challenge marks the images that a cut would move, and returns the motion that its challenger asks of them.
func (r *reconstruction) challenge(c *cut) (below []bool, d discrepancy, ok bool) {
	below = r.descendants(c.image)
	moved := r.Pairs[c.challenger].Image1
	if !below[moved] {
		moved = r.other(c.challenger, moved)
	}
	d, ok = r.discrepancy(c.challenger, moved)
	return below, d, ok
}

// agreeingAcross lists the pairs between the marked images and the others that support the present placement.
func (r *reconstruction) agreeingAcross(marked []bool) (pairs []int) {
	for p, pair := range r.Pairs {
		if r.posed(p) && marked[pair.Image1] != marked[pair.Image2] && r.agreement(p, nearScale).holds() {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// challengers lists the most trusted of the pairs that contradict the reconstruction and could place an image themselves.
func (r *reconstruction) challengers() (pairs []int) {
	// The pairs between two look-alikes are many and alike, so the strongest stand for all.
	const mostChallengers = 256
	for piece := range r.pieces {
		found := 0
		for _, p := range r.unacceptedPairs(piece) {
			if found < mostChallengers && r.priority[p] > 0 && !r.places(p) && r.coherence.Coherent[p] >= registeringMatches && !r.agreement(p, nearScale).holds() {
				pairs, found = append(pairs, p), found+1
			}
		}
	}
	slices.SortFunc(pairs, r.byPriority)
	return pairs
}

// cuts returns a cut for each placement that a pair challenges, or that hangs on a weak pair.
// Those that matter most come first: close decisions about many images.
func (r *reconstruction) cuts(scores []float64) (cuts []cut) {
	at := map[int]int{}
	for _, p := range r.challengers() {
		image := r.weakestLink(r.Pairs[p].Image1, r.Pairs[p].Image2)
		if _, seen := at[image]; !seen && r.views[image].placedBy != none {
			at[image], cuts = len(cuts), append(cuts, cut{image: image, challenger: p, ratio: r.priority[p] / r.placingPriority(image)})
		}
	}
	var weak []cut
	sizes := make([]int, len(r.views))
	for _, piece := range r.pieces {
		usual := r.usualScore(piece.images, scores)
		for _, image := range slices.Backward(piece.images) {
			v := &r.views[image]
			sizes[image]++
			if v.parent == none {
				continue
			}
			sizes[v.parent] += sizes[image]
			smallerSide := min(sizes[image], len(piece.images)-sizes[image])
			if i, challenged := at[image]; challenged {
				cuts[i].smallerSide = smallerSide
			}
			if v.placedBy != none && smallerSide >= minSide && r.priority[v.placedBy] < weakShare*usual {
				weak = append(weak, cut{image: image, challenger: none, ratio: 1, smallerSide: smallerSide})
			}
		}
	}
	// Each of these takes a look at all pairs, so only the weakest few get one.
	const mostWeak = 16
	slices.SortStableFunc(weak, func(a, b cut) int { return cmp.Compare(r.placingPriority(a.image), r.placingPriority(b.image)) })
	for _, c := range weak[:min(len(weak), mostWeak)] {
		if !r.corroborated(c.image) {
			cuts = append(cuts, c)
		}
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(b.weight(), a.weight()) })
	return cuts
}

const (
	// A pair is weak with under weakShare of the score that placing pairs usually have.
	weakShare = 1.0 / 4
	// minSide images are a part of the scene. Fewer often hang on weak pairs, as at the end of a walk.
	minSide = 5
	// A challenger with doubtRatio of the trust of the pair that it contradicts raises a doubt.
	doubtRatio = 1.0 / 4
	// One with openRatio of that trust could still win by further evidence, or by an answer of the user's.
	openRatio = doubtRatio / 16
)

func (c *cut) weight() float64 { return min(c.ratio, 1) * math.Sqrt(float64(c.smallerSide)) }

// corroborated tells that the placement of an image and its descendants has the support of several pairs, and of
// three in four of those that reach across. Chance pairs between unrelated places each say something else.
func (r *reconstruction) corroborated(image int) bool {
	const several = 3
	below := r.descendants(image)
	agreeing, all := 0, 0
	for p, pair := range r.Pairs {
		if r.posed(p) && below[pair.Image1] != below[pair.Image2] {
			agreeing, all = agreeing+geometry.OneIf(r.accepted[p]), all+1
		}
	}
	return agreeing >= several && 4*agreeing >= 3*all
}

// usualScore is the median score of the pairs that placed some images.
func (r *reconstruction) usualScore(images []int, scores []float64) float64 {
	var placing []float64
	for _, image := range images {
		if p := r.views[image].placedBy; p != none {
			placing = append(placing, scores[p])
		}
	}
	return geometry.Median(placing)
}

// doubts returns the few cuts that are most in need of an answer. What the user has answered is no doubt.
func (r *reconstruction) doubts(cuts []cut) (doubts []Doubt) {
	const mostDoubts = 5
	for _, c := range cuts {
		kept := r.views[c.image].placedBy
		named := slices.ContainsFunc(doubts, func(d Doubt) bool { return d.Kept == kept })
		if c.ratio > doubtRatio && r.listed[kept] != listedTrue && !named && len(doubts) < mostDoubts {
			doubts = append(doubts, Doubt{kept, c.challenger})
		}
	}
	return doubts
}
