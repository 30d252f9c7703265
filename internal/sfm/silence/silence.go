// Package silence lists the reasons why a test or a kind of evidence did not apply to an image pair.
package silence

import (
	"cmp"
	"slices"
)

// A Reason is worded for the summary.
type Reason string

// The reasons. With None, the evidence applied.
const (
	None            Reason = "none"
	FewMatches      Reason = "few matches"
	Rejected        Reason = "rejected"
	NoFocal         Reason = "focal length not determined"
	NoPose          Reason = "no pose"
	Misfit          Reason = "no geometry fits"
	Flat            Reason = "planar, panoramic or tiny baseline"
	NoThirdView     Reason = "no third view"
	NoModel         Reason = "no model holds both images"
	GuessedDistance Reason = "distance between its images not known"
	OnlyLink        Reason = "only link between its images"
)

// Explained says in plain words why a pair has no geometry, or was not tested.
func (r Reason) Explained() string {
	switch r {
	case FewMatches:
		return "too few matches move like their neighbours"
	case Misfit:
		return "no pose, fundamental matrix or homography fits enough of the matches"
	case NoModel:
		return "the two images could not be placed in one model"
	case GuessedDistance:
		return "too few points fix the distance between the two images"
	case OnlyLink:
		return "no other chain of pairs joins the two images"
	}
	return string(r)
}

// A Use counts the pairs on which a kind of evidence applied, and the others by reason.
type Use struct {
	Name   string
	Pairs  int64
	Silent []Count
}

// A Count is the number of pairs that share a reason.
type Count struct {
	Reason Reason
	Pairs  int64
}

// Summarize counts each pair's reason. The most common comes first.
func Summarize(name string, reasons []Reason) Use {
	counts := map[Reason]int64{}
	for _, reason := range reasons {
		counts[reason]++
	}
	use := Use{Name: name, Pairs: counts[None]}
	for reason, pairs := range counts {
		if reason != None {
			use.Silent = append(use.Silent, Count{reason, pairs})
		}
	}
	slices.SortFunc(use.Silent, func(a, b Count) int {
		return cmp.Or(cmp.Compare(b.Pairs, a.Pairs), cmp.Compare(a.Reason, b.Reason))
	})
	return use
}
