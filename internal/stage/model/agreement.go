package model

import (
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
)

// A pairTest compares the matches of a pair with a reconstruction.
type pairTest struct {
	*reconstruction
	pair         *scene.Pair
	view1, view2 *view
	cam2FromCam1 geometry.Pose
	// squaredTolerance is in pixels, for either image.
	squaredTolerance [2]float64
}

// newPairTest allows scale times the usual tolerance.
func (r *reconstruction) newPairTest(p int, scale float64) pairTest {
	pair := &r.Pairs[p]
	first, second := scale*r.tolerance(pair.Image1), scale*r.tolerance(pair.Image2)
	return pairTest{
		r, pair, &r.views[pair.Image1], &r.views[pair.Image2],
		r.relativePose(pair.Image1, pair.Image2), [2]float64{first * first, second * second},
	}
}

// meet tells that the rays of two nodes meet in front of the cameras, or at infinity, within the tolerance.
func (t *pairTest) meet(a, b int32) bool {
	first := t.view1.projector.Correct(t.rays[a])
	inverseDepth, _ := t.cam2FromCam1.InverseDepth(first, t.view2.projector.Correct(t.rays[b]))
	if !(inverseDepth > 0) {
		inverseDepth = 0
	}
	// The point is scaled by its inverse depth, which keeps it finite.
	x, y, z := first.Coordinates()
	m, shift, along := &t.cam2FromCam1.Rotation, &t.cam2FromCam1.Translation, inverseDepth*length(x, y, z)
	x, y, z = m[0]*x+m[1]*y+m[2]*z+along*shift[0], m[3]*x+m[4]*y+m[5]*z+along*shift[1], m[6]*x+m[7]*y+m[8]*z+along*shift[2]
	return t.view2.projector.SquaredError(t.rays[b], x, y, z) < t.squaredTolerance[1]
}

// A prediction is what the point at one end of a match says of the other end.
type prediction uint8

const (
	// noPrediction has no point, or one whose depth is too unsure to say more than the epipolar line.
	noPrediction prediction = iota
	missed
	met
)

// predict projects the point of one node to another, which is on the given side of the pair.
// The tolerance grows with the uncertainty of the point's depth.
func (t *pairTest) predict(from, to int32, side int) prediction {
	// Beyond this, the tolerance is so wide that meeting it shows little.
	const mostExtrapolation = 4
	point := t.point(from)
	if point == nil {
		return noPrediction
	}
	extrapolation := point.extrapolation(&t.views[t.ImageOf[to]].centre)
	switch {
	case !(t.squaredError(&point.position, to) < t.squaredTolerance[side]*(1+extrapolation*extrapolation)):
		return missed
	case extrapolation > mostExtrapolation:
		return noPrediction
	}
	return met
}

// judge tells whether a match follows the reconstruction, and whether a point could test that.
// Either end's point may vouch for it, as the other's may rest on a wrong match.
func (t *pairTest) judge(match scene.Match) (agrees, byPoint bool) {
	a, b := t.Nodes(t.pair, match)
	best := t.predict(a, b, 1)
	if best != met {
		best = max(best, t.predict(b, a, 0))
	}
	return best != missed && t.meet(a, b), best != noPrediction
}

// An agreement counts how many of some matches follow a reconstruction.
type agreement struct {
	matches, agreeing int
	// tested counts the matches that a point could test, and confirmed those of them that agree.
	tested, confirmed int
}

func (t *pairTest) count(matches []scene.Match) (a agreement) {
	for _, match := range matches {
		agrees, byPoint := t.judge(match)
		a.matches++
		a.agreeing += geometry.OneIf(agrees)
		a.tested += geometry.OneIf(byPoint)
		a.confirmed += geometry.OneIf(agrees && byPoint)
	}
	return a
}

// minTested matches with points outweigh those that only their epipolar lines test,
// which a look-alike passes if it is shifted along the baseline.
const minTested = 5

// holds tells that most of the matches agree.
func (a agreement) holds() bool {
	return 2*a.agreeing > a.matches && (a.tested < minTested || 2*a.confirmed > a.tested)
}

// clear tells that four in five matches agree, as they do in a true pair.
func (a agreement) clear() bool { return 5*a.agreeing >= 4*a.matches && a.holds() }

// sampleSize matches tell a pair of which a quarter agrees from one of which three quarters do, with an error rate of 0.2%.
const sampleSize = 32

