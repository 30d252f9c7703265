package viewgraph

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// A pair is kept if minAgreeing of its matches show the place that the other pairs
// give it. Fewer are as likely to be chance, and the rest would be the danger.
const minAgreeing = 0.25

// A Correction is what holds for a pair whose own geometry was wrong: one that
// mixes true matches with a look-alike's, or whose plane allows two poses.
type Correction struct {
	Geometry twoview.Geometry
	// Agrees tells for each match that it lies where the other pairs put it.
	Agrees []bool
}

// A rescuer fits pairs again, from the pose that the others predict.
type rescuer struct {
	*judge
	twoview.Refitter
	chosen []scene.Match
	ends   [][2]int32
}

// rescue returns a correction for a pair, or nil if too few of its matches follow the prediction.
func (r *rescuer) rescue(p int, expected *misfit) *Correction {
	l, pair := &r.links[p], &r.Graph.Pairs[p]
	// Nearly every look-alike pair shows that in its first few matches.
	if !slices.ContainsFunc(r.sample(p, l), func(ends [2]int32) bool { return r.miss(l, &expected.Similarity, ends) < expected.shiftLimit }) {
		return nil
	}
	forward := int(l.from) == pair.Image1
	agrees, count := make([]bool, len(pair.Matches)), 0
	r.chosen = r.chosen[:0]
	for m, match := range pair.Matches {
		if !r.Coherence.Motions[p][m].Counts() {
			continue
		}
		a, b := r.Graph.Nodes(pair, match)
		if count++; !forward {
			a, b = b, a
		}
		if agrees[m] = r.miss(l, &expected.Similarity, [2]int32{a, b}) < expected.shiftLimit; agrees[m] {
			r.chosen = append(r.chosen, match)
		}
	}
	needed := max(minAgreeing*float64(count), twoview.MinMatches)
	if float64(len(r.chosen)) < needed {
		return nil
	}
	pose := expected.Pose
	if !forward {
		pose = pose.Reversed()
	}
	tolerance := max(cameras.WideShare*r.Cameras.Cameras[l.from].Size()/2, 3*r.Cameras.Noise)
	g := r.Refit(r.Input.Input, p, r.chosen, pose)
	if g.Motion != twoview.Unknown && g.Pose.Rotation.Mul(pose.Rotation.T()).Angle() <= expected.turnLimit && r.inliers(pair, &g, tolerance) >= needed {
		return &Correction{g, agrees}
	}
	// A few matches may fix no pose, and still lie just where the other pairs put them.
	if expected.shift < deviations*r.baseline {
		return &Correction{twoview.Geometry{Silence: silence.FewMatches}, agrees}
	}
	return nil
}

// inliers counts the chosen matches within tolerance pixels of a geometry.
func (r *rescuer) inliers(pair *scene.Pair, g *twoview.Geometry, tolerance float64) (inliers float64) {
	for _, match := range r.chosen {
		a, b := r.Graph.Nodes(pair, match)
		if g.Lines.Sampson(&geometry.RayPair{First: r.Cameras.Rays[a], Second: r.Cameras.Rays[b]}) < tolerance {
			inliers++
		}
	}
	return inliers
}

// sample returns some of a pair's matches, of any motion. A pair that can be kept has none among them that agrees once in a hundred times.
func (r *rescuer) sample(p int, l *link) [][2]int32 {
	const count = 16
	pair := &r.Graph.Pairs[p]
	r.ends = r.ends[:0]
	for i := range count {
		a, b := r.Graph.Nodes(pair, pair.Matches[i*len(pair.Matches)/count])
		if int(l.from) != pair.Image1 {
			a, b = b, a
		}
		r.ends = append(r.ends, [2]int32{a, b})
	}
	return r.ends
}

// decide gives a link its status.
func (r *rescuer) decide(reading *reading, p int32) (Decision, *Correction) {
	switch reading.roles[p] {
	case untested, bridge:
		return Decision{Status: Unjudged}, nil
	case confirmed:
		return Decision{Status: Confirmed}, nil
	}
	m := reading.misfits[p]
	if c := r.rescue(int(p), m); c != nil {
		return Decision{Status: Corrected}, c
	}
	d := Decision{Status: Shifted, Turn: m.turn, Shift: max(m.shift, m.astray)}
	if m.turn > m.turnLimit {
		d.Status = Turned
	}
	if math.IsNaN(d.Turn+d.Shift) || math.IsInf(d.Shift, 0) {
		return Decision{Status: Unjudged}, nil
	}
	return d, nil
}
