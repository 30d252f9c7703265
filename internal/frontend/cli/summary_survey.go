package cli

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/plugin"
)

// mostDetailed bounds the cameras, rejected pairs and doubts that get a line each.
const mostDetailed = 3

// addSurvey tells what geometry found in so many pairs. With dry, nothing was done about it.
func (s *summary) addSurvey(r *plugin.Survey, pairs int64, dry bool) {
	s.addDiagnoses(r)
	s.addGroups(r)
	s.addCameras(r.Cameras)
	if s.verbose && len(r.Cameras) > 0 {
		s.addGeometry(r.NoGeometry)
	}
	if b := r.Background; b != nil {
		done := "They were removed"
		if dry {
			done = "sync would remove them"
		}
		s.add("Still", "A background or watermark stays fixed in the image while the scene moves: %s in %s.",
			count(b.Matches, "match"), count(b.Pairs, "pair"))
		s.add("Still", "%s. Masks keep them out from the start: --ImageReader.mask_path in COLMAP.", done)
	}
	s.addCaptureOrder(r.CaptureOrder)
	s.addPositionPriors(r.PositionPriors)
	s.addRigs(r.Rigs)
	s.addMoved(r.Moved)
	s.addLookalikes(r, pairs, dry)
	s.addUntested(r.Untested)
}

func (s *summary) addCameras(cameras []plugin.Camera) {
	if len(cameras) <= mostDetailed {
		for _, c := range cameras {
			s.add("Cameras", "%s for %s: %s.", cmp.Or(c.Model, "No usable model"), imagesOf(c), focalLength(c))
		}
		return
	}
	var stored, undetermined int
	var estimates, errors []float64
	for _, c := range cameras {
		switch c.Source {
		case "stored":
			stored++
		case "estimated":
			estimates, errors = append(estimates, c.FocalLength), append(errors, 100*c.FocalLengthError/c.FocalLength)
		default:
			undetermined++
		}
	}
	if stored > 0 {
		s.add("Cameras", "%d of %d lenses: used as stored.", stored, len(cameras))
	}
	if len(estimates) == 1 {
		s.add("Cameras", "1 of %d lenses: focal length estimated at %.0f px ± %.1f%%.", len(cameras), estimates[0], errors[0])
	} else if len(estimates) > 1 {
		s.add("Cameras", "%d of %d lenses: focal length estimated at %.0f to %.0f px, each ± %.1f%% or better.",
			len(estimates), len(cameras), slices.Min(estimates), slices.Max(estimates), slices.Max(errors))
	}
	if undetermined > 0 {
		s.add("Cameras", "%d of %d lenses: the matches do not determine the focal length.", undetermined, len(cameras))
	}
}

func imagesOf(c plugin.Camera) string {
	if c.Images == 1 {
		return c.Image
	}
	return count(c.Images, "image")
}

func focalLength(c plugin.Camera) string {
	switch {
	case c.Source == "undetermined":
		return "the matches do not determine the focal length"
	case c.FocalLength == 0:
		return "as stored"
	case c.Source == "stored" && math.Round(c.FocalLength) == math.Round(c.StoredFocalLength):
		return sprintf("focal length %.0f px, as stored", c.FocalLength)
	case c.Source == "stored":
		return sprintf("the stored focal length of %.0f px fits, and refines to %.0f", c.StoredFocalLength, c.FocalLength)
	}
	text := sprintf("focal length estimated at %.0f ± %.0f px", c.FocalLength, max(c.FocalLengthError, 1))
	if c.StoredFocalLength > 0 {
		text += sprintf("; the database has %.0f", c.StoredFocalLength)
	}
	return text
}

func (s *summary) addGeometry(missing []plugin.Silence) {
	if len(missing) == 0 {
		s.add("Geometry", "Found for every pair.")
		return
	}
	var pairs int64
	var causes []string
	for _, m := range missing {
		pairs += m.Pairs
		causes = append(causes, sprintf("in %d, %s", m.Pairs, silence.Reason(m.Reason).Explained()))
	}
	if len(missing) == 1 {
		causes[0] = silence.Reason(missing[0].Reason).Explained()
	}
	s.add("Geometry", "None for %s: %s.", count(pairs, "pair"), strings.Join(causes, "; "))
}

