package matchgraph

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Group is the images that pairs and the frames of rigs connect, as a graph of
// their own. What a stage finds for a group then cannot depend on the rest of the file.
type Group struct {
	*Graph
	// WholeImages and WholePairs give the index of each of its images and pairs in the whole graph.
	WholeImages, WholePairs []int
	whole                   *Graph
}

// Groups splits a graph, in order of first image. The images without any pair
// go with the first group, so that a connected scene is not copied.
func (g *Graph) Groups() []Group {
	sets, frames := disjoint.New(len(g.Images)), map[int64]int32{}
	for _, pair := range g.Pairs {
		sets.Join(int32(pair.Image1), int32(pair.Image2))
	}
	for i, image := range g.Images {
		if image.Rig == nil {
			continue
		}
		if _, seen := frames[image.Rig.Frame]; !seen {
			frames[image.Rig.Frame] = int32(i)
		}
		sets.Join(frames[image.Rig.Frame], int32(i))
	}
	sets.Flatten()
	paired := make([]bool, len(g.Images))
	for _, pair := range g.Pairs {
		paired[sets[pair.Image1]] = true
	}
	groupOf, count := make([]int, len(g.Images)), 0
	for root, has := range paired {
		if has {
			groupOf[root], count = count, count+1
		}
	}
	groups := slices.Repeat([]Group{{Graph: g, whole: g}}, max(count, 1))
	local := make([]int, len(g.Images))
	for i, root := range sets {
		group := &groups[groupOf[root]]
		local[i], group.WholeImages = len(group.WholeImages), append(group.WholeImages, i)
	}
	for p, pair := range g.Pairs {
		group := &groups[groupOf[sets[pair.Image1]]]
		group.WholePairs = append(group.WholePairs, p)
	}
	if len(groups) == 1 {
		return groups
	}
	for i := range groups {
		part := &scene.Scene{
			Cameras: g.Cameras, Verified: g.Verified,
			Images: Pick(g.Images, groups[i].WholeImages), Pairs: Pick(g.Pairs, groups[i].WholePairs),
		}
		for p := range part.Pairs {
			pair := &part.Pairs[p]
			pair.Image1, pair.Image2 = local[pair.Image1], local[pair.Image2]
		}
		groups[i].Graph = New(part)
	}
	return groups
}

// Pick returns the values at some rising indices. If those are all, it returns the list itself.
func Pick[T any](all []T, indices []int) []T {
	if len(indices) == len(all) {
		return all
	}
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// PickNodes is Pick for a list that has a value for each node of the whole graph.
func PickNodes[T any](all []T, group *Group) []T {
	if group.Graph == group.whole {
		return all
	}
	picked := make([]T, 0, len(group.ImageOf))
	for _, image := range group.WholeImages {
		picked = append(picked, all[group.whole.FirstNode[image]:group.whole.FirstNode[image+1]]...)
	}
	return picked
}
