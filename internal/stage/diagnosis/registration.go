package diagnosis

import (
	"cmp"
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// MinVisiblePoints is how many points of its model an image must see for the
// incremental mapper to register it: COLMAP's abs_pose_min_num_inliers.
const MinVisiblePoints = 30

// register plays the incremental mapper on each group. It is optimistic: any pair with
// enough inliers may start a model, and every match between two registered images is a point.
func (d *diagnosis) register(ctx context.Context, groups [][]int) (noStart []NoStart, weak []int) {
	m := &mapper{
		diagnosis: d, modelOf: make([]int, len(d.order)), tried: make([]bool, len(d.order)), queuedFor: make([]int, len(d.order)),
		isPoint: make([]bool, len(d.Graph.ImageOf)),
	}
	for group, images := range groups {
		pairs := d.pairsAmong(images)
		if obstacle := d.mainObstacle(pairs); obstacle != none {
			noStart = append(noStart, NoStart{group, obstacle})
			continue
		}
		largest := m.largestModel(ctx, pairs)
		slices.Sort(largest)
		for _, image := range images {
			if _, registered := slices.BinarySearch(largest, image); !registered {
				weak = append(weak, image)
			}
		}
	}
	return noStart, weak
}

// pairsAmong lists the usable pairs of a group, the one with most matches first.
func (d *diagnosis) pairsAmong(images []int) (pairs []int) {
	for _, image := range images {
		for _, p := range d.Graph.PairsOf[image] {
			if d.Graph.Pairs[p].Image1 == image && d.usable(int(p)) {
				pairs = append(pairs, int(p))
			}
		}
	}
	slices.SortFunc(pairs, func(p, q int) int { return cmp.Or(d.kept[q]-d.kept[p], d.Graph.Break(p, q)) })
	return pairs
}

// A mapper grows one model after another.
type mapper struct {
	*diagnosis
	// current numbers the growing model from 1, and modelOf has each image's model, or 0.
	current int
	modelOf []int
	// images are those of the growing model, and queue those to try next.
	images, queue []int
	// tried marks the images that have been in an initial pair.
	tried []bool
	// queuedFor has the last model for which each image was queued.
	queuedFor []int
	// isPoint marks the keypoints that observe a point.
	isPoint []bool
}

// largestModel starts models from the given pairs in turn, and returns the images of the largest.
func (m *mapper) largestModel(ctx context.Context, pairs []int) (largest []int) {
	for _, p := range pairs {
		first, second := m.Graph.Pairs[p].Image1, m.Graph.Pairs[p].Image2
		// Each start uses up an image, which bounds the work.
		if m.modelOf[first] != 0 || m.modelOf[second] != 0 || m.tried[first] && m.tried[second] || m.kept[p] < minStartInliers {
			continue
		}
		m.tried[first], m.tried[second], m.images = true, true, nil
		m.current++
		m.add(first)
		m.add(second)
		initial := len(m.images)
		m.grow(ctx)
		if len(m.images) > len(largest) {
			largest = m.images
		}
		if len(m.images) == initial {
			m.discard()
		}
	}
	return largest
}

// grow registers images until none sees enough. A new image also makes points in
// its neighbours, so those that failed are tried again for as long as the model grows.
func (m *mapper) grow(ctx context.Context) {
	for size := 0; size < len(m.images); {
		size = len(m.images)
		var failed []int
		for i := 0; i < len(m.queue) && ctx.Err() == nil; i++ {
			switch image := m.queue[i]; {
			case m.modelOf[image] != 0:
			case m.seesEnough(image):
				m.add(image)
			default:
				failed = append(failed, image)
			}
		}
		m.queue = failed
	}
	m.queue = nil
}

// discard frees the images of a model that did not grow, for use in another.
func (m *mapper) discard() {
	for _, image := range m.images {
		m.modelOf[image] = 0
		clear(m.isPoint[m.Graph.FirstNode[image]:m.Graph.FirstNode[image+1]])
	}
}

// add registers an image's frame, triangulates its matches with the model, and queues its neighbours.
func (m *mapper) add(registered int) {
	for _, image := range m.frames[registered] {
		if m.modelOf[image] != 0 {
			continue
		}
		m.modelOf[image], m.images = m.current, append(m.images, image)
		for _, p := range m.Graph.PairsOf[image] {
			pair := &m.Graph.Pairs[p]
			switch other := pair.Image1 + pair.Image2 - image; {
			case !m.usable(int(p)):
			case m.modelOf[other] == m.current:
				m.triangulate(int(p))
			case m.modelOf[other] == 0 && m.queuedFor[other] != m.current:
				m.queue, m.queuedFor[other] = append(m.queue, other), m.current
			}
		}
	}
}

func (m *mapper) triangulate(p int) {
	pair := &m.Graph.Pairs[p]
	for i, match := range pair.Matches {
		if m.Fates[p][i] == matchgraph.Kept {
			a, b := m.Graph.Nodes(pair, match)
			m.isPoint[a], m.isPoint[b] = true, true
		}
	}
}

// seesEnough tells that MinVisiblePoints keypoints of an image's frame are matched to points of the model.
func (m *mapper) seesEnough(candidate int) bool {
	seeing := make([]int32, 0, MinVisiblePoints)
	for _, image := range m.frames[candidate] {
		for _, p := range m.Graph.PairsOf[image] {
			pair := &m.Graph.Pairs[p]
			if !m.usable(int(p)) || m.modelOf[pair.Image1+pair.Image2-image] != m.current {
				continue
			}
			for i, match := range pair.Matches {
				own, other := m.Graph.Nodes(pair, match)
				if pair.Image2 == image {
					own, other = other, own
				}
				if m.Fates[p][i] == matchgraph.Kept && m.isPoint[other] && !slices.Contains(seeing, own) {
					seeing = append(seeing, own)
				}
				if len(seeing) == MinVisiblePoints {
					return true
				}
			}
		}
	}
	return false
}