func (s *summary) addLookalikes(r *plugin.Survey, pairs int64, dry bool) {
	const heading = "Folding"
	rejected, corrected := "Rejected", "Corrected"
	if dry {
		rejected, corrected = "sync would reject", "sync would correct"
	}
	switch {
	case !r.LookalikesJudged && r.Untested.Pairs == 0:
		s.add(heading, "Look-alikes could not be judged: the options leave that out, or no pair could be tested.")
	case !verdict.Tested(r, pairs):
		s.add(heading, "Look-alikes could not be judged.")
	case r.LikelyToFold, len(r.Doubts) > 0:
	case r.Untested.Pairs > 0:
		s.add(heading, "No sign of a fold in the %d of %s that could be tested.", pairs-r.Untested.Pairs, count(pairs, "pair"))
	case slices.ContainsFunc(r.RejectedPairs, func(p plugin.RejectedPair) bool { return p.Reason == "listed" }):
		s.add(heading, "Without the listed pairs, no sign that look-alikes would fold the model.")
	default:
		s.add(heading, "No sign that look-alikes would fold the model.")
	}
	if n := len(r.RejectedPairs); n > 0 {
		var matches int64
		for _, pair := range r.RejectedPairs {
			matches += pair.Matches
		}
		more := ""
		if n > mostDetailed {
			more = "; --json lists all. The strongest"
		}
		s.add(heading, "%s %s with %s%s:", rejected, count(n, "pair"), count(matches, "match"), more)
		for _, pair := range r.RejectedPairs[:min(n, mostDetailed)] {
			s.add(heading, "  %s and %s, %s: %s", pair.Image1, pair.Image2, count(pair.Matches, "match"), rejection(pair))
		}
	}
	if r.PairsCorrected > 0 {
		s.add(heading, "%s the geometry of %s, keeping the matches that agree with the other pairs.", corrected, count(r.PairsCorrected, "pair"))
	}
	s.addDoubts(r.Doubts)
}

func rejection(pair plugin.RejectedPair) string {
	switch pair.Reason {
	case "rotation":
		return sprintf("its rotation differs by %.0f° from what the other pairs give", pair.RotationError)
	case "position":
		if pair.PositionError == 0 {
			return "its matches do not fit the poses that the other pairs give"
		}
		return sprintf("the other pairs place its points elsewhere, by %.0f%% of their depth", 100*pair.PositionError)
	}
	return "listed in --reject_pairs"
}

func (s *summary) addDoubts(doubts []plugin.Doubt) {
	if len(doubts) == 0 {
		return
	}
	s.add("Doubt", "The matches fit more than one layout of the scene. These pairs decide it:")
	for _, d := range doubts[:min(len(doubts), mostDetailed)] {
		if d.Rejected == (plugin.ImagePair{}) {
			s.add("Doubt", "  %s and %s, a weak pair that joins two groups of images and cannot be tested", d.Kept.Image1, d.Kept.Image2)
		} else {
			s.add("Doubt", "  %s and %s, kept instead of %s and %s", d.Kept.Image1, d.Kept.Image2, d.Rejected.Image1, d.Rejected.Image2)
		}
	}
	if rest := len(doubts) - mostDetailed; rest > 0 {
		s.add("Doubt", "  and %s, which --json lists.", count(rest, "other"))
	}
	s.add("Doubt", "List a pair that shows one place for sync --keep_pairs FILE, or one that does not for --reject_pairs FILE.")
	s.add("Doubt", "With --report and --image_path, the page shows the photographs and both commands.")
}

func (s *summary) addUntested(u plugin.Untested) {
	if u.Pairs > 0 {
		var reasons []string
		for _, r := range u.Reasons {
			reasons = append(reasons, sprintf("in %d, %s", r.Pairs, silence.Reason(r.Reason).Explained()))
		}
		if len(reasons) == 1 {
			reasons[0] = silence.Reason(u.Reasons[0].Reason).Explained()
		}
		s.add("Untested", "%s: %s.", count(u.Pairs, "pair"), cmp.Or(strings.Join(reasons, "; "), "no reason is known"))
	}
	if len(u.Images) > 0 {
		s.add("Untested", "%s without any tested pair: %s.", count(len(u.Images), "image"), someNames(u.Images))
	}
}

func (s *summary) addMoved(parts []plugin.MovedPart) {
	if len(parts) == 0 {
		return
	}
	for _, part := range parts[:min(len(parts), mostDetailed)] {
		s.add("Moved", "Part of the scene moved in %s, which affects %s.", someNames(part.Images), count(part.Pairs, "pair"))
	}
	if rest := len(parts) - mostDetailed; rest > 0 {
		s.add("Moved", "So did %s, which --json lists.", count(rest, "other part"))
	}
	s.add("Moved", "sync keeps one motion. To choose the other, use masks, or list one pair for --keep_pairs or --reject_pairs.")
}
