package cli

import (
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func sampleReport() *plugin.SyncReport {
	return &plugin.SyncReport{
		DatabasePath: "my scene.db", Backend: "qpu", Verified: true, Images: 3,
		Before:         plugin.Consistency{Pairs: 3, Matches: 2000, Tracks: 900, ConflictingTracks: 7, KeypointsInConflict: 40, LargestTrack: 9},
		After:          plugin.Consistency{Tracks: 905},
		MatchesRemoved: 50, MatchesAdded: 4, PairsChanged: 2, PairsDropped: 1,
		ContestedProblems: 6, ImprovedProblems: 2, ObjectiveBefore: 1900, ObjectiveAfter: 1903.5,
		Evidence:     []plugin.EvidenceUse{{Name: "epipolar", Pairs: 2, Silent: []plugin.Silence{{Reason: "planar", Pairs: 1}}}},
		ImagesAtRisk: []plugin.ImageRisk{{Image: "100%s.jpg", MatchesBefore: 20, Lost: true}},
		Models:       []plugin.Model{{Path: "sparse/0", Images: 3, Points: 1200, ReprojectionError: 0.42}},
		QPU: &plugin.QPUReport{
			Solver: "chip", Topology: "zephyr", Emulated: true, Jobs: 1, AccessSeconds: 0.05, Sampled: 5, TooLarge: 1, ChainBreakShare: 0.01,
			Chip:       plugin.ReadScore{Reads: 1000, ValidReads: 600, OptimalReads: 250, OptimalAsSampled: 4, OptimalAfterRepair: 5, Improved: 2},
			RandomBits: plugin.ReadScore{Reads: 1000, ValidReads: 10, OptimalReads: 1, OptimalAsSampled: 1, OptimalAfterRepair: 3, Improved: 1},
		},
	}
}

func TestSyncSummary(t *testing.T) {
	const text = `Verdict   Nothing was found that would stop the mapper, but look-alikes could not be judged.
Next      Run the mapper on 'my scene.db'.
Read      2,000 verified matches in 3 pairs of 3 images.
Found     Conflicts in 7 of 900 tracks: a chain of matches joins two keypoints of one image.
          They involve 40 keypoints; the largest track has 9.
Folding   Look-alikes could not be judged: the options leave that out, or no pair could be tested.
Result    Removed 50 matches (2.5%) and added 4 in 2 pairs, leaving 905 tracks, 0 in conflict.
          That leaves 1 pair with too few matches for the mapper.
Evidence  epipolar on 2 pairs; not on 1 (planar)
Solver    qpu improved 2 and sa 0 of 6 contested problems; the objective went from 1,900.0 to 1,903.5.
QPU       chip (zephyr), emulated: no quantum computer was used.
          1 job, 0.050 s of access time, 1.00% of chains broken.
          5 problems sampled on the emulated chip; on the CPU, 1 too large and 0 past the budget.
Reads     The chip's reads were 60.0% valid and 25.0% optimal as sampled.
          They held the optimum of 4 problems as sampled and of 5 after repair, and beat the start in 2.
Control   Random bits were 1.0% valid and 0.1% optimal as sampled.
          They held the optimum of 1 problem as sampled and of 3 after repair, and beat the start in 1.
At risk   100%s.jpg keeps 0 of 20 matches and is cut off.
Model     sparse/0: 3 images, 1,200 points, mean reprojection error 0.42 px.
Report    page.html
Undo      qsync-plugin restore --database_path 'my scene.db'
`
	want := strings.ReplaceAll(text, "'my scene.db'", shellQuote("my scene.db"))
	if got := syncSummary(sampleReport(), "page.html", true).String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestSummaryOffersUndoOnlyAfterAChangeInPlace(t *testing.T) {
	dry, copied := sampleReport(), sampleReport()
	dry.DryRun, copied.OutputPath = true, "new.db"
	for want, report := range map[string]*plugin.SyncReport{"Would remove 50": dry, "new.db; the input was not changed": copied} {
		if got := syncSummary(report, "", false).String(); !strings.Contains(got, want) || strings.Contains(got, "Undo") {
			t.Errorf("want %q and no undo in\n%s", want, got)
		}
	}
}

func TestSummaryOfAFileWithoutMatchesNamesTheRemedy(t *testing.T) {
	for _, s := range []*summary{syncSummary(&plugin.SyncReport{}, "", false), checkSummary(&plugin.CheckReport{}, "", false)} {
		if got := s.String(); !strings.HasSuffix(got, "Run one of COLMAP's matchers first.\n") {
			t.Errorf("got %q", got)
		}
	}
}

func TestEvidenceThatAppliedAlikeSharesALine(t *testing.T) {
	var s summary
	s.addEvidence([]plugin.EvidenceUse{{Name: "a", Pairs: 2}, {Name: "b", Pairs: 2}, {Name: "c", Pairs: 1}})
	if got, want := s.String(), "Evidence  a, b on 2 pairs\n          c on 1 pair\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEvidenceAndObjectiveNeedVerbose(t *testing.T) {
	report := sampleReport()
	report.QPU = nil
	for _, verbose := range []bool{false, true} {
		got := syncSummary(report, "", verbose).String()
		if strings.Contains(got, "Evidence") != verbose || strings.Contains(got, "objective") != verbose {
			t.Errorf("with verbose %t, got\n%s", verbose, got)
		}
	}
}
