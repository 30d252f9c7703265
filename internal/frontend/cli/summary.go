package cli

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/qsync-sfm/qsync/plugin"
)

// mostNamed bounds each list of images or pairs in a summary. The JSON has more.
const mostNamed = 5

// sprintf groups the digits of numbers.
var sprintf = message.NewPrinter(language.English).Sprintf

// A summary is a few lines of text under headings in a column of their own.
type summary struct {
	strings.Builder
	heading string
	// verbose adds the figures that few users need.
	verbose bool
}

// add appends a line. A heading that repeats the last one is left out.
func (s *summary) add(heading, format string, args ...any) {
	shown := heading
	if heading == s.heading {
		shown = ""
	}
	s.heading = heading
	fmt.Fprintf(s, "%-9s %s\n", shown, escapeControls(sprintf(format, args...), ""))
}

// count words a number of things, as in "1 pair" and "2,000 pairs".
func count[T int | int64](n T, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "ch"):
		return sprintf("%d %ses", n, noun)
	default:
		return sprintf("%d %ss", n, noun)
	}
}

// someNames joins the first few names, and counts the rest.
func someNames(names []string) string {
	if len(names) <= mostNamed {
		return strings.Join(names, ", ")
	}
	return sprintf("%s and %d more", strings.Join(names[:mostNamed], ", "), len(names)-mostNamed)
}

