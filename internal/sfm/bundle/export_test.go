package bundle

import (
	"context"
	"math"
)

// Linearization is what tests see of one iteration.
type Linearization struct {
	Cost float64
	// Step is that of the poses and lenses, and Next the problem after it.
	Step []float64
	Next *Problem
}

// Iterate takes one step by the chosen method, whatever the plan would choose.
func Iterate(ctx context.Context, p *Problem, damping float64, iterative bool) (l Linearization, solved bool) {
	var a Adjuster
	a.system.reset(p, 1)
	a.unknowns.number(p, &a.system.layout)
	a.solver.plan(&a.system.layout, &a.unknowns)
	a.solver.iterative = iterative
	clear(a.solver.first)
	if iterative {
		copy(a.solver.first, a.unknowns.blockStart)
	}
	l.Cost = a.system.linearize(ctx, p, damping) + p.priorCost()
	l.Step, solved = a.solver.solve(p, &a.system, &a.unknowns, damping)
	if !solved {
		return l, false
	}
	a.unknowns.apply(p, &a.next, l.Step)
	a.system.movePoints(ctx, p, &a.next, a.unknowns.perRow(l.Step))
	l.Step, l.Next = l.Step[:a.unknowns.count], &a.next
	l.Next.First, l.Next.Observations, l.Next.Slopes = p.First, p.Observations, p.Slopes
	return l, true
}

// Moved returns the problem after a step of its poses and lenses, with the points where they are.
func Moved(p *Problem, step []float64) *Problem {
	var a Adjuster
	a.system.reset(p, 1)
	a.unknowns.number(p, &a.system.layout)
	next := &Problem{Points: p.Points, First: p.First, Observations: p.Observations, Slopes: p.Slopes}
	a.unknowns.apply(p, next, step)
	return next
}

// Residuals returns both coordinates of each observation's error, in units of its noise.
func Residuals(p *Problem) (values []float64) {
	var s reducedSystem
	s.reset(p, 1)
	cameras := s.prepare(p, nil)
	for point := range p.Points {
		for k, o := range p.track(point) {
			var r residual
			c := &cameras[o.View]
			seen := c.Apply(p.Points[point])
			c.lens.differentiate(o.Ray, seen[0], seen[1], seen[2], &r)
			r.applyIntrinsics(p.slopes(int(p.First[point])+k, s.slopes), c)
			values = append(values, r.value[0]*math.Sqrt(c.precision), r.value[1]*math.Sqrt(c.precision))
		}
	}
	return values
}

// Iterative tells which method the last adjustment chose.
func (a *Adjuster) Iterative() bool { return a.solver.iterative }
