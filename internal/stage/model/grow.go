package model

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
)

// build reconstructs a group incrementally, much as COLMAP's mapper does (Schönberger and Frahm,
// CVPR 2016). The difference is that an image goes where its most trusted pair puts it, and not
// where most of its matches do. The pairs that place images so form a maximum spanning tree (Prim).
func (g *group) build(priority []float64, rigs *rigs) *reconstruction {
	r := g.newReconstruction(priority, rigs)
	starts := r.startPairs()
	for g.ctx.Err() == nil {
		frontier, started := r.startPiece(&starts)
		if !started {
			break
		}
		r.grow(frontier, len(g.Images))
		r.adjustPiece(frontier.piece, finalAdjustment)
		r.retryPairs(frontier.piece)
	}
	return r
}

// byPriority orders pairs with the most trusted first.
func (r *reconstruction) byPriority(p, q int) int {
	if order := cmp.Compare(r.priority[q], r.priority[p]); order != 0 {
		return order
	}
	return r.Break(p, q)
}

// pairsWithin lists an image's pairs with the other images of its piece, the most trusted first.
func (r *reconstruction) pairsWithin(image int) (pairs []int) {
	for _, p := range r.PairsOf[image] {
		if r.posed(int(p)) && r.listed[p] != listedFalse {
			pairs = append(pairs, int(p))
		}
	}
	slices.SortFunc(pairs, r.byPriority)
	return pairs
}

// A candidate is a pair that could place an image.
type candidate struct {
	pair, image int
	priority    float64
	// postponed candidates were tried once, and had too few points to go by.
	postponed bool
}

// A frontier is the state of a piece that is growing. It is a heap of candidates.
type frontier struct {
	*reconstruction
	piece      int
	candidates []candidate
	// adjustedAt is the number of keyframes at the last adjustment of the whole piece.
	adjustedAt int
	// unadjusted lists the keyframes that no adjustment has moved yet.
	unadjusted []int
}

func (f *frontier) Len() int { return len(f.candidates) }

func (f *frontier) Less(i, j int) bool {
	a, b := &f.candidates[i], &f.candidates[j]
	if a.priority != b.priority {
		return a.priority > b.priority
	}
	return f.Break(a.pair, b.pair) < 0
}

func (f *frontier) Swap(i, j int) {
	f.candidates[i], f.candidates[j] = f.candidates[j], f.candidates[i]
}

func (f *frontier) Push(c any) { f.candidates = append(f.candidates, c.(candidate)) }

func (f *frontier) Pop() any {
	last := f.candidates[len(f.candidates)-1]
	f.candidates = f.candidates[:len(f.candidates)-1]
	return last
}

// offerPairs makes candidates of a registered image's pairs.
func (f *frontier) offerPairs(image int) {
	for _, p := range f.PairsOf[image] {
		if other := f.other(int(p), image); f.views[other].piece == none && f.priority[p] > 0 {
			heap.Push(f, candidate{pair: int(p), image: other, priority: f.priority[p]})
		}
	}
}

// grow registers images until the piece has a number of keyframes, or no pair can place another.
func (r *reconstruction) grow(f *frontier, keyframes int) {
	// A placement without points waits for the pairs that are up to this many times less trusted.
	const patience = 4
	for f.Len() > 0 && len(r.pieces[f.piece].keyframes) < keyframes && r.ctx.Err() == nil {
		c := heap.Pop(f).(candidate)
		if r.views[c.image].piece != none {
			continue
		}
		placed, ok := r.choosePlacement(c.pair, c.image)
		if (!ok || placed.points < minResectionPoints) && !c.postponed {
			c.priority, c.postponed = c.priority/patience, true
			heap.Push(f, c)
			continue
		}
		if !ok {
			continue
		}
		parent := r.other(c.pair, c.image)
		added := r.register(f, c.image, placed.Camera, view{placedBy: c.pair, parent: parent, points: placed.points, depth: r.views[parent].depth})
		if r.views[c.image].keyframe == c.image {
			f.adjustAfter(added)
		}
		r.progress(buildShare * float64(len(r.pieces[f.piece].images)) / float64(len(r.Images)))
	}
}

// adjustAfter runs the adjustment that is due after some new keyframes. Well placed ones wait for a few more.
func (f *frontier) adjustAfter(added []int) {
	// The whole piece is adjusted each time that it has grown by a third. Once it has settled its lenses, with
	// so many keyframes, doubling is enough. All those adjustments together then cost twice the last.
	const settled = 24
	f.unadjusted = append(f.unadjusted, added...)
	count := len(f.pieces[f.piece].keyframes)
	switch {
	case count >= 2*f.adjustedAt || f.adjustedAt < settled && 3*count >= 4*f.adjustedAt:
		f.adjustPiece(f.piece, growingAdjustment)
		f.adjustedAt = count
	case len(f.unadjusted) >= localKeyframes || f.views[added[0]].points < resectionSample/2 || !f.sharedLens[f.lensOf[added[0]]]:
		f.adjustAround(f.unadjusted)
	default:
		return
	}
	f.unadjusted = f.unadjusted[:0]
}

// register adds an image to a piece, with the other images of its frame, and returns them all.
func (r *reconstruction) register(f *frontier, image int, camera bundle.Camera, v view) []int {
	r.addImage(f.piece, image, camera, v)
	added := append([]int{image}, r.addRestOfFrame(image)...)
	for _, image := range added {
		r.connect(image)
		r.chooseKeyframe(image)
		f.offerPairs(image)
	}
	return added
}

// chooseKeyframe makes an image a keyframe, unless it is well placed and a neighbour's keyframe has nearly the
// same view. The frames of a video then cost an adjustment no more than photographs of the same walk do.
func (r *reconstruction) chooseKeyframe(image int) {
	// Views are alike within this angle, in radians, as the points see them, and within twice that in direction.
	const alike, mostAsked = 0.07, 4
	v, pairs := &r.views[image], r.pairsWithin(image)
	for _, p := range pairs[:min(len(pairs), mostAsked)] {
		if r.rigs != nil || v.points < resectionSample/2 || !r.accepted[p] {
			continue
		}
		keyframe := r.views[r.other(p, image)].keyframe
		relative := r.relativePose(keyframe, image)
		if v.lens == r.views[keyframe].lens && relative.Translation.Norm() < alike*v.depth && relative.Rotation.Angle() < 2*alike {
			v.keyframe = keyframe
			return
		}
	}
	piece := &r.pieces[v.piece]
	piece.keyframes = append(piece.keyframes, image)
	for _, p := range pairs {
		r.selectTracks(p)
	}
}

// retryPairs gives the pairs that have disagreed with an adjusted piece another chance, as its poses are better now.
func (r *reconstruction) retryPairs(piece int) {
	const maxRounds = 3
	for range maxRounds {
		pairs := r.unacceptedPairs(piece)
		if r.acceptAgreeing(pairs) == 0 {
			break
		}
		for _, p := range pairs {
			r.selectTracks(p)
		}
		r.adjustPiece(piece, finalAdjustment)
	}
}

// unacceptedPairs lists the pairs of a piece whose matches are not in its tracks, the most trusted first.
func (r *reconstruction) unacceptedPairs(piece int) (pairs []int) {
	for _, image := range r.pieces[piece].images {
		for _, p := range r.PairsOf[image] {
			if r.Pairs[p].Image1 == image && !r.accepted[p] && r.posed(int(p)) && r.listed[p] != listedFalse {
				pairs = append(pairs, int(p))
			}
		}
	}
	slices.SortFunc(pairs, r.byPriority)
	return pairs
}
