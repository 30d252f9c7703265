package cli

import (
	"cmp"

	"github.com/qsync-sfm/qsync/plugin"
)

func (s *summary) addCaptureOrder(order plugin.CaptureOrder) {
	switch {
	case order.Used:
		s.add("Order", "The order of the image names was used, for %d of %s of consecutive images.", order.Trusted, count(order.Neighbours, "pair"))
	case order.Neighbours > 0:
		s.add("Order", "The order of the image names was not used: the matches do not show it to be the order of capture.")
	}
}

// priorFaults word each reason for which position priors are not used.
var priorFaults = map[string]string{
	"off":          "--position_priors is off",
	"too few":      "there are too few to test against the matches",
	"all equal":    "they are all equal",
	"contradicted": "the matches contradict them",
}

func (s *summary) addPositionPriors(priors plugin.PositionPriors) {
	const heading = "Positions"
	images := count(priors.Images, "image")
	switch {
	case priors.Images == 0:
	case !priors.Used:
		s.add(heading, "The position priors of %s were not used: %s.", images, cmp.Or(priorFaults[priors.Fault], "there is no model to test them against"))
	default:
		s.add(heading, "The position priors of %s were used. They are typically %.2f from the model, in their unit (metres for GPS).", images, priors.Error)
		if priors.Outliers > 0 {
			s.add(heading, "Those of %s are far off, and were ignored.", count(priors.Outliers, "image"))
		}
	}
}

// rigStatuses word each status of a rig.
var rigStatuses = map[string]string{
	"calibration used":         "its stored calibration was used",
	"calibration estimated":    "its calibration was estimated from the matches",
	"calibration contradicted": "the matches contradict its stored calibration, which was not enforced",
	"not rigid":                "its cameras move against each other, so each image was placed on its own",
}

func (s *summary) addRigs(rigs []plugin.Rig) {
	for _, rig := range rigs[:min(len(rigs), mostDetailed)] {
		s.add("Rigs", "Rig %d: %s.", rig.RigID, rigStatuses[rig.Status])
	}
	if rest := len(rigs) - mostDetailed; rest > 0 {
		s.add("Rigs", "And %s, which --json lists.", count(rest, "more rig"))
	}
}