func percent(part, whole int64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

func syncSummary(r *plugin.SyncReport, reportPath string, verbose bool) *summary {
	s := &summary{verbose: verbose}
	s.addSyncVerdict(r)
	s.addSync(r)
	s.addUnverified(r)
	s.addModels(r.Models)
	s.addPage(reportPath)
	s.addWritten(r)
	switch {
	case r.DryRun:
		s.add("Dry run", "The database was not changed.")
	case r.OutputPath != "":
		s.add("Wrote", "%s; the input was not changed.", shellQuote(r.OutputPath))
	case r.PairsChanged > 0, r.Written != nil && *r.Written != plugin.Written{}:
		s.addCommand("Undo", "restore", r.DatabasePath)
	}
	return s
}

func (s *summary) addSync(r *plugin.SyncReport) {
	s.addFindings(r.Images, r.Verified, r.Before)
	if r.Before.Matches == 0 {
		return
	}
	s.addSurvey(&r.Survey, r.Before.Pairs, r.DryRun)
	s.addChanges(r)
	if s.verbose {
		s.addEvidence(r.Evidence)
	}
	// Whoever pays for a QPU is told what it achieved.
	if s.verbose || r.QPU != nil {
		s.add("Solver", "%s; the objective went from %.1f to %.1f.", credit(r), r.ObjectiveBefore, r.ObjectiveAfter)
	}
	if r.RefusedProblems > 0 {
		s.add("Solver", "Too large for it, and left at the greedy start: %s.", count(r.RefusedProblems, "problem"))
	}
	if s.verbose && r.RepairedSamples > 0 {
		s.add("Solver", "%s had to be repaired.", count(r.RepairedSamples, "invalid sample"))
	}
	if r.QPU != nil {
		s.addQPU(r.QPU)
	}
	s.addRisks(r.ImagesAtRisk)
}

func (s *summary) addFindings(images int, verified bool, c plugin.Consistency) {
	kind := "raw match"
	if verified {
		kind = "verified match"
	}
	s.add("Read", "%s in %s of %s.", count(c.Matches, kind), count(c.Pairs, "pair"), count(images, "image"))
	if c.Matches == 0 {
		s.add("Found", "Nothing to synchronize. Run one of COLMAP's matchers first.")
		return
	}
	if c.ConflictingTracks == 0 {
		s.add("Found", "No conflict in %s.", count(c.Tracks, "track"))
		return
	}
	s.add("Found", "Conflicts in %d of %s: a chain of matches joins two keypoints of one image.", c.ConflictingTracks, count(c.Tracks, "track"))
	if s.verbose {
		s.add("Found", "They involve %s; the largest track has %d.", count(c.KeypointsInConflict, "keypoint"), c.LargestTrack)
	}
}

func (s *summary) addChanges(r *plugin.SyncReport) {
	removed, added := "Removed", "added"
	if r.DryRun {
		removed, added = "Would remove", "add"
	}
	change := sprintf("%s %s (%.1f%%)", removed, count(r.MatchesRemoved, "match"), percent(r.MatchesRemoved, r.Before.Matches))
	if r.MatchesAdded > 0 {
		change += sprintf(" and %s %d", added, r.MatchesAdded)
	}
	s.add("Result", "%s in %s, leaving %s, %d in conflict.",
		change, count(r.PairsChanged, "pair"), count(r.After.Tracks, "track"), r.After.ConflictingTracks)
	if r.PairsDropped > 0 {
		rejected := ""
		if len(r.RejectedPairs) > 0 {
			rejected = ", including the rejected ones"
		}
		s.add("Result", "That leaves %s with too few matches for the mapper%s.", count(r.PairsDropped, "pair"), rejected)
	}
}

// addEvidence gives one line to the kinds in a row that applied alike.
func (s *summary) addEvidence(uses []plugin.EvidenceUse) {
	if len(uses) == 0 {
		s.add("Evidence", "None: every match weighs 1.")
	}
	var names []string
	for i, use := range uses {
		names = append(names, use.Name)
		if i+1 == len(uses) || uses[i+1].Pairs != use.Pairs || !slices.Equal(uses[i+1].Silent, use.Silent) {
			s.add("Evidence", "%s on %s%s", strings.Join(names, ", "), count(use.Pairs, "pair"), skippedPairs(use.Silent))
			names = nil
		}
	}
}

// skippedPairs explains why a kind of evidence did not apply to some pairs.
func skippedPairs(skipped []plugin.Silence) string {
	var text strings.Builder
	lead := "; not on "
	for _, group := range skipped {
		text.WriteString(sprintf("%s%d (%s)", lead, group.Pairs, group.Reason))
		lead = ", "
	}
	return text.String()
}

func (s *summary) addRisks(risks []plugin.ImageRisk) {
	for _, risk := range risks[:min(len(risks), mostNamed)] {
		lost := ""
		if risk.Lost {
			lost = " and is cut off"
		}
		s.add("At risk", "%s keeps %d of %s%s.", risk.Image, risk.MatchesAfter, count(risk.MatchesBefore, "match"), lost)
	}
	if rest := len(risks) - mostNamed; rest > 0 {
		s.add("At risk", "And %s, which --json lists.", count(rest, "more image"))
	}
}

func (s *summary) addModels(models []plugin.Model) {
	for _, m := range models[:min(len(models), mostNamed)] {
		s.add("Model", "%s: %s, %s, mean reprojection error %.2f px.",
			shellQuote(m.Path), count(m.Images, "image"), count(m.Points, "point"), m.ReprojectionError)
	}
	if rest := len(models) - mostNamed; rest > 0 {
		s.add("Model", "And %s, which --json lists.", count(rest, "smaller model"))
	}
}

func (s *summary) addPage(path string) {
	if path != "" {
		s.add("Report", "%s", shellQuote(path))
	}
}

// addCommand appends a command line that can be pasted into a shell.
func (s *summary) addCommand(heading, command, databasePath string) {
	s.add(heading, "%s %s --database_path %s", program, command, shellQuote(databasePath))
}

func checkSummary(r *plugin.CheckReport, reportPath string, verbose bool) *summary {
	s := &summary{verbose: verbose}
	s.addCheckVerdict(r)
	s.addFindings(r.Images, r.Verified, r.Consistency)
	if verbose {
		s.addWorst(r)
	}
	if r.Matches > 0 {
		s.addSurvey(&r.Survey, r.Pairs, true)
	}
	s.addPage(reportPath)
	return s
}

func (s *summary) addWorst(r *plugin.CheckReport) {
	const inConflict = "%s: %d of %s in conflicting tracks"
	for _, pair := range r.WorstPairs[:min(len(r.WorstPairs), mostNamed)] {
		s.add("Pairs", inConflict, pair.Image1+" and "+pair.Image2, pair.Conflicting, count(pair.Matches, "match"))
	}
	for _, image := range r.WorstImages[:min(len(r.WorstImages), mostNamed)] {
		s.add("Images", inConflict, image.Image, image.Conflicting, count(image.Matches, "match"))
	}
}
