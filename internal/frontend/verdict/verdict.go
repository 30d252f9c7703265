// Package verdict words the conclusions that the summary and the page share.
package verdict

import (
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/qsync-sfm/qsync/plugin"
)

// sprintf groups the digits of numbers.
var sprintf = message.NewPrinter(language.English).Sprintf

// Sentence capitalizes a clause that begins with an English word, and adds a full stop.
func Sentence(clause string) string {
	first := min(len(clause), 1)
	return strings.ToUpper(clause[:first]) + clause[first:] + "."
}

// Tested tells that some of a scene's pairs were tested for look-alikes. Otherwise there can be no all-clear.
func Tested(r *plugin.Survey, pairs int64) bool {
	return r.LookalikesJudged && (r.Untested.Pairs == 0 || r.Untested.Pairs < pairs)
}

// Problems sums up the diagnoses in a short sentence each.
func Problems(r *plugin.Survey) (sentences []string) {
	leftOut := 0
	for _, d := range r.Diagnoses {
		switch d.Kind {
		case "unverified":
			sentences = append(sentences, "The scene will not map yet: it has no verified matches.")
		case "rotated_keypoints":
			sentences = append(sentences, sprintf("The scene will map badly: the keypoints of %s are rotated.", images(len(d.Images))))
		case "rolling_shutter":
			sentences = append(sentences, "A rolling shutter is likely to bend the model.")
		case "two_view_tracks":
			sentences = append(sentences, "The scene will not map: nearly all tracks have only two views.")
		case "pieces":
			sentences = append(sentences, sprintf("The scene is in %d pieces, and will not map as one model.", len(r.Groups)))
		case "no_initial_pair":
			sentences = append(sentences, sprintf("The incremental mapper may find no pair to start from among %s.", images(len(d.Images))))
		case "stray_images", "weak_images":
			leftOut += len(d.Images)
		}
	}
	if leftOut > 0 {
		sentences = append(sentences, sprintf("The mapper is likely to leave out %s.", images(leftOut)))
	}
	return sentences
}

func images(n int) string {
	if n == 1 {
		return "1 image"
	}
	return sprintf("%d images", n)
}

// Blocking returns the first diagnosis to mend before a mapper is worth running.
// With the others, it still builds a model of the largest group.
func Blocking(r *plugin.Survey) (d plugin.Diagnosis, found bool) {
	for _, d := range r.Diagnoses {
		if len(r.Groups) == 0 || !slices.Contains([]string{"rolling_shutter", "straight_drive", "stray_images", "weak_images"}, d.Kind) {
			return d, true
		}
	}
	return d, false
}

// PairsAcross tells what became of the pairs across a break.
func PairsAcross(b plugin.Break) string {
	var parts []string
	for _, part := range []struct {
		pairs int64
		fate  string
	}{
		{b.Unmatched, "never matched"}, {b.Unverified, "never verified"}, {b.Rejected, "rejected"}, {b.Failed, "matched with too few inliers"},
	} {
		if part.pairs > 0 {
			parts = append(parts, sprintf("%d %s", part.pairs, part.fate))
		}
	}
	return strings.Join(parts, ", ")
}
