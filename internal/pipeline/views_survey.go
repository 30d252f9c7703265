package pipeline

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// The contract's words for why a pair is rejected, and for what is wrong with a camera.
var (
	rejections = map[viewgraph.Status]string{viewgraph.Turned: "rotation", viewgraph.Shifted: "position", viewgraph.Listed: "listed"}
	faultNames = map[calibration.Fault]string{
		calibration.Fisheye: "fisheye", calibration.Zoom: "zoom", calibration.Resized: "resized",
		calibration.WrongPrior: "wrong_prior", calibration.Unexplained: "unexplained",
	}
)

// surveyReport is the view of a survey that sync and check share.
func surveyReport(s *outcome.Survey) plugin.Survey {
	r := plugin.Survey{
		LookalikesJudged: s.Views.Judged, LikelyToFold: s.Views.LikelyToFold, RejectedPairs: rejectedPairs(s),
		Doubts: []plugin.Doubt{}, Cameras: []plugin.Camera{}, NoGeometry: withoutGeometry(s), Background: stillBackground(s),
		Rigs: []plugin.Rig{}, Moved: []plugin.MovedPart{}, Untested: plugin.Untested{Images: []string{}, Reasons: []plugin.Silence{}},
	}
	for _, decision := range s.Views.Pairs {
		if decision.Status == viewgraph.Corrected {
			r.PairsCorrected++
		}
	}
	for _, doubt := range s.Views.Doubts {
		named := plugin.Doubt{Kept: pairAt(s.Graph.Scene, doubt.Kept)}
		if doubt.Rejected >= 0 {
			named.Rejected = pairAt(s.Graph.Scene, doubt.Rejected)
		}
		r.Doubts = append(r.Doubts, named)
	}
	if s.Model != nil {
		reportModel(&r, s)
	}
	if s.Cameras != nil {
		for i := range s.Cameras.Lenses {
			r.Cameras = append(r.Cameras, cameraReports(s, &s.Cameras.Lenses[i])...)
		}
	}
	return r
}

func namePair(s *scene.Scene, image1, image2 int) plugin.ImagePair {
	return plugin.ImagePair{Image1: s.Images[image1].PrintableName(), Image2: s.Images[image2].PrintableName()}
}

func pairAt(s *scene.Scene, p int) plugin.ImagePair {
	return namePair(s, s.Pairs[p].Image1, s.Pairs[p].Image2)
}

func rejectedPairs(s *outcome.Survey) []plugin.RejectedPair {
	pairs := []plugin.RejectedPair{}
	for p, decision := range s.Views.Pairs {
		if decision.Status.Rejected() {
			names := pairAt(s.Graph.Scene, p)
			pairs = append(pairs, plugin.RejectedPair{
				Image1: names.Image1, Image2: names.Image2, Matches: int64(len(s.Graph.Pairs[p].Matches)),
				Reason: rejections[decision.Status], RotationError: decision.Turn * 180 / math.Pi, PositionError: decision.Shift,
			})
		}
	}
	slices.SortStableFunc(pairs, func(a, b plugin.RejectedPair) int { return cmp.Compare(b.Matches, a.Matches) })
	return pairs
}

func withoutGeometry(s *outcome.Survey) []plugin.Silence {
	var reasons []silence.Reason
	for p := range s.Pairs {
		if g := &s.Pairs[p]; g.Kind == twoview.None && s.Views.Pairs[p].Baseline == 0 {
			reasons = append(reasons, g.Silence)
		}
	}
	return silences(silence.Summarize("", reasons))
}

func silences(use silence.Use) []plugin.Silence {
	silent := []plugin.Silence{}
	for _, count := range use.Silent {
		silent = append(silent, plugin.Silence{Reason: string(count.Reason), Pairs: count.Pairs})
	}
	return silent
}

func stillBackground(s *outcome.Survey) *plugin.Background {
	if s.Background == nil || s.Background.Still == nil {
		return nil
	}
	b := &plugin.Background{}
	for _, still := range s.Background.Still {
		if still {
			b.Keypoints++
		}
	}
	for p := range s.Graph.Pairs {
		pair, before := &s.Graph.Pairs[p], b.Matches
		for _, match := range pair.Matches {
			if s.Background.Holds(s.Graph.Nodes(pair, match)) {
				b.Matches++
			}
		}
		if b.Matches > before {
			b.Pairs++
		}
	}
	return b
}
