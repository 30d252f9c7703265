package matchgraph

import (
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// paired has images with 1, 2, 3 and so on keypoints, and one match in each of the given pairs.
func paired(images int, pairs ...[2]int) *scene.Scene {
	s := &scene.Scene{}
	for i := range images {
		s.Images = append(s.Images, scene.Image{Keypoints: make([]scene.Keypoint, i+1)})
	}
	for _, pair := range pairs {
		s.Pairs = append(s.Pairs, scene.Pair{Image1: pair[0], Image2: pair[1], Matches: []scene.Match{{uint32(pair[0]), uint32(pair[1])}}})
	}
	return s
}

func TestGroupsAreTheImagesThatPairsAndFramesConnect(t *testing.T) {
	rig := paired(6, [2]int{0, 1}, [2]int{2, 3}, [2]int{4, 5})
	rig.Images[1].Rig, rig.Images[2].Rig, rig.Images[4].Rig = &scene.RigPlace{Frame: 7}, &scene.RigPlace{Frame: 8}, &scene.RigPlace{Frame: 7}
	for name, c := range map[string]struct {
		scene *scene.Scene
		want  [][]int
	}{
		"no pairs":               {paired(2), [][]int{{0, 1}}},
		"a chain":                {paired(3, [2]int{0, 2}, [2]int{1, 2}), [][]int{{0, 1, 2}}},
		"interleaved":            {paired(4, [2]int{0, 2}, [2]int{1, 3}), [][]int{{0, 2}, {1, 3}}},
		"nested":                 {paired(5, [2]int{0, 4}, [2]int{1, 2}, [2]int{3, 4}), [][]int{{0, 3, 4}, {1, 2}}},
		"an image without pairs": {paired(5, [2]int{0, 1}, [2]int{2, 3}), [][]int{{0, 1, 4}, {2, 3}}},
		"a frame of a rig":       {rig, [][]int{{0, 1, 4, 5}, {2, 3}}},
	} {
		var got [][]int
		for _, group := range New(c.scene).Groups() {
			got = append(got, group.WholeImages)
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAGroupsPairsAndNodesLeadBackToTheWholeGraph(t *testing.T) {
	whole := New(paired(5, [2]int{0, 2}, [2]int{1, 3}, [2]int{1, 4}, [2]int{3, 4}))
	nodes := make([]int32, len(whole.ImageOf))
	for node := range nodes {
		nodes[node] = int32(node)
	}
	var pairs []int
	for _, group := range whole.Groups() {
		own := PickNodes(nodes, &group)
		for p, index := range group.WholePairs {
			a, b := group.Nodes(&group.Pairs[p], group.Pairs[p].Matches[0])
			wantA, wantB := whole.Nodes(&whole.Pairs[index], whole.Pairs[index].Matches[0])
			if own[a] != wantA || own[b] != wantB {
				t.Errorf("pair %d joins the nodes %d and %d in its group, want %d and %d", index, own[a], own[b], wantA, wantB)
			}
		}
		pairs = append(pairs, group.WholePairs...)
	}
	if !slices.Equal(pairs, []int{0, 1, 2, 3}) {
		t.Errorf("the groups hold the pairs %v, want each once", pairs)
	}
}

func TestAConnectedGraphIsNotCopied(t *testing.T) {
	if whole := New(paired(3, [2]int{0, 1})); whole.Groups()[0].Graph != whole {
		t.Error("the only group has a graph of its own")
	}
}
