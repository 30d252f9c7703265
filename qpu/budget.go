package qpu

// firstOverrun allows for a job that costs more than the solver's timing data
// predict. The recorded jobs of an Advantage2 came within 1%.
const firstOverrun = 1.1

const secondsPerMicrosecond = 1e-6

// estimate returns the access time of a job, in seconds.
func (s *Sampler) estimate(qubits int) float64 {
	return s.chip.Estimate(qubits, s.opts.Reads, s.opts.AnnealingTime).Access * secondsPerMicrosecond
}

// affords reports whether the rest of the budget covers jobs that fill the chip.
func (s *Sampler) affords(jobs int) bool {
	return s.usage.AccessSeconds+float64(jobs)*s.overrun*s.estimate(len(s.chip.Graph.Qubits)) <= s.opts.Budget
}

// nextSubmit returns how many of the planned jobs may go now. The very first
// goes alone, to learn what the service charges.
func (s *Sampler) nextSubmit(planned int) int {
	if s.usage.Jobs == 0 {
		planned = min(planned, 1)
	}
	for planned > 0 && !s.affords(planned) {
		planned--
	}
	return planned
}

// charge books a job at its estimate, before it is submitted.
func (s *Sampler) charge(qubits int) {
	s.usage.Jobs++
	s.usage.AccessSeconds += s.estimate(qubits)
}

// settle replaces a job's estimate with the µs that the service reported, if it did.
func (s *Sampler) settle(qubits int, reported float64) {
	if reported > 0 {
		actual, estimate := reported*secondsPerMicrosecond, s.estimate(qubits)
		s.usage.AccessSeconds += actual - estimate
		s.overrun = max(s.overrun, firstOverrun*actual/estimate)
	}
}
