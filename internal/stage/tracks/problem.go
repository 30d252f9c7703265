package tracks

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/qubo"
)

// A task is a neighbourhood as a synchronization problem.
type task struct {
	qubo.Problem
	// nodes gives each point's node: those of the gauge view, then the rest in order.
	nodes []int32
	// gain is the rise of the objective that the backend's answer brought.
	gain   float64
	coarse coarse
}

// forBackend returns the coarse problem if there is one, and else the full one.
func (k *task) forBackend() *qubo.Problem {
	k.coarse.state(&k.Problem)
	if len(k.coarse.pointOf) > 0 {
		return &k.coarse.Problem
	}
	return &k.Problem
}

// formulate states the problem of a neighbourhood, in the memory of the task's last one.
func (t *Tracks) formulate(w *workspace, k *task, n *neighbourhood) {
	k.nodes = k.nodes[:0]
	// ends has where each track ends among the nodes.
	var ends [maxTracks + 1]int
	for i, track := range n.tracks[:n.count] {
		k.nodes = t.appendNodes(k.nodes, track)
		ends[i+1] = len(k.nodes)
	}
	repelled := t.repelledAmong(w, k.nodes, ends[:n.count+1])
	slices.Sort(k.nodes)
	// The seed comes from the keypoints' places in their images, which other scenes in the file do not change.
	keypoint := func(node int32) uint64 { return uint64(node - t.Graph.FirstNode[t.Graph.ImageOf[node]]) }
	k.Seed, k.gain = keypoint(k.nodes[0])<<32|keypoint(k.nodes[len(k.nodes)-1]), 0
	t.orderViews(k)
	if w.firstPoint == nil {
		w.firstPoint = make([]int32, len(t.Graph.Images))
	}
	for point, node := range slices.Backward(k.nodes) {
		w.firstPoint[t.Graph.ImageOf[node]] = int32(point)
	}

	var buffer [maxTracks]int32
	labelled := buffer[:0]
	k.Start = k.Start[:0]
	for _, node := range k.nodes {
		label := slices.Index(labelled, t.Of(node))
		if label < 0 {
			label, labelled = len(labelled), append(labelled, t.Of(node))
		}
		k.Start = append(k.Start, int32(label))
	}
	k.Labels = n.count + 1 // The spare label lets a track split.

	k.Edges = k.Edges[:0]
	for i, a := range k.nodes {
		for _, arc := range t.Matches.Arcs(a) {
			if arc.To < a || !slices.Contains(labelled, t.Of(arc.To)) {
				continue
			}
			k.Edges = append(k.Edges, qubo.Edge{A: int32(i), B: t.pointOf(w, k, arc.To), Weight: float64(arc.Weight)})
		}
	}
	for _, c := range repelled {
		a, b := t.pointOf(w, k, c.A), t.pointOf(w, k, c.B)
		k.Edges = append(k.Edges, qubo.Edge{A: min(a, b), B: max(a, b), Weight: float64(c.Weight)})
	}
}

// pointOf finds one of the nodes of the task that is being formulated.
func (t *Tracks) pointOf(w *workspace, k *task, node int32) int32 {
	point := w.firstPoint[t.Graph.ImageOf[node]]
	for k.nodes[point] != node {
		point++
	}
	return point
}

// orderViews counts the points of each image, and moves the image with the most
// to the front, as it fixes the most labels.
func (t *Tracks) orderViews(k *task) {
	k.Views = k.Views[:0]
	gauge, end := 0, 0
	for i, node := range k.nodes {
		if i == 0 || t.Graph.ImageOf[node] != t.Graph.ImageOf[k.nodes[i-1]] {
			k.Views = append(k.Views, 0)
		}
		view := len(k.Views) - 1
		k.Views[view]++
		if view == gauge || k.Views[view] > k.Views[gauge] {
			gauge, end = view, i+1
		}
	}
	rotate(k.nodes[:end], k.Views[gauge])
	rotate(k.Views[:gauge+1], 1)
}

// rotate moves the last n elements to the front.
func rotate[T any](s []T, n int) {
	slices.Reverse(s)
	slices.Reverse(s[:n])
	slices.Reverse(s[n:])
}

// minGain is above the rounding of summed weights.
const minGain = 1e-6

// adopt makes tracks of the backend's labelling if it is better than the task's start.
func (t *Tracks) adopt(k *task, labels []int32) {
	if len(k.coarse.pointOf) > 0 {
		labels = k.coarse.expand(labels)
	}
	before := k.Objective(k.Start)
	if k.Objective(labels) < before+minGain {
		return
	}
	// Points that share a label but no chain of matches are better apart.
	parts := disjoint.New(len(labels))
	for _, e := range k.Edges {
		if e.Weight > 0 && labels[e.A] != qubo.Unlabelled && labels[e.A] == labels[e.B] {
			parts.Join(e.A, e.B)
		}
	}
	parts.Flatten()
	k.gain = k.Objective(parts) - before

	order := disjoint.New(len(labels))
	slices.SortFunc(order, func(i, j int32) int { return int(cmp.Or(parts[i]-parts[j], k.nodes[i]-k.nodes[j])) })
	var track, last int32
	for i, point := range order {
		node := k.nodes[point]
		if i == 0 || parts[point] != parts[order[i-1]] {
			track, t.repelsWithin[node] = node, true
		} else {
			t.next[last] = node
		}
		t.move(node, track)
		t.next[node], last = none, node
	}
}
