package colmapdb

import (
	"bytes"
	"slices"
)

// Some rows look the same after a new matching as after work on what sync left.
// Above all, COLMAP stores an emptied pair as empty again whether it verifies it
// or matches it and finds too little. This file decides such a pair by what has
// happened to the other pairs of its two images.

// A rawState is what a pair's raw row shows by itself.
type rawState uint8

const (
	// rawUninformative: an image has new keypoints, which explain any change, or there never was a row.
	rawUninformative rawState = iota
	// rawUntouched: both rows are as sync left them, with matches.
	rawUntouched
	// rawReverified: the raw row is as sync left it, with matches, and the verified row is not.
	rawReverified
	// rawReproducible: the same, but a matcher would write that raw row too, as it is the original.
	rawReproducible
	// rawStillEmpty: it is the empty row that sync left, which Python importers write too.
	rawStillEmpty
	// rawErased: sync left too few matches to verify, and another program has stored none.
	rawErased
	// rawEdited: it has other matches, which may come from those that sync left.
	rawEdited
	rawDeleted
	// rawMatchedAnew: it has matches that cannot come from those that sync left.
	rawMatchedAnew
	rawStateCount
)

// rawState classifies a raw row, given which rows are as sync left them and
// the cause that judge found.
func (b *backup) rawState(raw *row, sameRaw, sameVerified bool, c cause) rawState {
	switch {
	case sameRaw && !raw.exists:
		return rawUninformative
	case sameRaw && raw.count() == 0:
		return rawStillEmpty
	case sameRaw && sameVerified:
		return rawUntouched
	case sameRaw && bytes.Equal(raw.data.bytes(), b.original[rawSide].data.bytes()):
		return rawReproducible
	case sameRaw:
		return rawReverified
	case !raw.exists:
		return rawDeleted
	case raw.count() == 0 && b.left.count < MinInliers:
		return rawErased
	case c == matchedAnew:
		return rawMatchedAnew
	}
	return rawEdited
}

// rawStates count pairs by their state.
type rawStates [rawStateCount]int

// asLeft counts the pairs that were surely not matched again.
func (c *rawStates) asLeft() int { return c[rawUntouched] + c[rawReverified] }

// changed counts those that were, or may have been.
func (c *rawStates) changed() int { return c[rawMatchedAnew] + c[rawEdited] + c[rawDeleted] }

// reconsider revises each verdict in the light of the other pairs of its
// images. Where those show nothing, it goes by all other pairs.
func (a *audit) reconsider() {
	var all rawStates
	byImage := map[int64]*rawStates{}
	for _, id := range a.ids {
		state := a.verdicts[id].raw
		all[state]++
		image1, image2 := splitPairID(id)
		for _, image := range [...]int64{image1, image2} {
			if byImage[image] == nil {
				byImage[image] = new(rawStates)
			}
			byImage[image][state]++
		}
	}
	for _, id := range a.ids {
		v := a.verdicts[id]
		image1, image2 := splitPairID(id)
		others := *byImage[image1]
		for state, count := range byImage[image2] {
			others[state] += count
		}
		others[v.raw] -= 2
		if others.asLeft()+others.changed() == 0 {
			others = all
			others[v.raw]--
		}
		a.verdicts[id] = v.beside(&others, &all)
	}
}

// beside returns the verdict on a pair, given the states of the others of its
// images, and those of all pairs.
func (v verdict) beside(others, all *rawStates) verdict {
	allMatchedAnew := others[rawMatchedAnew] > 0 && others.asLeft() == 0
	if allMatchedAnew && slices.Contains([]rawState{rawErased, rawEdited, rawReproducible}, v.raw) {
		return v.overruled(superseded, matchedAnew)
	}
	doubtful := false
	switch v.raw {
	case rawErased:
		doubtful = others[rawReverified] == 0 || others.changed() > 0
	case rawStillEmpty:
		// COLMAP would have written NULL, so this takes more than a few edited neighbours.
		doubtful = others.changed() > 0 && others.asLeft() == 0 && all.changed() > all.asLeft()
	case rawReverified, rawReproducible:
		// A stricter matching may find exactly what sync left.
		doubtful = others.changed() > others.asLeft()
	}
	if doubtful {
		return v.overruled(unclear, perhapsMatchedAnew)
	}
	return v
}

// overruled gives the kept rows another fate. A verified row that is still the
// one that sync left stays in force, unless it is empty, as anyone's may be.
func (v verdict) overruled(f fate, c cause) verdict {
	for _, s := range sides {
		stays := s == verifiedSide && v.fates[s] == inForce && v.raw != rawStillEmpty
		if v.fates[s] != notKept && !stays {
			v.fates[s], v.cause = f, c
		}
	}
	v.degenerate = v.degenerate && v.fates[verifiedSide].holds()
	return v
}
