package qpu

import (
	"fmt"
	"sort"
)

// firstOverrun allows for a job that costs more than the solver's timing data
// predict. The recorded jobs of an Advantage2 came within 1%.
const firstOverrun = 1.1

const secondsPerMicrosecond = 1e-6

// estimate returns the access time of a job, in seconds.
func (s *Sampler) estimate(qubits int) float64 {
	return s.chip.Estimate(qubits, s.opts.Reads, s.opts.AnnealingTime).Access * secondsPerMicrosecond
}

// mostQubits returns the largest size of a job, up to the whole chip, that is
// allowed. Reading out takes longer the more qubits are in use.
func (s *Sampler) mostQubits(allowed func(qubits int) bool) int {
	return sort.Search(len(s.chip.Graph.Qubits), func(fewer int) bool { return !allowed(fewer + 1) })
}

// runs reports whether a job of that many qubits is within the solver's run duration.
func (s *Sampler) runs(qubits int) bool {
	return s.chip.CheckRun(qubits, s.opts.Reads, s.opts.AnnealingTime) == nil
}

// affords reports whether the rest of the budget covers jobs of that estimate.
func (s *Sampler) affords(seconds float64) bool {
	return s.usage.AccessSeconds+s.overrun*seconds <= s.opts.Budget
}

// room returns the most qubits that a job may use after the planned ones, if
// those fill up.
func (s *Sampler) room(planned []*job) int {
	held := 0.0
	for _, j := range planned {
		held += s.estimate(j.layout.MaxQubits)
	}
	return s.mostQubits(func(qubits int) bool { return s.runs(qubits) && s.affords(held+s.estimate(qubits)) })
}

// nextSubmit returns how many of the embedded jobs may go now. The very first
// goes alone, to learn what the service charges.
func (s *Sampler) nextSubmit(jobs []*job) int {
	seconds := 0.0
	for i, j := range jobs {
		seconds += s.estimate(j.qubits())
		if !s.affords(seconds) || i == 1 && s.usage.Jobs == 0 {
			return i
		}
	}
	return len(jobs)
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

// refund takes back the charge of a job that never ran.
func (s *Sampler) refund(qubits int) {
	s.usage.Jobs--
	s.usage.AccessSeconds = max(0, s.usage.AccessSeconds-s.estimate(qubits))
}

// spent describes the cost so far, for an error.
func (s *Sampler) spent() string {
	if s.usage.Jobs == 0 {
		return "no QPU access time was spent"
	}
	return fmt.Sprintf("up to %.3f s of QPU access time were spent so far", s.usage.AccessSeconds)
}
