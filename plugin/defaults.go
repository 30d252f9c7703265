package plugin

import (
	"cmp"
	"runtime"
)

// Backends returns the values of SolverOptions.Backend, the default first.
func Backends() []string { return []string{"sa", "sa-qubo", "qpu", "exact"} }

// LinearBiases returns the values of SolverOptions.LinearBias, the default first.
func LinearBiases() []string { return []string{"derived", "sqrt"} }

// EvidenceModes returns the values of SyncOptions.Evidence, the default first.
func EvidenceModes() []string { return []string{"auto", "none"} }

// LookalikeModes returns the values of SyncOptions.Lookalikes, the default first.
func LookalikeModes() []string { return []string{"on", "off"} }

// PriorModes returns the values of SyncOptions.CaptureOrder and
// SyncOptions.PositionPriors, the default first.
func PriorModes() []string { return []string{"auto", "off"} }

// Preferences returns the values of RestoreOptions.Prefer, the default first.
func Preferences() []string { return []string{"both", "original", "current"} }

// allCores is COLMAP's value of num_threads for every core.
const allCores = -1

func threadsOrAllCores(n int) int {
	if n == 0 || n == allCores {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// WithDefaults returns a copy with the defaults filled in. NumReads, Lambda and
// ChainStrength stay zero, as their defaults depend on the problem.
func (o SolverOptions) WithDefaults() SolverOptions {
	o.Backend = cmp.Or(o.Backend, Backends()[0])
	o.NumThreads = threadsOrAllCores(o.NumThreads)
	o.Effort = cmp.Or(o.Effort, 1)
	o.LinearBias = cmp.Or(o.LinearBias, LinearBiases()[0])
	o.AnnealingTime = cmp.Or(o.AnnealingTime, 20)
	o.QPUBudget = cmp.Or(o.QPUBudget, 1)
	return o
}

// WithDefaults returns a copy with the defaults filled in.
func (o SyncOptions) WithDefaults() SyncOptions {
	o.SolverOptions = o.SolverOptions.WithDefaults()
	o.Evidence = cmp.Or(o.Evidence, EvidenceModes()[0])
	o.Lookalikes = cmp.Or(o.Lookalikes, LookalikeModes()[0])
	o.CaptureOrder = cmp.Or(o.CaptureOrder, PriorModes()[0])
	o.PositionPriors = cmp.Or(o.PositionPriors, PriorModes()[0])
	return o
}

// WithDefaults returns a copy with the defaults filled in.
func (o CheckOptions) WithDefaults() CheckOptions {
	o.NumThreads = threadsOrAllCores(o.NumThreads)
	o.Lookalikes = cmp.Or(o.Lookalikes, LookalikeModes()[0])
	o.CaptureOrder = cmp.Or(o.CaptureOrder, PriorModes()[0])
	o.PositionPriors = cmp.Or(o.PositionPriors, PriorModes()[0])
	return o
}

// WithDefaults returns a copy with the defaults filled in.
func (o RestoreOptions) WithDefaults() RestoreOptions {
	o.Prefer = cmp.Or(o.Prefer, Preferences()[0])
	return o
}

// WithDefaults returns a copy with the defaults filled in.
func (o SolveOptions) WithDefaults() SolveOptions {
	o.SolverOptions = o.SolverOptions.WithDefaults()
	return o
}
