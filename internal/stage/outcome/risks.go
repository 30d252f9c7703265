package outcome

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// thinned tells that over a tenth of some matches are gone. Fewer are the outliers that a mapper drops by itself.
func thinned(before, after int64) bool { return 10*after < 9*before }

// A Risk is an image that the mapper may fail to register.
type Risk struct {
	Image int
	// The matches are those in pairs that the mapper reads.
	MatchesBefore, MatchesAfter int64
	// Lost means that it is cut off from the images that it was attached to.
	Lost bool
}

// An attachment is how images hang together in the pairs that the mappers read.
type attachment struct {
	// groups joins the images of those pairs, and matches counts each image's matches in them.
	groups  disjoint.Sets
	matches []int64
}

func (f *Findings) attach(counts []int) attachment {
	a := attachment{groups: disjoint.New(len(f.Graph.Images)), matches: make([]int64, len(f.Graph.Images))}
	for p, count := range counts {
		if pair := &f.Graph.Pairs[p]; count > 0 {
			a.groups.Join(int32(pair.Image1), int32(pair.Image2))
			a.matches[pair.Image1] += int64(count)
			a.matches[pair.Image2] += int64(count)
		}
	}
	a.groups.Flatten()
	return a
}

// risks lists the images that are cut off from the largest part of their group, or
// that have lost matches and now see too few points.
func (f *Findings) risks(written []int, tracks *joiner) (found []Risk) {
	stored := slices.Clone(f.Before.PairMatches)
	for p, count := range stored {
		if count < scene.MinInliers || !f.verified(p) {
			stored[p] = 0
		}
	}
	before, after := f.attach(stored), f.attach(f.read(written))
	size := make([]int, len(before.groups))
	for _, group := range after.groups {
		size[group]++
	}
	// largest gives, for each earlier group, the image whose group is now largest.
	largest := slices.Clone(before.groups)
	for image, group := range before.groups {
		if size[after.groups[image]] > size[after.groups[largest[group]]] {
			largest[group] = int32(image)
		}
	}
	for image, group := range before.groups {
		lost := after.groups[image] != after.groups[largest[group]] || before.matches[image] > 0 && after.matches[image] == 0
		if lost || thinned(before.matches[image], after.matches[image]) && !tracks.seesEnough(image) {
			found = append(found, Risk{image, before.matches[image], after.matches[image], lost})
		}
	}
	return found
}

// seesEnough tells that an image's frame has safePoints keypoints in tracks that two other images see.
func (j *joiner) seesEnough(image int) bool {
	g, points := j.graph, 0
	for other := range g.Images {
		if own, rig := g.Images[image].Rig, g.Images[other].Rig; other != image && (own == nil || rig == nil || own.Frame != rig.Frame) {
			continue
		}
		for node := g.FirstNode[other]; node < g.FirstNode[other+1] && points < safePoints; node++ {
			if j.Size[j.Of.Root(node)] >= 3 {
				points++
			}
		}
	}
	return points >= safePoints
}
