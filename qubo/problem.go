// Package qubo states permutation synchronization as an optimization problem
// and as a QUBO, after Birdal, Golyanik, Theobalt and Guibas, "Quantum
// Permutation Synchronization" (CVPR 2021), and defines the solvers' interface.
package qubo

// Unlabelled marks a point that shares its track with no other point.
const Unlabelled int32 = -1

// A Problem asks for a label for each point, no label twice in one view, that
// maximizes the summed weight of the edges whose ends share a label.
//
// Points are numbered view by view. View 0 fixes the gauge: its point p has
// label p in every labelling.
type Problem struct {
	// Views counts the points of each view.
	Views []int
	// Edges join points of different views. Repeated edges add up.
	Edges []Edge
	// Total makes every view a permutation of the labels 0..n-1, as in the
	// paper. Otherwise a point outside view 0 may stay Unlabelled.
	Total bool
	// Labels is the number of labels of a partial problem, at least Views[0].
	// Zero means as many as the optimum needs.
	Labels int
	// Start, if not nil, is a valid labelling that a backend may begin from.
	Start []int32
	// Seed fixes the random choices of a CPU backend for this problem.
	Seed uint64
}

// An Edge is evidence that points A and B are (Weight > 0) or are not
// (Weight < 0) one track.
type Edge struct {
	A, B   int32
	Weight float64
}

// Objective sums the weights of the edges whose ends share a label.
func (p *Problem) Objective(labels []int32) float64 {
	sum := 0.0
	for _, e := range p.Edges {
		if l := labels[e.A]; l != Unlabelled && l == labels[e.B] {
			sum += e.Weight
		}
	}
	return sum
}
