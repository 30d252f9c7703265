package outcome

import (
	"cmp"
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// The incremental mapper registers an image that sees 30 points of its model. It
// triangulates only some of the tracks, so safePoints asks for twice as many.
const safePoints = 2 * 30

// read returns each pair's count of matches, or 0 where the mappers ignore the pair.
func (f *Findings) read(counts []int) []int {
	read := make([]int, len(counts))
	for p, count := range counts {
		if count >= scene.MinInliers && f.verified(p) && !f.Views.Pairs[p].Status.Rejected() {
			read[p] = count
		}
	}
	return read
}

// NeededPairs returns the pairs that the tracks thin out, and without which a mapper may fail to register an image.
func NeededPairs(ctx context.Context, run parallel.Runner, f Findings) (pairs []int, err error) {
	fates, err := decideFates(ctx, run.Part(0, 0.3), &f)
	if err != nil {
		return nil, err
	}
	before, after := f.read(f.Before.PairMatches), f.read(KeptCounts(fates))
	for p := range before {
		if thinned(int64(before[p]), int64(after[p])) {
			pairs = append(pairs, p)
		}
	}
	if len(pairs) == 0 {
		return nil, nil
	}
	models := f.register(run.Part(0.3, 1), after)
	pairs = slices.DeleteFunc(pairs, func(p int) bool { return models[f.Graph.Pairs[p].Image1] == models[f.Graph.Pairs[p].Image2] })
	return pairs, nil
}

// thinned tells that over a tenth of some matches are gone. Fewer are the outliers that a mapper drops by itself.
func thinned(before, after int64) bool { return 10*after < 9*before }

// register plays the incremental mapper on the tracks. It names each image's model by the first image in it.
func (f *Findings) register(run parallel.Runner, counts []int) []int32 {
	g := f.Graph
	const unregistered = -1
	models := slices.Repeat([]int32{unregistered}, len(g.Images))
	// views counts each track's registered images, up to the two that make a point.
	views, seen := make([]uint8, len(g.ImageOf)), make([]int, len(g.Images))
	var starts []int
	for p, count := range counts {
		if count > 0 {
			starts = append(starts, p)
		}
	}
	slices.SortFunc(starts, func(p, q int) int { return cmp.Or(counts[q]-counts[p], g.Break(p, q)) })
	// touched lists the tracks with views, and seeing the images that have seen a point.
	var queue, touched, seeing []int32
	for _, p := range starts {
		first, second := int32(g.Pairs[p].Image1), int32(g.Pairs[p].Image2)
		if models[first] != unregistered || models[second] != unregistered || counts[p] < safePoints {
			continue
		}
		queue, touched, seeing, models[first], models[second] = append(queue[:0], first, second), touched[:0], seeing[:0], first, first
		for i := 0; i < len(queue); i++ {
			run.Report(i, len(g.Images))
			for node := g.FirstNode[queue[i]]; node < g.FirstNode[queue[i]+1]; node++ {
				track := f.Tracks.Of(node)
				if g.Degrees[node] == 0 || views[track] == 2 {
					continue
				}
				if views[track]++; views[track] == 1 {
					touched = append(touched, track)
					continue
				}
				for member := range f.Tracks.Nodes(track) {
					image := g.ImageOf[member]
					if seen[image]++; seen[image] == 1 {
						seeing = append(seeing, image)
					}
					if seen[image] >= safePoints && models[image] == unregistered {
						queue, models[image] = append(queue, image), first
					}
				}
			}
		}
		for _, track := range touched {
			views[track] = 0
		}
		for _, image := range seeing {
			seen[image] = 0
		}
	}
	for image, model := range models {
		if model == unregistered {
			models[image] = int32(image)
		}
	}
	return models
}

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
func (f *Findings) risks(written []int) (found []Risk) {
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
		if lost || thinned(before.matches[image], after.matches[image]) && !f.seesEnough(image) {
			found = append(found, Risk{image, before.matches[image], after.matches[image], lost})
		}
	}
	return found
}

// seesEnough tells that an image has safePoints keypoints in tracks that two other images see.
func (f *Findings) seesEnough(image int) bool {
	points := 0
	for node := f.Graph.FirstNode[image]; node < f.Graph.FirstNode[image+1] && points < safePoints; node++ {
		views := 0
		for range f.Tracks.Nodes(f.Tracks.Of(node)) {
			if views++; views == 3 {
				points++
				break
			}
		}
	}
	return points >= safePoints
}
