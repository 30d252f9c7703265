package evidence

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/plugin"
)

// A silence is why a kind of evidence does not apply to a pair.
type silence string

const (
	spoke       silence = ""
	fewMatches  silence = "few matches"
	scarce      silence = "no matches to spare"
	noGeometry  silence = "no stored geometry"
	fisheye     silence = "fisheye camera"
	spherical   silence = "spherical camera"
	distorted   silence = "lens distortion"
	noFocal     silence = "no focal length"
	noPose      silence = "no pose"
	misfit      silence = "geometry does not fit"
	flat        silence = "planar, panoramic or tiny baseline"
	noLines     silence = "no epipolar evidence"
	noCycle     silence = "in no cycle"
	noThirdView silence = "no third view"
)

func summarize(kind Kind, silences []silence) plugin.EvidenceUse {
	counts := map[silence]int64{}
	for _, reason := range silences {
		counts[reason]++
	}
	use := plugin.EvidenceUse{Name: kind.Name(), Pairs: counts[spoke], Silent: []plugin.Silence{}}
	for reason, pairs := range counts {
		if reason != spoke {
			use.Silent = append(use.Silent, plugin.Silence{Reason: string(reason), Pairs: pairs})
		}
	}
	slices.SortFunc(use.Silent, func(a, b plugin.Silence) int {
		return cmp.Or(cmp.Compare(b.Pairs, a.Pairs), cmp.Compare(a.Reason, b.Reason))
	})
	return use
}
