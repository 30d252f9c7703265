// Package bundle refines poses, lenses and points by robust bundle adjustment:
// Levenberg-Marquardt on the Schur complement, as described by Triggs et al.,
// "Bundle Adjustment: A Modern Synthesis" (2000). It works on rays, so it
// serves every camera model.
package bundle

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A Problem holds the unknowns, which Adjust changes, and their observations.
type Problem struct {
	// Frames are rig_from_world. An image without a rig is a frame of its own.
	Frames []Pose
	// Sensors are cam_from_rig.
	Sensors []Pose
	Lenses  []Lens
	Views   []View
	Points  []geometry.Vector
	// The observations of point p are Observations[First[p]:First[p+1]], in
	// strictly rising order of View.
	First        []int32
	Observations []Observation
	// Intrinsics, if there are any, have one for each of the Lenses, which are then constant.
	// Slopes has equally many for each observation, and no fewer than any camera has unknowns.
	Intrinsics []Intrinsics
	Slopes     []Slope
}

// A Pose is an unknown rigid motion, of which either part can be held constant.
type Pose struct {
	geometry.Pose
	FixedRotation, FixedTranslation bool
}

// NoSensor is the Sensor of a view whose pose is its frame's.
const NoSensor = -1

// A View is an image. Its fields index the lists of the Problem.
type View struct {
	Frame, Sensor, Lens int
	// Noise is the standard deviation of its keypoints, in pixels.
	Noise float64
}

// An Observation is a keypoint's ray before its Lens corrects it.
type Observation struct {
	View int32
	Ray  geometry.Ray
}

// Options bound the work of an adjustment.
type Options struct {
	MaxIterations int
	// Tolerance ends the adjustment once a step gains less than this share of the cost.
	Tolerance float64
	// Threads below 1 stand for every core. Their number does not change the result.
	Threads int
}

// A Summary tells how an adjustment went. The cost is half the sum of the
// Cauchy losses of the errors, in units of the noise.
type Summary struct {
	InitialCost, FinalCost float64
	Iterations             int
}

// LossScale is the error, in standard deviations, at which an observation has
// half its weight. Cauchy's loss is then 95% efficient for normal noise.
const LossScale = 2.5

// CamFromWorld returns the pose of a view.
func (p *Problem) CamFromWorld(view int) geometry.Pose {
	v := &p.Views[view]
	if v.Sensor == NoSensor {
		return p.Frames[v.Frame].Pose
	}
	return p.Frames[v.Frame].Then(&p.Sensors[v.Sensor].Pose)
}

// An Adjuster is the reusable memory of adjustments.
type Adjuster struct {
	system   reducedSystem
	unknowns unknowns
	solver   solver
	next     Problem
}

// Adjust minimizes the cost of a problem. The caller need not fix the gauge,
// as the damping holds it. Once ctx is done it returns early, with a problem
// that is no worse than it was.
func (a *Adjuster) Adjust(ctx context.Context, p *Problem, options Options) Summary {
	const firstDamping, leastDamping, mostDamping = 1e-5, 1e-10, 1e3
	a.system.reset(p, options.Threads)
	a.unknowns.number(p, &a.system.layout)
	a.solver.plan(&a.system.layout, &a.unknowns)
	var summary Summary
	damping := firstDamping
	for summary.Iterations < options.MaxIterations && damping < mostDamping && ctx.Err() == nil {
		cost := a.system.linearize(ctx, p, damping) + p.priorCost()
		if summary.Iterations == 0 {
			summary.InitialCost, summary.FinalCost = cost, cost
		}
		summary.Iterations++
		a.unknowns.differentiate(p, &a.system.layout)
		step, solved := a.solver.solve(p, &a.system, &a.unknowns, damping)
		nextCost := math.Inf(1)
		if solved {
			a.unknowns.apply(p, &a.next, step)
			nextCost = a.system.movePoints(ctx, p, &a.next, a.unknowns.perRow(step)) + a.next.priorCost()
		}
		if !(nextCost <= cost) || ctx.Err() != nil {
			damping *= 100
			continue
		}
		copy(p.Frames, a.next.Frames)
		copy(p.Sensors, a.next.Sensors)
		copy(p.Lenses, a.next.Lenses)
		copy(p.Intrinsics, a.next.Intrinsics)
		copy(p.Points, a.next.Points)
		summary.FinalCost, damping = nextCost, max(damping/10, leastDamping)
		if cost-nextCost <= options.Tolerance*cost {
			break
		}
	}
	return summary
}

// priorCost is what it costs that the lenses have left their starting values.
func (p *Problem) priorCost() (cost float64) {
	for i := range p.Lenses {
		values, means, deviations := p.lensParameters(i)
		for k, deviation := range deviations {
			if deviation > 0 {
				off := (values[k] - means[k]) / deviation
				cost += off * off / 2
			}
		}
	}
	return cost
}

// resized returns n values, in the memory of a list if that is large enough. It
// otherwise leaves some room, as the problems of a growing model each exceed the last.
func resized[T any](list []T, n int) []T {
	if cap(list) < n {
		return make([]T, n, n+min(n, cap(list))/4)
	}
	return list[:n]
}

// zeroed is resized with zero values.
func zeroed[T any](list []T, n int) []T {
	list = resized(list, n)
	clear(list)
	return list
}
