package viewgraph

import "container/heap"

// A finder is the memory of Dijkstra's search.
type finder struct {
	queue queue
	// reached gives the link by which the search came to an image, plus 1.
	reached []int32
	cost    []float64
	touched []int32
}

type step struct {
	image int32
	cost  float64
}

type queue []step

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].cost < q[j].cost }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)        { *q = append(*q, x.(step)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// surestPath returns the path of accepted links with the least error, between two images of one group.
func (r *reading) surestPath(from, to int32) (way path) {
	if r.reached == nil {
		r.reached, r.cost = make([]int32, len(r.accepted)), make([]float64, len(r.accepted))
	}
	// The search runs backwards, so that the path comes out in order.
	r.queue, r.touched, r.cost[to] = append(r.queue[:0], step{image: to}), r.touched[:0], 0
	for len(r.queue) > 0 {
		at := heap.Pop(&r.queue).(step)
		if at.image == from {
			break
		}
		if at.cost > r.cost[at.image] {
			continue
		}
		for _, p := range r.accepted[at.image] {
			next, cost := r.links[p].other(at.image), at.cost+r.links[p].cost
			if next != to && (r.reached[next] == 0 || cost < r.cost[next]) {
				r.reached[next], r.cost[next], r.touched = p+1, cost, append(r.touched, next)
				heap.Push(&r.queue, step{next, cost})
			}
		}
	}
	for image := from; image != to; image = r.links[way[len(way)-1]].other(image) {
		way = append(way, r.reached[image]-1)
	}
	for _, image := range r.touched {
		r.reached[image] = 0
	}
	return way
}
