package main

import (
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

func TestTripletRuleOnAWorkedExample(t *testing.T) {
	// Images 0 to 3 form two triplets that share the pair 1-2. The triplet 3-4-5 shares no pair with them, and 5-6 is in none.
	s := &scene.Scene{Images: make([]scene.Image, 7)}
	for _, p := range [][3]int{{0, 1, 100}, {0, 2, 50}, {1, 2, 90}, {1, 3, 80}, {2, 3, 100}, {3, 4, 99}, {3, 5, 99}, {4, 5, 99}, {5, 6, 99}} {
		s.Pairs = append(s.Pairs, scene.Pair{Image1: p[0], Image2: p[1], Matches: make([]scene.Match, p[2])})
	}
	// The scores are 1, 0.5, 0.9, 0.8 and 1, and the threshold is 0.75 + m/4.
	for m, want := range map[float64][][2]int{
		0.1: {{0, 1}, {1, 2}, {1, 3}, {2, 3}},
		0.3: {{0, 1}, {1, 2}, {2, 3}},
		0.9: {{0, 1}, {2, 3}},
	} {
		var got [][2]int
		for _, pair := range tripletRule(s, m) {
			got = append(got, [2]int{pair.Image1, pair.Image2})
		}
		if !slices.Equal(got, want) {
			t.Errorf("m = %g keeps the pairs %v, want %v", m, got, want)
		}
	}
}
