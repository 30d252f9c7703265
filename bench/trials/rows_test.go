package main

import "testing"

func TestTargets(t *testing.T) {
	for _, test := range []struct {
		row    string
		tally  tally
		missed bool
	}{
		{"thinned", tally{Trials: 25, Sound: 23}, false},
		{"thinned", tally{Trials: 25, Sound: 22}, true},
		{"thinned-anonymous", tally{Trials: 25, Sound: 13}, false},
		{"thinned-anonymous", tally{Trials: 25, Sound: 12}, true},
		{"beer", tally{Trials: 3, Sound: 2}, true},
		{"beer", tally{}, true},
		{"ordinary", tally{Trials: 30, Sound: 29}, false},
		{"ordinary", tally{Trials: 30, Sound: 30, Worse: 1}, true},
	} {
		chosen, err := choose("^" + test.row + "$")
		if err != nil {
			t.Fatal(err)
		}
		if err := chosen[0].miss(test.tally); (err != nil) != test.missed {
			t.Errorf("%s with %+v: the miss is %v, want one: %t", test.row, test.tally, err, test.missed)
		}
	}
}
