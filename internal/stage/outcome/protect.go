package outcome

import (
	"cmp"
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

const (
	// The incremental mapper registers an image that sees registeringPoints of its model.
	registeringPoints = 30
	// It triangulates only some of the tracks, so an image is safe with twice as many.
	safePoints = 2 * registeringPoints
)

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

// protect gives matches back to the images whose place in the incremental mapper's model cleaning puts at risk.
// Those are the images that the untouched matches attach, and the clean ones do not attach safely. Their
// pairs get back the matches that the mapper, with its wider tolerance, may count as inliers.
func (f *Findings) protect(ctx context.Context, run parallel.Runner, fates [][]matchgraph.Fate, counts []int, tracks *joiner) error {
	g := f.Graph
	before, after := f.read(f.Before.PairMatches), f.read(counts)
	safe := register(g, tracks.Components, tracks.next, after, safePoints)
	var pairs []int
	for p, pair := range g.Pairs {
		if after[p] < before[p] && safe[pair.Image1] != safe[pair.Image2] {
			pairs = append(pairs, p)
		}
	}
	if len(pairs) == 0 {
		return nil
	}
	untouched := matchgraph.PerMatch[matchgraph.Fate](g)
	for p, own := range fates {
		for m, fate := range own {
			if before[p] == 0 || !restorable(fate) {
				untouched[p][m] = cmp.Or(fate, matchgraph.Untrusted)
			}
		}
	}
	components, err := g.Components(ctx, run, untouched)
	if err != nil {
		return err
	}
	attached := register(g, components, rings(components), before, registeringPoints)
	for _, p := range pairs {
		if attached[g.Pairs[p].Image1] == attached[g.Pairs[p].Image2] {
			counts[p] += tracks.restore(p, fates[p], len(fates[p]), func(m int) bool { return f.mapperMayAccept(p, m, fates[p][m]) })
		}
	}
	return nil
}

// reconnect keeps the images together for the global mapper, which needs no more than a chain of pairs. Where
// cleaning has split them by leaving pairs just too small to be read, the best of those get back what they lack.
func (f *Findings) reconnect(fates [][]matchgraph.Fate, counts []int, tracks *joiner) {
	before, after := f.read(f.Before.PairMatches), f.read(counts)
	groups := f.attach(after).groups
	var dropped []int
	for p := range before {
		if before[p] > 0 && after[p] == 0 {
			dropped = append(dropped, p)
		}
	}
	slices.SortFunc(dropped, func(p, q int) int { return cmp.Or(counts[q]-counts[p], f.Graph.Break(p, q)) })
	for _, p := range dropped {
		first, second := int32(f.Graph.Pairs[p].Image1), int32(f.Graph.Pairs[p].Image2)
		// A pair that would be mostly wrong matches attaches nothing.
		if groups.Root(first) == groups.Root(second) || 2*counts[p] < scene.MinInliers {
			continue
		}
		lacking := scene.MinInliers - counts[p]
		counts[p] += tracks.restore(p, fates[p], lacking, func(int) bool { return true })
		if counts[p] >= scene.MinInliers {
			groups.Join(first, second)
		}
	}
}

// mapperMayAccept tells that a match is near enough to its epipolar line to help the incremental mapper
// register an image, and that neither its neighbours nor a third view put it elsewhere on that line.
func (f *Findings) mapperMayAccept(p, m int, fate matchgraph.Fate) bool {
	// This is the mapper's abs_pose_max_error, in pixels.
	const mapperTolerance = 12
	a, b := f.Graph.Nodes(&f.Graph.Pairs[p], f.Graph.Pairs[p].Matches[m])
	rays, g := f.Model.Cameras.Rays, &f.Views.Geometries[p]
	return fate != matchgraph.Incoherent && !f.Weights.Refuted(p, m) && !(g.Lines.Sampson(&geometry.RayPair{First: rays[a], Second: rays[b]}) > mapperTolerance)
}

// restorable tells that a match was kept, or cut on evidence that the mapper need not share.
func restorable(fate matchgraph.Fate) bool { return !fate.Final() && fate != matchgraph.Untrusted }

// restore keeps up to limit of those restorable matches of a pair that are wanted and cause no conflict, and counts them.
func (j *joiner) restore(p int, fates []matchgraph.Fate, limit int, wanted func(match int) bool) (restored int) {
	pair := &j.graph.Pairs[p]
	for m, fate := range fates {
		if restored < limit && fate != matchgraph.Kept && restorable(fate) && wanted(m) && j.join(j.graph.Nodes(pair, pair.Matches[m])) {
			fates[m] = matchgraph.Kept
			restored++
		}
	}
	return restored
}

// register plays the incremental mapper on some tracks, whose nodes next links in rings. A frame joins a model
// once it sees a number of its points. It returns each image's model, which the first image in that model names.
func register(g *matchgraph.Graph, tracks *matchgraph.Components, next []int32, counts []int, points int) []int32 {
	const unregistered = -1
	frameOf, frames := framesOf(g.Images)
	models := slices.Repeat([]int32{unregistered}, len(g.Images))
	// views counts each track's registered images, up to the two that make a point.
	views, seen := make([]uint8, len(g.ImageOf)), make([]int, len(g.Images))
	var starts []int
	for p, count := range counts {
		if count >= points {
			starts = append(starts, p)
		}
	}
	slices.SortFunc(starts, func(p, q int) int { return cmp.Or(counts[q]-counts[p], g.Break(p, q)) })
	// touched lists the tracks with views, and seeing the frames that have seen a point.
	var queue, touched, seeing []int32
	add := func(frame, model int32) {
		for _, image := range frames[frame] {
			if models[image] == unregistered {
				queue, models[image] = append(queue, image), model
			}
		}
	}
	for _, p := range starts {
		first, second := int32(g.Pairs[p].Image1), int32(g.Pairs[p].Image2)
		if models[first] != unregistered || models[second] != unregistered {
			continue
		}
		touched, seeing = touched[:0], seeing[:0]
		add(frameOf[first], first)
		add(frameOf[second], first)
		for len(queue) > 0 {
			image := queue[0]
			queue = queue[1:]
			for node := g.FirstNode[image]; node < g.FirstNode[image+1]; node++ {
				if next[node] == node {
					continue
				}
				track := tracks.Of.Root(node)
				switch views[track] {
				case 0:
					views[track], touched = 1, append(touched, track)
				case 1:
					views[track] = 2
					for member := next[node]; member != node; member = next[member] {
						frame := frameOf[g.ImageOf[member]]
						seen[frame]++
						if seen[frame] == 1 {
							seeing = append(seeing, frame)
						}
						if seen[frame] == points {
							add(frame, first)
						}
					}
				}
			}
		}
		for _, track := range touched {
			views[track] = 0
		}
		for _, frame := range seeing {
			seen[frame] = 0
		}
	}
	for image, model := range models {
		if model == unregistered {
			models[image] = int32(image)
		}
	}
	return models
}

// framesOf names each image's frame by its first image, and lists the frame's images there. An image without a rig is a frame of its own.
func framesOf(images []scene.Image) (frameOf []int32, frames [][]int32) {
	first, frames := map[int64]int32{}, make([][]int32, len(images))
	for i, image := range images {
		frame := int32(i)
		if image.Rig != nil {
			if _, seen := first[image.Rig.Frame]; !seen {
				first[image.Rig.Frame] = frame
			}
			frame = first[image.Rig.Frame]
		}
		frameOf, frames[frame] = append(frameOf, frame), append(frames[frame], int32(i))
	}
	return frameOf, frames
}
