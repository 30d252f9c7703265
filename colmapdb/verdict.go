package colmapdb

import (
	"bytes"
	"slices"
)

// A fate is what has become of a kept row, through the work of other programs.
type fate uint8

const (
	notKept fate = iota
	// inForce: the pair's row is the one that sync left.
	inForce
	// reverified: the verified row was computed anew from the matches that sync left.
	reverified
	// unclear: the pair's row may or may not build on the one that sync left.
	unclear
	// superseded: the pair's row was not derived from the kept one.
	superseded
)

// holds tells whether a sync starts from the kept row.
func (f fate) holds() bool { return f == inForce || f == reverified }

// A cause is the change that took a pair's backup out of force.
type cause uint8

const (
	noCause cause = iota
	verifiedAgain
	rowsDeleted
	rowsEdited
	perhapsMatchedAnew
	keypointsMoved
	setAsideEarlier
	matchedAnew
	keypointsReplaced
	causeCount
)

var causeTexts = [causeCount]string{
	verifiedAgain:      "pairs that were verified again or calibrated after sync",
	rowsDeleted:        "pairs whose rows were deleted after sync",
	rowsEdited:         "pairs that were matched again or edited after sync",
	perhapsMatchedAnew: "pairs whose rows do not tell whether they were matched again or only verified after sync",
	keypointsMoved:     "pairs of an image whose keypoints were moved or replaced after sync",
	setAsideEarlier:    "pairs that were set aside by an earlier run",
	matchedAnew:        "pairs that were matched anew after sync",
	keypointsReplaced:  "pairs of an image that was deleted or extracted anew after sync",
}

// A verdict tells what has become of a pair's backup.
type verdict struct {
	fates [len(sides)]fate
	cause cause
	raw   rawState
	// degenerate tells that another program marked the pair so after a sync.
	degenerate bool
}

func (v verdict) has(f fate) bool { return slices.Contains(v.fates[:], f) }

// A history tells how an image's keypoints have changed since the last sync.
// The zero value is that of an image that is gone.
type history struct {
	// intact is the number of keypoints that the image had, if it still begins
	// with those. Otherwise it is 0.
	intact int
	// now is the number that it has, or 0 if it differs from a known earlier
	// number and they are not intact. Such keypoints come from a new extraction.
	now int
}

// judge compares a pair's rows with those that the last sync left. anyVerified
// tells whether any pair in the file has verified matches.
func (b *backup) judge(live *pairRows, images [2]history, anyVerified bool) verdict {
	raw, verified := &live[rawSide], &live[verifiedSide]
	digests := live.matchesDigests()
	sameRaw := digests[rawSide] == b.left.matches[rawSide]
	sameVerified := digests[verifiedSide] == b.left.matches[verifiedSide] &&
		verified.config.integer() == b.left.config && verified.geometryDigest() == b.left.geometry
	// Verification stores a raw row of too few matches as empty.
	rawAsLeft := sameRaw || raw.exists && raw.count() == 0 && b.left.count < MinInliers
	moved := images[0].intact == 0 || images[1].intact == 0

	var v verdict
	switch {
	case moved && rawAsLeft && b.fits(images):
		// A refinement keeps what the indices mean, and a new extraction does not.
		v = verdict{fates: [...]fate{unclear, unclear}, cause: keypointsMoved}
	case moved:
		v = verdict{fates: [...]fate{superseded, superseded}, cause: keypointsReplaced}
	case rawAsLeft && !verified.exists && (b.left.count > 0 || !anyVerified):
		// That does not hold for an emptied pair, which COLMAP's geometric_verifier skips.
		v = verdict{fates: [...]fate{inForce, unclear}, cause: rowsDeleted}
	case rawAsLeft && covers(verified.data.bytes(), raw, &b.original[rawSide], &b.original[verifiedSide]):
		v = verdict{fates: [...]fate{inForce, reverified}, cause: verifiedAgain}
	case rawAsLeft:
		v = verdict{fates: [...]fate{inForce, unclear}, cause: rowsEdited}
	case !raw.exists:
		v = verdict{fates: [...]fate{unclear, unclear}, cause: rowsDeleted}
	case b.isMatchedAnew(raw.data.bytes(), images):
		v = verdict{fates: [...]fate{superseded, superseded}, cause: matchedAnew}
	default:
		v = verdict{fates: [...]fate{unclear, unclear}, cause: rowsEdited}
	}
	if !moved {
		v.raw = b.rawState(raw, sameRaw, sameVerified, v.cause)
	}
	if !moved && sameVerified {
		v.fates[verifiedSide] = inForce
	}
	for _, s := range sides {
		if !b.kept[s] {
			v.fates[s] = notKept
		}
	}
	if !v.has(reverified) && !v.has(unclear) && !v.has(superseded) {
		v.cause = noCause
	}
	v.degenerate = b.degenerate && v.fates[verifiedSide].holds()
	if v.fates[verifiedSide] == reverified && !b.failedForLackOfMatches(verified) {
		v.degenerate = Config(verified.config.integer()) == Degenerate
	}
	return v
}

