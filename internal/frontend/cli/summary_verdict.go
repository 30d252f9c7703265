package cli

import (
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/plugin"
)

// addVerdict tells whether the scene should map well. With written, sync has changed the matches.
func (s *summary) addVerdict(r *plugin.Survey, pairs int64, written bool) {
	const heading = "Verdict"
	var lines []string
	switch {
	case r.LikelyToFold && len(r.Moved) > 0 && written:
		lines = append(lines, "The model was likely to fold. The matches that contradicted the rest are now removed.")
	case r.LikelyToFold && len(r.Moved) > 0:
		lines = append(lines, "Likely to fold: some pairs contradict the rest about where the cameras were.")
	case r.LikelyToFold && written:
		lines = append(lines, "The model was likely to fold. The pairs that joined places which only look alike are now rejected.")
	case r.LikelyToFold:
		lines = append(lines, "Likely to fold: some pairs join places that only look alike.")
	}
	lines = append(lines, verdict.Problems(r)...)
	if len(r.Doubts) > 0 {
		lines = append(lines, "In doubt: the model may fold even after sync.")
	}
	if len(r.Moved) > 0 {
		lines = append(lines, "Part of the scene moved between the photographs.")
	}
	if slices.ContainsFunc(r.Cameras, func(c plugin.Camera) bool { return c.Fault != "" }) {
		lines = append(lines, "A stored camera does not fit the matches, which may bend the model: see the warning.")
	}
	if r.Background != nil && !written {
		lines = append(lines, "Matches on a fixed background may pull the cameras onto one spot.")
	}
	switch {
	case len(lines) > 0:
	case !verdict.Tested(r, pairs):
		lines = append(lines, "Nothing was found that would stop the mapper, but look-alikes could not be judged.")
	case r.Untested.Pairs > 0:
		lines = append(lines, "The scene should map well, as far as it could be tested.")
	default:
		lines = append(lines, "The scene should map well.")
	}
	for _, line := range lines {
		s.add(heading, "%s", line)
	}
}

// addFirstStep tells what must be done before a mapper is worth running, if anything.
func (s *summary) addFirstStep(r *plugin.Survey) (added bool) {
	d, found := verdict.Blocking(r)
	if found {
		s.add("Next", "%s", verdict.Sentence(d.Remedy))
	}
	return found
}

func (s *summary) addCheckVerdict(r *plugin.CheckReport) {
	if r.Matches == 0 {
		return
	}
	s.addVerdict(&r.Survey, r.Pairs, false)
	then := s.addFirstStep(&r.Survey)
	switch {
	case len(r.Doubts) > 0:
		s.addStep(then, "look at the photographs that are named under Doubt, and add your answer to this command:")
		s.addCommand("Next", "sync", r.DatabasePath)
	case r.ConflictingTracks > 0 || len(r.RejectedPairs) > 0 || r.PairsCorrected > 0 || len(r.Moved) > 0 || r.Background != nil:
		s.addStep(then, "remove the wrong matches, and run the mapper:")
		s.addCommand("Next", "sync", r.DatabasePath)
	case !then:
		s.add("Next", "Run the mapper.")
	}
}

func (s *summary) addSyncVerdict(r *plugin.SyncReport) {
	if r.Before.Matches == 0 {
		return
	}
	s.addVerdict(&r.Survey, r.Before.Pairs, !r.DryRun)
	then := s.addFirstStep(&r.Survey)
	switch {
	case len(r.Doubts) > 0:
		s.addStep(then, "look at the photographs that are named under Doubt, and run sync with your answer.")
	case then:
		s.add("Next", "Then run sync again.")
	case r.DryRun:
		s.add("Next", "Run sync without --dry_run, and then the mapper.")
	case r.OutputPath != "":
		s.add("Next", "Run the mapper on %s.", shellQuote(r.OutputPath))
	default:
		s.add("Next", "Run the mapper on %s.", shellQuote(r.DatabasePath))
	}
}

// addStep appends an instruction, which begins with "Then" if it follows another.
func (s *summary) addStep(then bool, step string) {
	if then {
		step = "then " + step
	}
	s.add("Next", "%s%s", strings.ToUpper(step[:1]), step[1:])
}

// addGroups describes a scene that is not in one piece.
func (s *summary) addGroups(r *plugin.Survey) {
	if len(r.Groups) < 2 {
		return
	}
	for _, group := range r.Groups[:min(len(r.Groups), mostNamed)] {
		s.add("Groups", "%s: %s", count(len(group.Images), "image"), someNames(group.Images))
	}
	if rest := len(r.Groups) - mostNamed; rest > 0 {
		s.add("Groups", "And %s, which --json lists.", count(rest, "more group"))
	}
	for _, b := range r.Breaks[:min(len(r.Breaks), mostNamed)] {
		s.add("Breaks", "Between %s and %s. Pairs across it: %s.", b.Image1, b.Image2, verdict.PairsAcross(b))
		var untried []string
		for _, pair := range b.Untried[:min(len(b.Untried), pairsPerLine)] {
			untried = append(untried, pair.Image1+" and "+pair.Image2)
		}
		if len(untried) > 0 {
			s.add("Breaks", "  Try first: %s", strings.Join(untried, ", "))
		}
	}
	if rest := len(r.Breaks) - mostNamed; rest > 0 {
		s.add("Breaks", "And %s, which --json lists.", count(rest, "more break"))
	}
}

// addDiagnoses leaves out the remedy that stands under Next.
func (s *summary) addDiagnoses(r *plugin.Survey) {
	first, _ := verdict.Blocking(r)
	for _, d := range r.Diagnoses {
		s.add("Problem", "%s", verdict.Sentence(d.Finding))
		if d.Remedy != first.Remedy {
			s.add("Remedy", "%s", verdict.Sentence(d.Remedy))
		}
	}
}
