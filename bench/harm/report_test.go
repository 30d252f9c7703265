package main

import (
	"io"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

type model = judge.Model

func TestHarmIsJudgedByTheMedian(t *testing.T) {
	sound, lost, worse := model{Registered: 9, CentreError: 10}, model{Registered: 8, CentreError: 10}, model{Registered: 9, CentreError: 12}
	for _, test := range []struct {
		after []model
		want  string
	}{
		{[]model{sound, lost, worse}, ""},
		{[]model{lost, sound, lost}, "yard, global: registers 8 images instead of 9"},
		{[]model{{}, {}, {}}, "yard, global: registers 0 images instead of 9"},
		{[]model{worse, worse, sound}, "yard, global: the centre error grows 1.20 times"},
	} {
		got := ""
		if err := report(io.Discard, []row{{&scene{Scene: judge.Scene{Name: "yard", Truth: "yard.txt"}}, "global", []model{sound}, test.after}}); err != nil {
			got = err.Error()
		}
		if got != test.want {
			t.Errorf("the harm is %q, want %q", got, test.want)
		}
	}
}

func TestOnlyASoundUntouchedModelCounts(t *testing.T) {
	surveyed := judge.Scene{Name: "yard", Truth: "yard.txt"}
	for _, test := range []struct {
		scene     judge.Scene
		untouched model
		reason    string
	}{
		{surveyed, model{Registered: 10, ErrorShare: 0.02}, ""},
		{judge.Scene{}, model{Registered: 5}, ""},
		{surveyed, model{Registered: 10, ErrorShare: 0.8}, "its centre error is 0.80"},
		{judge.Scene{}, model{Registered: 4}, "only 4 of 10 images"},
		{judge.Scene{FalsePairs: "false.txt"}, model{Registered: 10}, "has false pairs"},
	} {
		var out strings.Builder
		err := report(&out, []row{{&scene{Scene: test.scene, images: 10}, "global", []model{test.untouched}, []model{{Registered: 3}}}})
		wantApart := test.reason != ""
		if (err == nil) != wantApart || strings.Contains(out.String(), "do not count") != wantApart || !strings.Contains(out.String(), test.reason) {
			t.Errorf("want it listed apart: %t, for the reason %q; the harm is %v, and the report:\n%s", wantApart, test.reason, err, &out)
		}
	}
}

func TestAMappedReferenceAllowsForTheMappersNoise(t *testing.T) {
	for share, wantHarm := range map[float64]bool{0.0015: false, 0.003: true} {
		own := &scene{Scene: judge.Scene{Name: "caliterra", Truth: "caliterra.txt"}}
		err := row{own, "global", []model{{Registered: 9}}, []model{{Registered: 9, CentreError: 1000 * share, ErrorShare: share}}}.harm()
		if (err != nil) != wantHarm {
			t.Errorf("at an error of %g the harm is %v, want one: %t", share, err, wantHarm)
		}
	}
}
