package report

import (
	"slices"
	"strings"
	"testing"
)

func TestMatrixPlacesPairsInOrderOfName(t *testing.T) {
	run := sequence(3, 1)
	for i, name := range []string{"frame10", "frame2", "frame9"} {
		run.Scene.Images[i].Name = name
	}
	m := newPage(t.Context(), run).Matrix
	const damaged, whole = "M2 0h1v1h-1zM0 2h1v1h-1z", "M1 0h1v1h-1zM0 1h1v1h-1z"
	before, after, lost := m.Panels[0].Paths, m.Panels[1].Paths, m.Panels[2].Paths
	if cells := strings.Count(before[shades-1], "M"); cells != 4 {
		t.Errorf("before: %d cells have the deepest shade, want 4", cells)
	}
	if after[shades-1] != whole || !slices.Contains(after[:], damaged) {
		t.Errorf("after: %q, want frames 2 and 10 fainter than 2 and 9", after)
	}
	if strings.Join(lost[:], "") != damaged {
		t.Errorf("removed: %q, want frames 2 and 10 alone", lost)
	}
}

func TestLongSequenceIsDrawnAsABand(t *testing.T) {
	for _, test := range []struct{ images, reach, wantReach, wantRows int }{
		{20, 1, 0, 20},
		{100, 50, 0, 100},
		{300, 10, 10, 10},
	} {
		m := newPage(t.Context(), sequence(test.images, test.reach)).Matrix
		if m.Reach != test.wantReach || m.Rows != test.wantRows {
			t.Errorf("%+v: reach %d with %d rows", test, m.Reach, m.Rows)
		}
	}
}

func TestColumnsOfALargeMatrixNameTheirImages(t *testing.T) {
	labels := newPage(t.Context(), sequence(301, 1)).Matrix.Labels
	got := []string{labels[0].Text, labels[len(labels)-1].Text}
	want := []string{"00000.png to 00002.png: 14.0% of the matches removed", "00300.png: 0% of the matches removed"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
