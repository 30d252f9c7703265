package backendtest

import (
	"math"
	"math/rand/v2"

	"github.com/qsync-sfm/qsync/qubo"
)

// Tolerance is the rounding error allowed in an objective.
const Tolerance = 1e-9

// Tiny returns a random problem of at most that many points, with whatever a
// valid problem may hold: empty views, scarce labels, and repeated, negative
// and zero weights.
func Tiny(seed uint64, points int) *qubo.Problem {
	random := rand.New(rand.NewPCG(seed, 3))
	p := &qubo.Problem{Total: random.IntN(3) == 0, Seed: seed}
	var viewOf []int
	for size := random.IntN(4); len(viewOf)+size <= points && len(p.Views) < points; {
		for range size {
			viewOf = append(viewOf, len(p.Views))
		}
		if p.Views = append(p.Views, size); !p.Total {
			size = random.IntN(4)
		}
	}
	if !p.Total && random.IntN(2) == 0 {
		p.Labels = p.Views[0] + random.IntN(3)
	}
	density, repulsion, whole := random.Float64(), random.Float64()/2, random.IntN(2) == 0
	for a := range viewOf {
		for b := range viewOf {
			if viewOf[a] == viewOf[b] || random.Float64() > density/2 {
				continue
			}
			weight := random.Float64()
			if whole {
				weight = math.Ceil(weight - 0.05)
			}
			if random.Float64() < repulsion {
				weight *= -2
			}
			p.Edges = append(p.Edges, qubo.Edge{A: int32(a), B: int32(b), Weight: weight})
		}
	}
	return p
}

// EachLabelling visits every valid labelling of a tiny problem, but for the
// names of the labels that view 0 does not use. It shares no code with a solver.
func EachLabelling(p *qubo.Problem, visit func(labels []int32)) {
	limit := int32(p.Labels)
	if p.Total {
		limit = int32(p.Views[0])
	} else if limit == 0 {
		limit = math.MaxInt32
	}
	var viewOf []int
	for view, size := range p.Views {
		for range size {
			viewOf = append(viewOf, view)
		}
	}
	labels := make([]int32, len(viewOf))
	var extend func(point int, used int32)
	extend = func(point int, used int32) {
		if point == len(labels) {
			visit(labels)
			return
		}
		for label := qubo.Unlabelled; label < min(used+1, limit); label++ {
			free := label != qubo.Unlabelled || !p.Total && viewOf[point] != 0
			for other := point - 1; other >= 0 && viewOf[other] == viewOf[point]; other-- {
				free = free && (label == qubo.Unlabelled || labels[other] != label)
			}
			if labels[point] = label; free {
				extend(point+1, max(used, label+1))
			}
		}
	}
	extend(0, 0)
}

// Optimum returns the best objective of a tiny problem, by brute force.
func Optimum(p *qubo.Problem) float64 {
	best := math.Inf(-1)
	EachLabelling(p, func(labels []int32) { best = max(best, p.Objective(labels)) })
	return best
}
