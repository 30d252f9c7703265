package triangulation

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// findTracks follows the final matches within each model, and gives each reconstruction its pairs and tracks.
func (c *collection) findTracks(ctx context.Context, run parallel.Runner, reconstructions []*reconstruction) error {
	g := c.Graph
	var pairs []int
	for p, pair := range g.Pairs {
		model := c.Model.Images[pair.Image1].Model
		if c.views[pair.Image1].camera != nil && c.views[pair.Image2].camera != nil && model == c.Model.Images[pair.Image2].Model {
			pairs, reconstructions[model].pairs = append(pairs, p), append(reconstructions[model].pairs, p)
		}
	}
	sets := disjoint.New(len(g.ImageOf))
	if err := parallel.Each(ctx, run, len(pairs), func(matches *[]scene.Match, i int) {
		*matches = c.Matches(pairs[i], *matches)
		for _, match := range *matches {
			sets.SharedJoin(g.Nodes(&g.Pairs[pairs[i]], match))
		}
	}); err != nil {
		return err
	}
	sets.Flatten()
	// A set is named by its first node, so one pass can replace the names by the numbers of the tracks.
	sizes := make([]int32, len(sets))
	for _, first := range sets {
		sizes[first]++
	}
	c.trackOf, c.firstNode = sets, []int32{0}
	for node, first := range sets {
		switch {
		case sizes[first] == 1:
			c.trackOf[node] = none
		case int(first) == node:
			track, r := int32(len(c.firstNode)-1), reconstructions[c.Model.Images[g.ImageOf[node]].Model]
			c.trackOf[node], c.firstNode, r.tracks = track, append(c.firstNode, c.firstNode[track]+sizes[first]), append(r.tracks, track)
		default:
			c.trackOf[node] = c.trackOf[first]
		}
	}
	next := slices.Clone(c.firstNode)
	c.nodes, c.selected = make([]int32, next[len(next)-1]), make([]bool, len(next)-1)
	for node, track := range c.trackOf {
		if track != none {
			c.nodes[next[track]] = int32(node)
			next[track]++
		}
	}
	return nil
}

func (c *collection) nodesOf(track int32) []int32 {
	return c.nodes[c.firstNode[track]:c.firstNode[track+1]]
}

// The adjustment uses a subset of the tracks.
const (
	// An image gives cellsPerSide² cells an equal share of its observations.
	cellsPerSide = 4
	// leastPerImage observations fix a pose to a twentieth of their noise.
	leastPerImage = 400
	// leastPerModel lets a small model, which has few images to average over, use more.
	leastPerModel = 30000
	// leastPerPair keeps the pairs that close a loop, whose tracks are short.
	leastPerPair = 10
	// mostViews of one track are used, as its cost grows with their square.
	mostViews = 24
)

// thinned appends up to mostViews of a track's values, evenly spread. The phase varies which.
func thinned[T any](kept, all []T, phase int) []T {
	if len(all) <= mostViews {
		return append(kept, all...)
	}
	for i := range mostViews {
		kept = append(kept, all[(i*len(all)+phase%len(all))/mostViews])
	}
	return kept
}

// selectTracks chooses tracks, the longest first, that cover every part of every image and join every pair.
func (r *reconstruction) selectTracks() []int32 {
	g := r.Graph
	counts := make([][cellsPerSide][cellsPerSide]int, len(r.images))
	countAt := func(node int32) *int {
		image := g.ImageOf[node]
		v, keypoint := &r.views[image], g.Images[image].Keypoints[node-g.FirstNode[image]]
		return &counts[v.index][cell(keypoint.Y, v.camera.start.Height)][cell(keypoint.X, v.camera.start.Width)]
	}
	wanted := max(leastPerImage, leastPerModel/len(r.images)) / (cellsPerSide * cellsPerSide)
	var nodes []int32
	for _, track := range r.longestFirst() {
		nodes = thinned(nodes[:0], r.nodesOf(track), int(track))
		r.selected[track] = slices.ContainsFunc(nodes, func(node int32) bool { return *countAt(node) < wanted })
		for i := 0; i < len(nodes) && r.selected[track]; i++ {
			*countAt(nodes[i])++
		}
	}
	var matches []scene.Match
	for _, p := range r.pairs {
		matches = r.Matches(p, matches)
		r.joinPair(r.trackOf[g.FirstNode[g.Pairs[p].Image1]:], matches)
	}
	return slices.DeleteFunc(slices.Clone(r.tracks), func(track int32) bool { return !r.selected[track] })
}

func cell(position float32, size int) int {
	return min(max(int(position*cellsPerSide/float32(size)), 0), cellsPerSide-1)
}

// longestFirst orders the tracks by their length, and equally long ones so that no image's come first.
func (r *reconstruction) longestFirst() []int32 {
	const golden = 0x9e3779b9
	keys := make([]uint64, len(r.tracks))
	for i, track := range r.tracks {
		keys[i] = uint64(255-min(len(r.nodesOf(track)), 255))<<56 | uint64(uint32(i)*golden>>8)<<32 | uint64(track)
	}
	slices.Sort(keys)
	order := make([]int32, len(keys))
	for i, key := range keys {
		order[i] = int32(uint32(key))
	}
	return order
}

// joinPair selects tracks until a pair has its share, given the track of each keypoint of its first image.
func (r *reconstruction) joinPair(trackOf []int32, matches []scene.Match) {
	wanted := leastPerPair
	for i := 0; i < len(matches) && wanted > 0; i++ {
		if r.selected[trackOf[matches[i][0]]] {
			wanted--
		}
	}
	for i := range min(wanted, len(matches)) {
		r.selected[trackOf[matches[i*len(matches)/min(wanted, len(matches))][0]]] = true
	}
}
