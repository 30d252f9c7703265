package outcome_test

import (
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// The last image sees some points, of which a number have keypoints that are several pixels
// off: too far for cleaning, but mostly near enough for the incremental mapper.
func TestAWeakImageGetsBackWhatTheMapperNeeds(t *testing.T) {
	const last = 5
	for name, c := range map[string]struct {
		points, spoilt int
		pixels         float32
		restored, risk bool
	}{
		"a weak image":                {points: 80, spoilt: 30, pixels: 13, restored: true},
		"a safe image":                {points: 200, spoilt: 30, pixels: 13},
		"an image that never joined":  {points: 28, spoilt: 6, pixels: 13, risk: true},
		"matches that no mapper uses": {points: 80, spoilt: 30, pixels: 40, risk: true},
	} {
		t.Run(name, func(t *testing.T) {
			s := synthetic.New(synthetic.Options{Images: last + 1, Points: 400, Noise: 0.2})
			seen := s.PointOf[last][:c.points]
			for k := range c.spoilt {
				s.Images[last].Keypoints[k].Y += c.pixels * float32(1-k%2*2)
			}
			for image := range last {
				s.KeepMatches(s.Pair(image, last), func(point int) bool { return slices.Contains(seen, point) })
			}
			o := must(outcome.Decide(t.Context(), parallel.Runner{}, surveyed(t, &s.Scene), false))
			spoilt, kept := 0, 0
			for image := range last {
				p := s.Pair(image, last)
				for m, match := range s.Pairs[p].Matches {
					if int(match[1]) < c.spoilt {
						spoilt++
						kept += geometry.OneIf(o.Fates[p][m] == matchgraph.Kept)
					}
				}
			}
			if 2*kept > spoilt != c.restored || !c.restored && 10*kept > spoilt {
				t.Errorf("%d of %d spoilt matches are kept", kept, spoilt)
			}
			if risk := len(o.Risks) == 1 && o.Risks[0].Image == last && !o.Risks[0].Lost; risk != c.risk || len(o.Risks) > geometry.OneIf(c.risk) {
				t.Errorf("got the risks %+v; want one for the last image: %t", o.Risks, c.risk)
			}
		})
	}
}

func TestAPairThatHoldsASceneTogetherKeepsEnoughMatchesToBeRead(t *testing.T) {
	const matches, spoilt = 18, 5
	for onlyLink, want := range map[bool]int{true: scene.MinInliers, false: matches - spoilt} {
		s := synthetic.New(synthetic.Options{Images: 6, Points: 300, Noise: 0.2})
		s.DropPairs(func(p *scene.Pair) bool { return onlyLink && p.Image1 < 3 && p.Image2 >= 3 && p.Image2-p.Image1 > 1 })
		p, moved := s.Pair(2, 3), 0
		s.Pairs[p].Matches = s.Pairs[p].Matches[:matches]
		s.Mismatch(p, func(k scene.Keypoint) scene.Keypoint {
			if moved < spoilt {
				moved++
				k.Y += float32(60 * (1 - moved%2*2))
			}
			return k
		})
		if got := must(outcome.Decide(t.Context(), parallel.Runner{}, surveyed(t, &s.Scene), false)).After.PairMatches[p]; got != want {
			t.Errorf("the only link: %t; the pair keeps %d matches, want %d", onlyLink, got, want)
		}
	}
}
