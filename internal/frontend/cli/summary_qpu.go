package cli

import "github.com/qsync-sfm/qsync/plugin"

// credit words which solver improved how many of the contested problems.
func credit(r *plugin.SyncReport) string {
	contested := count(r.ContestedProblems, "contested problem")
	switch q := r.QPU; {
	case q == nil:
		return sprintf("%s improved %d of %s", r.Backend, r.ImprovedProblems, contested)
	case q.Estimated || q.Sampled == 0:
		return sprintf("sa, in the QPU's place, improved %d of %s", q.ImprovedOnCPU, contested)
	case q.TooLarge+q.OverBudget == 0:
		return sprintf("qpu improved %d of %s", q.Chip.Improved, contested)
	default:
		return sprintf("qpu improved %d and sa %d of %s", q.Chip.Improved, q.ImprovedOnCPU, contested)
	}
}

func (s *summary) addQPU(q *plugin.QPUReport) {
	machine, sampled := "", "sampled on the chip"
	if q.Emulated {
		machine, sampled = ", emulated: no quantum computer was used", "sampled on the emulated chip"
	}
	s.add("QPU", "%s (%s)%s.", q.Solver, q.Topology, machine)
	access := sprintf("%s, %.3f s of access time", count(q.Jobs, "job"), q.AccessSeconds)
	switch {
	case q.Estimated:
		sampled = "would be " + sampled
		s.add("QPU", "Estimate: %s. Nothing was submitted.", access)
	case q.Jobs == 0:
		s.add("QPU", "Nothing was submitted.")
	default:
		s.add("QPU", "%s, %.2f%% of chains broken.", access, 100*q.ChainBreakShare)
	}
	s.add("QPU", "%s %s; on the CPU, %d too large and %d past the budget.",
		count(q.Sampled, "problem"), sampled, q.TooLarge, q.OverBudget)
	if q.Chip.Reads == 0 {
		return
	}
	s.addReads("Reads", "The chip's reads", q.Chip)
	s.addReads("Control", "Random bits", q.RandomBits)
	if q.Unproven > 0 {
		s.add("Control", "In %s, the best known objective stands in for the optimum.", count(q.Unproven, "problem"))
	}
}

func (s *summary) addReads(heading, lead string, r plugin.ReadScore) {
	s.add(heading, "%s were %.1f%% valid and %.1f%% optimal as sampled.",
		lead, percent(r.ValidReads, r.Reads), percent(r.OptimalReads, r.Reads))
	s.add(heading, "They held the optimum of %s as sampled and of %d after repair, and beat the start in %d.",
		count(r.OptimalAsSampled, "problem"), r.OptimalAfterRepair, r.Improved)
}
