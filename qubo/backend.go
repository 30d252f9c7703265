package qubo

import "context"

// A Backend solves synchronization problems.
type Backend interface {
	// Solve returns one Result for each problem, in order. The problems are
	// independent, so they may run side by side, and come most valuable first.
	// Solve neither changes nor keeps them. An error fails the whole batch.
	Solve(ctx context.Context, problems []*Problem) ([]Result, error)
}

// A Result holds what a backend found for one problem.
type Result struct {
	// Samples are valid, distinct labellings, best first. There is at least
	// one unless Err is set.
	Samples []Sample
	// Repaired counts the reads that were not a valid labelling as sampled.
	Repaired int
	// Err says why the backend refused this problem, such as its size.
	Err error
}

// A Sample is one labelling of a problem's points.
type Sample struct {
	Labels    []int32
	Objective float64
	// Count is the number of reads that gave this labelling. It is 0 for one
	// that was only met on the way.
	Count int
}
