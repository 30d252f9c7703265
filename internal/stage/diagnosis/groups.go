package diagnosis

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// breakWindow images on each side of a break are the likeliest to overlap.
const breakWindow = 3

// A Break is a place in the order of the names where one group gives way to another.
type Break struct {
	// Before and After are the images on its two sides.
	Before, After int
	// These count all pairs of one image from each of the two groups: those that were never
	// matched, never verified, rejected, or left with too few inliers for the mapper.
	Unmatched, Unverified, Rejected, Failed int
	// Untried lists the pairs near the break that were never matched or never verified.
	Untried [][2]int
}

// framesOf gives each image the images of its frame, as far as their rig is calibrated.
func framesOf(images []scene.Image) [][]int {
	calibrated := func(image *scene.Image) bool { return image.Rig != nil && image.Rig.CamFromRig != nil }
	members := map[int64][]int{}
	for i := range images {
		if calibrated(&images[i]) {
			members[images[i].Rig.Frame] = append(members[images[i].Rig.Frame], i)
		}
	}
	frames := make([][]int, len(images))
	for i := range images {
		frames[i] = []int{i}
		if calibrated(&images[i]) {
			frames[i] = members[images[i].Rig.Frame]
		}
	}
	return frames
}

// usable tells that the mappers read a pair.
func (d *diagnosis) usable(p int) bool { return d.kept[p] >= scene.MinInliers }

// groups finds the connected components of the usable pairs and the rigs' frames.
func (d *diagnosis) groups() (groups [][]int, strays []int) {
	sets := disjoint.New(len(d.order))
	for image, frame := range d.frames {
		sets.Join(int32(image), int32(frame[0]))
	}
	for p := range d.Graph.Pairs {
		if pair := &d.Graph.Pairs[p]; d.usable(p) {
			sets.Join(int32(pair.Image1), int32(pair.Image2))
		}
	}
	sets.Flatten()
	// A frame by itself is no group.
	hasPair := make([]bool, len(sets))
	for p := range d.Graph.Pairs {
		if d.usable(p) {
			hasPair[sets[d.Graph.Pairs[p].Image1]] = true
		}
	}
	index := map[int32]int{}
	for _, image := range d.order {
		root := sets[image]
		if !hasPair[root] {
			strays = append(strays, image)
			continue
		}
		if _, known := index[root]; !known {
			index[root] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[root]] = append(groups[index[root]], image)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	return groups, strays
}

// breaks gives each group but the first by name a break, just before its first image.
func (d *diagnosis) breaks(groups [][]int) []Break {
	if len(groups) < 2 {
		return nil
	}
	const stray = -1
	groupOf := slices.Repeat([]int{stray}, len(d.order))
	for group, images := range groups {
		for _, image := range images {
			groupOf[image] = group
		}
	}
	var breaks []Break
	// between finds the break of two groups, and passed counts each group's images so far.
	between, passed, previous := map[[2]int]int{}, make([]int, len(groups)), stray
	for _, image := range d.order {
		group := groupOf[image]
		if group == stray {
			continue
		}
		if previous != stray && passed[group] == 0 {
			before, after := groups[previous][:passed[previous]], groups[group]
			between[ordered(previous, group)] = len(breaks)
			breaks = append(breaks, Break{
				Before: before[len(before)-1], After: image, Unmatched: len(groups[previous]) * len(after), Untried: nearPairs(before, after),
			})
		}
		passed[group]++
		previous = group
	}
	d.countAcross(func(image1, image2 int) *Break {
		index, found := between[ordered(groupOf[image1], groupOf[image2])]
		if !found {
			return nil
		}
		return &breaks[index]
	})
	return breaks
}

func ordered(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// nearPairs pairs the last images of one list with the first of another, starting at the break.
func nearPairs(before, after []int) (pairs [][2]int) {
	for back := range min(breakWindow, len(before)) {
		for _, image := range after[:min(breakWindow, len(after))] {
			pairs = append(pairs, [2]int{before[len(before)-1-back], image})
		}
	}
	return pairs
}

// countAcross takes the pairs that were tried out of each break's Unmatched and
// Untried. across finds the break between two images, or returns nil.
func (d *diagnosis) countAcross(across func(image1, image2 int) *Break) {
	unverified := map[[2]int]bool{}
	for _, pair := range d.Unverified {
		if across(pair[0], pair[1]) != nil {
			unverified[pair] = true
		}
	}
	for image1, image2 := range d.Matched {
		b, images := across(image1, image2), [2]int{image1, image2}
		if b == nil {
			continue
		}
		b.Unmatched--
		if unverified[images] {
			b.Unverified++
			continue
		}
		b.Untried = slices.DeleteFunc(b.Untried, func(pair [2]int) bool { return ordered(pair[0], pair[1]) == images })
		p, hasMatches := d.Graph.PairOf(int32(image1), int32(image2))
		if hasMatches && slices.Contains(d.Fates[p], matchgraph.Lookalike) {
			b.Rejected++
		} else {
			b.Failed++
		}
	}
}
