package judge

import (
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

func TestScoreByLabels(t *testing.T) {
	// Three images see 20 points, each as the keypoint of its number.
	points, diagonal := make([]int, 20), func() (matches []scene.Match) {
		for k := range uint32(20) {
			matches = append(matches, scene.Match{k, k})
		}
		return matches
	}
	for k := range points {
		points[k] = k
	}
	crossed := diagonal()
	crossed[0][1], crossed[1][1] = 1, 0
	for _, test := range []struct {
		name  string
		pairs []scene.Pair
		want  Tracks
	}{
		{"all correct", []scene.Pair{{Image2: 1, Matches: diagonal()}, {Image2: 2, Matches: diagonal()}}, Tracks{40, 0, 60, 1}},
		{"two points swapped", []scene.Pair{{Image2: 1, Matches: diagonal()}, {Image2: 2, Matches: crossed}}, Tracks{40, 0, 54, 0.9}},
		{"swapped in a triangle", []scene.Pair{
			{Image2: 1, Matches: diagonal()}, {Image2: 2, Matches: crossed}, {Image1: 1, Image2: 2, Matches: diagonal()},
		}, Tracks{60, 1, 54, 0.9}},
		{"a pair too small to map", []scene.Pair{{Image2: 1, Matches: diagonal()}, {Image2: 2, Matches: diagonal()[:14]}}, Tracks{Matches: 20}},
	} {
		if got := scoreByLabels(test.pairs, [][]int{points, points, points}); got != test.want {
			t.Errorf("%s: the tracks are %+v, want %+v", test.name, got, test.want)
		}
	}
}

func TestAGeneratedSceneIsJudgedFromItsFiles(t *testing.T) {
	s, err := Open(t.Context(), Houses, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	generated := generators[Houses]()
	var want Pairs
	for _, pair := range generated.Pairs {
		if generated.False(&pair) {
			want.False++
		} else {
			want.Other++
		}
	}
	pairs, err := CountPairs(t.Context(), s.Database, s.FalsePairs)
	if err != nil || pairs != want || want.False == 0 {
		t.Errorf("the pairs are %+v (%v), want %+v, and some false", pairs, err, want)
	}
	tracks, err := s.Score(t.Context(), s.Database)
	if wantTracks := scoreByLabels(generated.Pairs, generated.PointOf); err != nil || tracks != wantTracks {
		t.Errorf("the tracks are %+v (%v), want %+v", tracks, err, wantTracks)
	}
}
