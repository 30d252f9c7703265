package evidence

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
)

// cycles compares a pair with the rotation that two stronger pairs give it by
// way of a third image. That rotation leads a poor fit out of its local
// optimum, and exposes a pair that shows two like facades.
type cycles struct{}

const (
	// legsPerImage of an image's strongest pairs are searched for detours, and maxDetours of those are used.
	legsPerImage = 16
	maxDetours   = 3
	// Rotations within sameAngle need no new fit; those beyond otherAngle contradict each other.
	sameAngle, otherAngle = 0.5 * math.Pi / 180, 10 * math.Pi / 180
	// A pose explains a pair if it has explainedShare of the matches within the wide scale.
	explainedShare = 0.7
)

func (cycles) Name() string { return "rotation cycles" }

// A path is a rotation to an image, with the support of the weakest pair on the way.
type path struct {
	to       int
	rotation geometry.Matrix
	support  float64
}

type paths []path

func (all paths) strongest(count int) paths {
	slices.SortStableFunc(all, func(a, b path) int { return cmp.Compare(b.support, a.support) })
	return all[:min(len(all), count)]
}

// within counts the paths whose rotation is within an angle of the given one.
func (all paths) within(angle float64, rotation geometry.Matrix) (count int) {
	for _, p := range all {
		if p.rotation.Mul(rotation.T()).Angle() < angle {
			count++
		}
	}
	return count
}

func (cycles) prepare(_ context.Context, w *Weights) (weigher, error) {
	legs := make([]paths, len(w.graph.Images))
	for p, g := range w.pairs {
		if pair := &w.graph.Pairs[p]; g.pose != nil {
			legs[pair.Image1] = append(legs[pair.Image1], path{pair.Image2, g.pose.Rotation, g.support})
			legs[pair.Image2] = append(legs[pair.Image2], path{pair.Image1, g.pose.Rotation.T(), g.support})
		}
	}
	for i := range legs {
		legs[i] = legs[i].strongest(legsPerImage)
	}
	return func(s *scratch, p int) silence {
		if reason := w.lacksLines(p); reason != spoke {
			return reason
		}
		pair := &w.graph.Pairs[p]
		var detours paths
		for i := range legs[pair.Image1] {
			for j := range legs[pair.Image2] {
				out, back := &legs[pair.Image1][i], &legs[pair.Image2][j]
				if out.to == back.to && min(out.support, back.support) > w.pairs[p].support {
					detours = append(detours, path{pair.Image2, back.rotation.T().Mul(out.rotation), min(out.support, back.support)})
				}
			}
		}
		if len(detours) == 0 {
			return noCycle
		}
		return w.reconcile(s, p, detours.strongest(maxDetours))
	}, nil
}

// reconcile gives a pair a pose that its detours agree with, or else distrusts it.
func (w *Weights) reconcile(s *scratch, p int, detours paths) silence {
	own := &w.pairs[p]
	if own.pose != nil && detours.within(sameAngle, own.pose.Rotation) > 0 {
		return spoke
	}
	if s.credible(w, p); len(s.matches) <= colmapdb.MinInliers/2 {
		return fewMatches
	}
	agreed := own.pose != nil && detours.within(otherAngle, own.pose.Rotation) > 0
	fitter, sample := w.fitter(p), s.thin(smallSample)
	start := geometry.WithRotation(detours[0].rotation, fitter.first.lens.Pinhole, fitter.second.lens.Pinhole, sample, fitter.wide)
	fit := fitter.posed(start, sample)
	explained := fit.Support(sample, fitter.wide) > explainedShare*float64(len(sample))
	switch refitted := fitter.finish(fit, s); {
	case explained && detours.within(otherAngle, refitted.pose.Rotation) > 0:
		if refitted.beats(own) || own.pose != nil && !agreed {
			*own = refitted
		}
	case own.pose == nil && own.support > 0: // No pose fits the pair at all, so the fault may be a lens's.
		return noPose
	case !agreed && detours.within(otherAngle/2, detours[0].rotation) > 1: // One detour alone may be the false one.
		w.distrust(p, 0)
	}
	return spoke
}
