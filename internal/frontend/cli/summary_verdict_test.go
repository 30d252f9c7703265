package cli

import (
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func TestTheSummaryLeadsWithTheAnswer(t *testing.T) {
	diagnosed := func(kind string) func(*plugin.Survey) {
		return func(s *plugin.Survey) {
			s.Diagnoses = []plugin.Diagnosis{{Kind: kind, Images: []string{"e"}, Finding: "a cause", Remedy: "mend it"}}
		}
	}
	const mapper, mend = "Run the mapper", "Mend it."
	for _, test := range []struct {
		change                       func(*plugin.Survey)
		verdict, checkNext, syncNext string
	}{
		{func(*plugin.Survey) {}, "should map well.", mapper, mapper},
		{func(s *plugin.Survey) { s.Untested.Pairs = 1 }, "as far as it could be tested", mapper, mapper},
		{func(s *plugin.Survey) { s.Untested.Pairs = 3 }, "could not be judged", mapper, mapper},
		{func(s *plugin.Survey) { s.LookalikesJudged = false }, "could not be judged", mapper, mapper},
		{func(s *plugin.Survey) { s.LikelyToFold, s.RejectedPairs = true, sampleSurvey().RejectedPairs }, "ikely to fold", "Remove the wrong", mapper},
		{func(s *plugin.Survey) { s.Doubts = sampleSurvey().Doubts }, "In doubt", "Look at the photographs", "Look at the photographs"},
		{func(s *plugin.Survey) { s.Moved = []plugin.MovedPart{{}} }, "Part of the scene moved", "Remove the wrong", mapper},
		{func(s *plugin.Survey) { s.Cameras = []plugin.Camera{{Fault: "zoom"}} }, "A stored camera does not fit", mapper, mapper},
		{diagnosed("unverified"), "no verified matches", mend, mend},
		{diagnosed("rotated_keypoints"), "of 1 image are rotated", mend, mend},
		{diagnosed("two_view_tracks"), "only two views", mend, mend},
		{diagnosed("pieces"), "pieces", mend, mend},
		{diagnosed("no_initial_pair"), "no pair to start from", mend, mend},
		{diagnosed("rolling_shutter"), "rolling shutter", mapper, mapper},
		{diagnosed("stray_images"), "leave out 1 image", mapper, mapper},
		{diagnosed("weak_images"), "leave out 1 image", mapper, mapper},
	} {
		survey, counts := plugin.Survey{LookalikesJudged: true, Groups: []plugin.Group{{}}}, plugin.Consistency{Pairs: 3, Matches: 90}
		test.change(&survey)
		check := checkSummary(&plugin.CheckReport{Consistency: counts, Survey: survey}, "", false)
		sync := syncSummary(&plugin.SyncReport{Before: counts, Survey: survey}, "", false)
		for got, next := range map[*summary]string{check: test.checkNext, sync: test.syncNext} {
			lines := strings.Split(got.String(), "\n")
			if !strings.Contains(lines[0], test.verdict) || !strings.HasPrefix(lines[1], "Next      "+next) {
				t.Errorf("want the verdict %q and then %q, got\n%s", test.verdict, next, got)
			}
			if times := strings.Count(got.String(), mend); times != len(survey.Diagnoses) {
				t.Errorf("the remedy stands %d times in\n%s", times, got)
			}
		}
	}
}

func TestSummaryNamesGroupsAndBreaks(t *testing.T) {
	const want = `Groups    6 images: a, b, c, d, e and 1 more
          2 images: g, h
Breaks    Between f and g. Pairs across it: 6 never matched, 3 never verified, 2 rejected, 1 matched with too few inliers.
            Try first: f and h
`
	var s summary
	s.addGroups(&plugin.Survey{
		Groups: []plugin.Group{{Images: strings.Fields("a b c d e f")}, {Images: []string{"g", "h"}}},
		Breaks: []plugin.Break{{
			Image1: "f", Image2: "g", Unmatched: 6, Unverified: 3, Rejected: 2, Failed: 1, Untried: []plugin.ImagePair{{Image1: "f", Image2: "h"}},
		}},
	})
	if s.String() != want {
		t.Errorf("got\n%swant\n%s", &s, want)
	}
}
