package pipeline

import (
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func TestManyDoubtsGetOneWarningThatNamesPairsAndFlags(t *testing.T) {
	doubt := plugin.Doubt{Kept: plugin.ImagePair{Image1: "a", Image2: "b"}, Rejected: plugin.ImagePair{Image1: "a", Image2: "c"}}
	got := surveyWarnings(&plugin.Survey{Doubts: slices.Repeat([]plugin.Doubt{doubt}, 5)}, nil)
	for _, want := range []string{`"a b" was kept instead of "a c"`, "and 2 more", "--keep_pairs", "--reject_pairs"} {
		if len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want one warning with %q", got, want)
		}
	}
}

func TestEveryFaultHasAWarning(t *testing.T) {
	for _, name := range faultNames {
		if got := warnOfFaults([]plugin.Camera{{CameraIDs: []int64{7}, Image: "a", Fault: name}}); len(got) != 1 || !strings.HasPrefix(got[0], "camera 7 (of a): ") {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestSurveyWarnsOfPriorsRigsAndMotion(t *testing.T) {
	priors := func(fault string) plugin.Survey {
		return plugin.Survey{PositionPriors: plugin.PositionPriors{Images: 9, Fault: fault}}
	}
	rig := func(status string) plugin.Survey {
		return plugin.Survey{Rigs: []plugin.Rig{{RigID: 4, Status: status}}}
	}
	moved := plugin.Survey{Moved: []plugin.MovedPart{{Images: []string{"a", "b"}}, {Images: []string{"b", "c"}}}}
	for _, test := range []struct {
		survey plugin.Survey
		want   string
	}{
		{priors("all equal"), "priors of 9 images are all equal"},
		{priors("contradicted"), "contradict the matches"},
		{rig("calibration contradicted"), "rig 4: the matches contradict"},
		{rig("not rigid"), "rig 4: the cameras move"},
		{moved, "part of the scene moved in a, b, c,"},
		{moved, "mask_path, or list one pair for --keep_pairs or --reject_pairs"},
		{plugin.Survey{Doubts: []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "a", Image2: "b"}}}}, `"a b" joins two groups`},
	} {
		if got := surveyWarnings(&test.survey, nil); len(got) != 1 || !strings.Contains(got[0], test.want) {
			t.Errorf("got %q, want one warning with %q", got, test.want)
		}
	}
	for _, sound := range []plugin.Survey{priors(""), priors("off"), priors("too few"), rig("calibration used"), rig("calibration estimated")} {
		if got := surveyWarnings(&sound, nil); len(got) > 0 {
			t.Errorf("got %q for %+v, want no warning", got, sound)
		}
	}
}
