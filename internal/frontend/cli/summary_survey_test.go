package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func sampleSurvey() plugin.Survey {
	return plugin.Survey{
		LookalikesJudged: true, LikelyToFold: true, PairsCorrected: 2,
		RejectedPairs: []plugin.RejectedPair{
			{Image1: "a", Image2: "e", Matches: 400, Reason: "rotation", RotationError: 179.6},
			{Image1: "b", Image2: "e", Matches: 300, Reason: "position", PositionError: 0.7},
			{Image1: "c", Image2: "e", Matches: 200, Reason: "listed"},
			{Image1: "d", Image2: "e", Matches: 100, Reason: "rotation"},
		},
		Doubts: []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "a", Image2: "b"}, Rejected: plugin.ImagePair{Image1: "a", Image2: "e"}}},
		Cameras: []plugin.Camera{
			{Images: 2, Model: "PINHOLE", Source: "stored", StoredFocalLength: 900, FocalLength: 900},
			{Images: 2, Model: "RADIAL", Source: "estimated", StoredFocalLength: 1843, FocalLength: 1382, FocalLengthError: 6},
			{Images: 1, Image: "e", Source: "undetermined"},
		},
		NoGeometry: []plugin.Silence{{Reason: "few matches", Pairs: 4}, {Reason: "no geometry fits", Pairs: 1}},
		Background: &plugin.Background{Matches: 70, Pairs: 3},
	}
}

func surveyText(r plugin.Survey, dry bool) string {
	s := summary{verbose: true}
	s.addSurvey(&r, 10, dry)
	return s.String()
}

func TestSurveySummary(t *testing.T) {
	const want = `Cameras   PINHOLE for 2 images: focal length 900 px, as stored.
          RADIAL for 2 images: focal length estimated at 1,382 ± 6 px; the database has 1,843.
          No usable model for e: the matches do not determine the focal length.
Geometry  None for 5 pairs: in 4, too few matches move like their neighbours; in 1, no pose, fundamental matrix or homography fits enough of the matches.
Still     A background or watermark stays fixed in the image while the scene moves: 70 matches in 3 pairs.
          They were removed. Masks keep them out from the start: --ImageReader.mask_path in COLMAP.
Folding   Rejected 4 pairs with 1,000 matches; --json lists all. The strongest:
            a and e, 400 matches: its rotation differs by 180° from what the other pairs give
            b and e, 300 matches: the other pairs place its points elsewhere, by 70% of their depth
            c and e, 200 matches: listed in --reject_pairs
          Corrected the geometry of 2 pairs, keeping the matches that agree with the other pairs.
Doubt     The matches fit more than one layout of the scene. These pairs decide it:
            a and b, kept instead of a and e
          List a pair that shows one place for sync --keep_pairs FILE, or one that does not for --reject_pairs FILE.
          With --report and --image_path, the page shows the photographs and both commands.
`
	if got := surveyText(sampleSurvey(), false); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestCheckClaimsNoChangeAndOffersTheFix(t *testing.T) {
	got := checkSummary(&plugin.CheckReport{DatabasePath: "a.db", Consistency: plugin.Consistency{Pairs: 1, Matches: 1}, Survey: sampleSurvey()}, "", false).String()
	for _, want := range []string{"Likely to fold", "sync would reject 4", "sync would correct", "sync would remove", "sync --database_path a.db"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestACameraForEachImageTakesThreeLines(t *testing.T) {
	const want = `Cameras   100 of 300 lenses: used as stored.
          100 of 300 lenses: focal length estimated at 1,382 to 1,382 px, each ± 0.4% or better.
          100 of 300 lenses: the matches do not determine the focal length.
Geometry `
	if got := surveyText(plugin.Survey{Cameras: slices.Repeat(sampleSurvey().Cameras, 100)}, false); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestOnlyAJudgedSceneWithoutDoubtGetsTheAllClear(t *testing.T) {
	for name, test := range map[string]struct {
		survey plugin.Survey
		want   bool
	}{
		"judged":     {plugin.Survey{LookalikesJudged: true}, true},
		"not judged": {plugin.Survey{}, false},
		"untested":   {plugin.Survey{LookalikesJudged: true, Untested: plugin.Untested{Pairs: 10}}, false},
		"in doubt":   {plugin.Survey{LookalikesJudged: true, Doubts: sampleSurvey().Doubts}, false},
	} {
		if got := surveyText(test.survey, true); strings.Contains(got, "No sign") != test.want {
			t.Errorf("%s: got\n%s", name, got)
		}
	}
}

func TestSummaryTellsWhatEvidenceWasUsedAndWhatWasTested(t *testing.T) {
	untested := plugin.Untested{Pairs: 3, Images: []string{"e"}, Reasons: []plugin.Silence{{Reason: "no pose", Pairs: 3}}}
	priors := plugin.PositionPriors{Images: 9, Used: true, Outliers: 3, Error: 1.5}
	moved := []plugin.MovedPart{{Images: []string{"a", "b"}, Pairs: 4}}
	for want, survey := range map[string]plugin.Survey{
		"was used, for 7 of 8 pairs":           {CaptureOrder: plugin.CaptureOrder{Used: true, Neighbours: 8, Trusted: 7}},
		"names was not used":                   {CaptureOrder: plugin.CaptureOrder{Neighbours: 8}},
		"typically 1.50 from the model":        {PositionPriors: priors},
		"Those of 3 images are far off":        {PositionPriors: priors},
		"not used: they are all equal":         {PositionPriors: plugin.PositionPriors{Images: 9, Fault: "all equal"}},
		"not used: the matches contradict":     {PositionPriors: plugin.PositionPriors{Images: 9, Fault: "contradicted"}},
		"Rig 2: its calibration was estimated": {Rigs: []plugin.Rig{{RigID: 2, Status: "calibration estimated"}}},
		"moved in a, b, which affects 4 pairs": {Moved: moved},
		"use masks, or list one pair":          {Moved: moved},
		"in the 7 of 10 pairs that could be":   {LookalikesJudged: true, Untested: untested},
		"3 pairs: no pose.\n":                  {LookalikesJudged: true, Untested: untested},
		"1 image without any tested pair: e.":  {LookalikesJudged: true, Untested: untested},
		"900 px fits, and refines to 910":      {Cameras: []plugin.Camera{{Source: "stored", StoredFocalLength: 900, FocalLength: 910}}},
		"its matches do not fit the poses":     {RejectedPairs: []plugin.RejectedPair{{Reason: "position"}}},
		"Look-alikes could not be judged.":     {LookalikesJudged: true, Untested: plugin.Untested{Pairs: 10}},
		"Look-alikes could not be judged:":     {},
		"a and b, a weak pair that joins":      {Doubts: []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "a", Image2: "b"}}}},
	} {
		if got := surveyText(survey, true); !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}