// view_graph_calibrator empties a pair, and marks it degenerate, unless this
// many of its raw matches, and this share of them, fit a pose within a pixel.
const (
	calibratorMinInliers     = 30
	calibratorMinInlierRatio = 0.25
)

// failedForLackOfMatches tells whether a new verified row may have failed only
// because sync removed matches, so that it says nothing of the originals. That
// cannot be where the calibrator's share asks for more inliers than its count.
func (b *backup) failedForLackOfMatches(verified *row) bool {
	return b.left.count < MinInliers || verified.count() == 0 && b.left.count < calibratorMinInliers/calibratorMinInlierRatio
}

// fits tells whether the kept matches could index the keypoints that the images have now.
func (b *backup) fits(images [2]history) bool {
	data := b.input().data.bytes()
	return len(inRange(data, images[0].now, images[1].now)) == len(data)
}

// input returns the kept row whose matches were synchronized.
func (b *backup) input() *row {
	if b.kept[verifiedSide] {
		return &b.original[verifiedSide]
	}
	return &b.original[rawSide]
}

// isMatchedAnew tells whether raw matches cannot have come from those that sync
// left, by removing some or by adding those of appended keypoints.
func (b *backup) isMatchedAnew(raw []byte, images [2]history) bool {
	if len(raw) > 0 && bytes.Equal(raw, b.original[rawSide].data.bytes()) {
		return true
	}
	raw = inRange(raw, images[0].intact, images[1].intact)
	if b.left.completed { // Which matches sync added is not recorded.
		return int64(len(raw)/matchSize) > b.left.count
	}
	return !covers(raw, b.input())
}

// inRange returns those matches of a blob that lie within the given numbers of keypoints.
func inRange(data []byte, count1, count2 int) []byte {
	kept := make([]byte, 0, len(data))
	for ; len(data) >= matchSize; data = data[matchSize:] {
		if within(matchAt(data), count1, count2) {
			kept = append(kept, data[:matchSize]...)
		}
	}
	return kept
}

// covers tells whether each match of a blob is in one of the rows.
func covers(data []byte, rows ...*row) bool {
	if isSubsequence(data, rows[0].data.bytes()) {
		return true
	}
	var known []uint64
	for _, r := range rows {
		for rest := r.data.bytes(); len(rest) >= matchSize; rest = rest[matchSize:] {
			known = append(known, le.Uint64(rest))
		}
	}
	slices.Sort(known)
	for ; len(data) >= matchSize; data = data[matchSize:] {
		if _, found := slices.BinarySearch(known, le.Uint64(data)); !found {
			return false
		}
	}
	return true
}

// isSubsequence tells whether some matches are left of all by removing others.
func isSubsequence(some, all []byte) bool {
	for ; len(some) >= matchSize && len(all) >= matchSize; all = all[matchSize:] {
		if le.Uint64(some) == le.Uint64(all) {
			some = some[matchSize:]
		}
	}
	return len(some) == 0
}
