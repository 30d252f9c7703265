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
	// next has the unknowns after a step, and best those before a step that raised the cost.
	next, best Problem
}

// Adjust minimizes the cost of a problem. The caller need not fix the gauge,
// as the damping holds it. Once ctx is done it returns early, with a problem
// that is no worse than it was.
//
// Focal lengths and depths can make up for each other along a curved valley, which a long step leaves. So
// a step that raises the cost is kept on trial, while well damped ones lead back down (Chamberlain et al.'s watchdog).
func (a *Adjuster) Adjust(ctx context.Context, p *Problem, options Options) Summary {
	const (
		firstDamping, leastDamping, mostDamping = 1e-5, 1e-10, 1e3
		// The damping falls after a success, and rises for a correction and after a failure.
		fall, rise = 10, 100
		// A trial has this many steps to get below the best cost.
		corrections = 2
	)
	a.system.reset(p, options.Threads)
	a.unknowns.number(p, &a.system.layout)
	a.solver.plan(&a.system.layout, &a.unknowns)
	var summary Summary
	// onTrial counts the steps since the best cost.
	damping, onTrial := firstDamping, 0
	for summary.Iterations < options.MaxIterations && damping < mostDamping && ctx.Err() == nil {
		used := damping
		if onTrial > 0 {
			used = max(damping*rise, firstDamping)
		}
		before, after := a.step(ctx, p, used)
		if ctx.Err() != nil {
			break
		}
		if summary.Iterations == 0 {
			summary.InitialCost, summary.FinalCost = before, before
		}
		summary.Iterations++
		switch best := summary.FinalCost; {
		case after <= best:
			p.setUnknowns(&a.next)
			summary.FinalCost = after
			if onTrial == 0 && best-after <= options.Tolerance*best {
				return summary
			}
			damping, onTrial = max(damping/fall, leastDamping), 0
		case onTrial == 0 && after < math.Inf(1) && summary.Iterations+corrections <= options.MaxIterations:
			a.best.setUnknowns(p)
			p.setUnknowns(&a.next)
			onTrial++
		case onTrial > 0 && onTrial < corrections && after < before:
			p.setUnknowns(&a.next)
			onTrial++
		default:
			if onTrial > 0 {
				p.setUnknowns(&a.best)
			}
			damping, onTrial = damping*rise, 0
		}
	}
	if onTrial > 0 {
		p.setUnknowns(&a.best)
	}
	return summary
}

// step puts the unknowns after one damped step in next. It returns the costs before and after, the latter infinite if there is no step.
func (a *Adjuster) step(ctx context.Context, p *Problem, damping float64) (before, after float64) {
	before = a.system.linearize(ctx, p, damping) + p.priorCost()
	if ctx.Err() != nil {
		return before, math.Inf(1)
	}
	a.unknowns.differentiate(p, &a.system.layout)
	step, solved := a.solver.solve(p, &a.system, &a.unknowns, damping)
	if !solved {
		return before, math.Inf(1)
	}
	a.unknowns.apply(p, &a.next, step)
	return before, a.system.movePoints(ctx, p, &a.next, a.unknowns.perRow(step)) + a.next.priorCost()
}

// setUnknowns copies those of another problem, into the problem's own memory.
func (p *Problem) setUnknowns(from *Problem) {
	p.Frames, p.Sensors, p.Points = append(p.Frames[:0], from.Frames...), append(p.Sensors[:0], from.Sensors...), append(p.Points[:0], from.Points...)
	p.Lenses, p.Intrinsics = append(p.Lenses[:0], from.Lenses...), append(p.Intrinsics[:0], from.Intrinsics...)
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
