package pipeline

import (
	"fmt"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/disjoint"
	"github.com/qsync-sfm/qsync/internal/evidence"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// An attachment is how images hang together in the pairs that the mapper reads.
type attachment struct {
	// groups joins the images of those pairs, and matches counts each image's matches in them.
	groups  disjoint.Sets
	matches []int64
}

func attach(g *matchgraph.Graph, counts []int) attachment {
	a := attachment{groups: disjoint.New(len(g.Images)), matches: make([]int64, len(g.Images))}
	for p, count := range counts {
		if pair := &g.Pairs[p]; count >= colmapdb.MinInliers {
			a.groups.Join(int32(pair.Image1), int32(pair.Image2))
			a.matches[pair.Image1] += int64(count)
			a.matches[pair.Image2] += int64(count)
		}
	}
	a.groups.Flatten()
	return a
}

// weakened tells that an image has lost over a tenth of its matches, and has few left.
func weakened(before, after attachment, image int) bool {
	return after.matches[image] < evidence.SafeMatches && 10*after.matches[image] < 9*before.matches[image]
}

// lifelines returns the pairs that attached images which are now cut off or weakened.
func lifelines(g *matchgraph.Graph, countsBefore, countsAfter []int) (pairs []int) {
	before, after := attach(g, countsBefore), attach(g, countsAfter)
	for p, count := range countsBefore {
		i, j := g.Pairs[p].Image1, g.Pairs[p].Image2
		if count >= colmapdb.MinInliers &&
			(after.groups[i] != after.groups[j] || weakened(before, after, i) || weakened(before, after, j)) {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// risks lists the images that are weakened, or lost to the largest part of their group.
func risks(g *matchgraph.Graph, countsBefore, countsAfter []int) []plugin.ImageRisk {
	before, after := attach(g, countsBefore), attach(g, countsAfter)
	size := make([]int, len(g.Images))
	for _, group := range after.groups {
		size[group]++
	}
	// largest gives, for each earlier group, the image whose group is now largest.
	largest := disjoint.New(len(g.Images))
	for image, group := range before.groups {
		if size[after.groups[image]] > size[after.groups[largest[group]]] {
			largest[group] = int32(image)
		}
	}
	found := []plugin.ImageRisk{}
	for image, group := range before.groups {
		lost := after.groups[image] != after.groups[largest[group]] || before.matches[image] > 0 && after.matches[image] == 0
		if lost || weakened(before, after, image) {
			found = append(found, plugin.ImageRisk{
				Image:         g.Images[image].PrintableName(),
				MatchesBefore: before.matches[image], MatchesAfter: after.matches[image], Lost: lost,
			})
		}
	}
	return found
}

// warnOfLost appends a warning that names the lost images, if there are any.
func warnOfLost(warnings []string, risks []plugin.ImageRisk) []string {
	var names []string
	for _, risk := range risks {
		if risk.Lost {
			names = append(names, risk.Image)
		}
	}
	if len(names) == 0 {
		return warnings
	}
	if len(names) > worstCount {
		names = append(names[:worstCount], fmt.Sprintf("and %d more", len(names)-worstCount))
	}
	return append(warnings, fmt.Sprintf(
		"too few consistent matches attach these images, so the mapper may leave them out: %s; match them against more images",
		strings.Join(names, ", ")))
}
