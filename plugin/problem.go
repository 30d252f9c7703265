package plugin

import "encoding/json"

// A Problem is a set of views with matches between their points.
type Problem struct {
	// Total makes every view use the labels 0..n-1, with view 0 the identity.
	Total bool `json:"total"`
	// Views counts the points of each view.
	Views []int      `json:"views"`
	Pairs []ViewPair `json:"pairs"`
}

// A ViewPair holds matches between points of view I and points of view J.
type ViewPair struct {
	I       int      `json:"i"`
	J       int      `json:"j"`
	Matches [][2]int `json:"matches"`
	// Weights has one weight for each match, or is empty for weights of 1.
	Weights []float64 `json:"weights,omitempty"`
}

// A Labelling assigns each point to a track.
type Labelling struct {
	// Labels holds, for each view, each point's track.
	Labels [][]int `json:"labels"`
	// Agreeing counts the input matches whose ends share a label.
	Agreeing int `json:"agreeing"`
	// Objective sums their weights.
	Objective float64 `json:"objective"`
}

// A Solution is the best labelling that the backend found.
type Solution struct {
	Labelling
	// RepairedSamples counts the reads that were no valid labelling as sampled.
	RepairedSamples int `json:"repaired_samples"`
	// Best and Vote are set where SolveOptions.NumBest is.
	Best []Alternative `json:"best,omitempty"`
	Vote *Vote         `json:"vote,omitempty"`
	// QUBO is set where SolveOptions.ExportQUBO is, in the form that dimod's
	// BinaryQuadraticModel.from_serializable loads.
	QUBO json.RawMessage `json:"qubo,omitempty"`
	QPU  *QPUReport      `json:"qpu,omitempty"`
	// SolvedBy is set with the qpu backend, and tells what found the labelling:
	// "qpu", "sa" for its fallback, "qpu+sa" where each solved some of the
	// problem's components, or "none" where there was nothing to choose.
	SolvedBy string `json:"solved_by,omitempty"`
	// Warnings, like QPU, concern all the problems that were solved together.
	Warnings []string `json:"warnings,omitempty"`
}

// An Alternative is one of the best distinct solutions.
type Alternative struct {
	Labelling
	// Confidence is the share of the reads that gave it.
	Confidence float64 `json:"confidence"`
}

// A Vote is the labelling that the best solutions agree on most.
type Vote struct {
	Labelling
	// Confidences holds, for each match of each pair, the share of the vote in
	// which its ends share a label.
	Confidences [][]float64 `json:"confidences"`
}
