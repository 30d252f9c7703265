package main

import (
	"cmp"
	"fmt"
)

// A row is one run of trials.py.
type row struct {
	// scenes and thin are separated by commas. flags go to trials.py as they are.
	name, scenes, thin, flags string
	// soundPercent of the trials must be sound, by default all. In an ordinary
	// row none may be worse than untouched instead.
	soundPercent int
	ordinary     bool
}

const lookalikes, thinned = "street,cereal,cup", "0.8,0.6,1:0.5"

var rows = []row{
	{name: "thinned", scenes: lookalikes, thin: thinned, soundPercent: 92},
	{name: "thinned-anonymous", scenes: lookalikes, thin: thinned, flags: "--anonymous", soundPercent: 52},
	{name: "beer", scenes: "beer", thin: "1,0.7"},
	{name: "milk", scenes: "milk", thin: "1"},
	{name: "whole-global", scenes: lookalikes, thin: "1"},
	{name: "whole-global-anonymous", scenes: lookalikes, thin: "1", flags: "--anonymous"},
	{name: "whole-incremental", scenes: lookalikes, thin: "1", flags: "--mapper incremental"},
	{name: "whole-incremental-anonymous", scenes: lookalikes, thin: "1", flags: "--mapper incremental --anonymous"},
	{
		name: "ordinary", thin: "1,0.7,1:0.4", ordinary: true,
		scenes: "herz-jesus-8,fountain-11,castle-19,castle-19-nofocal,castle-19-xfeat,vgg-dino,sacre-coeur,juice",
	},
}

// A tally is the last line that trials.py prints. It counts only the trials that have a right answer.
type tally struct {
	Trials        int `json:"trials"`
	Sound         int `json:"sound"`
	WrongUnwarned int `json:"wrong_unwarned"`
	SoundWarned   int `json:"sound_warned"`
	Worse         int `json:"worse"`
}

func (r row) wantedPercent() int { return cmp.Or(r.soundPercent, 100) }

func (r row) target() string {
	if r.ordinary {
		return "None worse"
	}
	return fmt.Sprintf("%d%% sound", r.wantedPercent())
}

// miss returns an error if a tally falls short of the row's target.
func (r row) miss(t tally) error {
	switch {
	case t.Trials == 0:
		return fmt.Errorf("%s: no trial has a right answer, so nothing was measured", r.name)
	case r.ordinary && t.Worse > 0:
		return fmt.Errorf("%s: %d of %d trials are worse than untouched", r.name, t.Worse, t.Trials)
	case !r.ordinary && 100*t.Sound < r.wantedPercent()*t.Trials:
		return fmt.Errorf("%s: %d of %d trials are sound, under %d%%", r.name, t.Sound, t.Trials, r.wantedPercent())
	}
	return nil
}