// agreement tests a sample of a pair's matches, with scale times the usual tolerance.
func (r *reconstruction) agreement(p int, scale float64) agreement {
	t := r.newPairTest(p, scale)
	r.matches = r.sample(r.matches[:0], p, sampleSize)
	return t.count(r.matches)
}

// secondMotion returns those of a pair's verified and raw matches that follow the reconstruction, where
// others follow another motion. It is found if points confirm enough of them for a pair of their own.
// If that other motion is the stronger one, a verified match needs a point to vouch for it.
func (r *reconstruction) secondMotion(p int, weaker bool) (second *SecondMotion, found bool) {
	// Raw matches are unchecked, so the tolerance is that of verification.
	t, verified, raw := r.newPairTest(p, 0.5), 0, 0
	second = &SecondMotion{Verified: make([]bool, len(t.pair.Matches))}
	for m, match := range t.pair.Matches {
		if r.coherence.Motions[p][m].Counts() {
			agrees, byPoint := t.judge(match)
			second.Verified[m] = agrees && (byPoint || !weaker)
			verified += geometry.OneIf(second.Verified[m])
		}
	}
	for _, match := range t.pair.Outliers {
		if agrees, byPoint := t.judge(match); agrees {
			second.Raw, raw = append(second.Raw, match), raw+geometry.OneIf(byPoint)
		}
	}
	return second, verified >= scene.MinInliers || verified+raw >= registeringMatches
}

// mixed tells that over a fifth of a pair's matches miss their points, though they passed verification.
// Its stored geometry is then a compromise between two motions.
func (r *reconstruction) mixed(p int) bool {
	all := r.Pairs[p].Matches
	r.matches = r.matches[:0]
	for m := 0; m < len(all); m += 1 + len(all)/(2*sampleSize) {
		r.matches = append(r.matches, all[m])
	}
	t := r.newPairTest(p, nearScale)
	a := t.count(r.matches)
	return a.tested-a.confirmed >= minTested && 5*(a.tested-a.confirmed) > a.matches
}

// accept enters the matches of a pair that agree into the tracks.
func (r *reconstruction) accept(p int) { r.acceptWithin(p, 1) }

// acceptWithin is accept with scale times the usual tolerance.
func (r *reconstruction) acceptWithin(p int, scale float64) {
	t := r.newPairTest(p, scale)
	r.accepted[p], r.sharedPoints[p] = true, 0
	for m, motion := range r.coherence.Motions[p] {
		if motion.Counts() {
			r.sharedPoints[p] += geometry.OneIf(t.enter(t.pair.Matches[m], motion == coherence.Coherent))
		}
	}
}

// acceptSecondMotion enters into the tracks what secondMotion finds.
func (r *reconstruction) acceptSecondMotion(p int) {
	second, _ := r.secondMotion(p, true)
	t := r.newPairTest(p, 1)
	r.accepted[p] = true
	for _, match := range second.Matches(t.pair) {
		r.sharedPoints[p] += geometry.OneIf(t.enter(match, true))
	}
}

// enter links a match unless its ends share a track already. It tells whether a third view sees its point.
func (t *pairTest) enter(match scene.Match, coherent bool) bool {
	a, b := t.Nodes(t.pair, match)
	if t.trackOf[a] == t.trackOf[b] && t.trackOf[a] != none {
		return true
	}
	t.link(a, b, coherent)
	return t.trackOf[a] == t.trackOf[b] && t.trackOf[a] != none && t.tracks[t.trackOf[a]].size > 2
}

// link puts the ends of a match into one track, if it agrees. One that is not coherent needs a point to confirm it.
func (t *pairTest) link(a, b int32, coherent bool) {
	forward, backward := t.predict(a, b, 1), t.predict(b, a, 0)
	best := max(forward, backward)
	if best == missed || best == noPrediction && !coherent || !t.meet(a, b) {
		return
	}
	own, other := t.trackOf[a], t.trackOf[b]
	if own == none && other == none {
		t.newTrack(a, b)
		return
	}
	if own == none || other != none && t.tracks[other].size > t.tracks[own].size {
		b, own, other, forward, backward = a, other, own, backward, forward
	}
	// The track own is now the longer one, and b is the other end.
	switch {
	case forward == missed:
	case other == none:
		t.extendTrack(own, b)
	case backward == missed:
		t.removeNodes(other, func(node int32) bool { return node == b })
		t.extendTrack(own, b)
	default:
		t.mergeTracks(own, other)
	}
}
