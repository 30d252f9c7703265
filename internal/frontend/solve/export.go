package solve

import (
	"encoding/json"

	"github.com/qsync-sfm/qsync/qubo"
)

// export returns a problem's QUBO in version 3 of the schema that dimod's
// BinaryQuadraticModel.from_serializable loads. A variable's name is
// (view, point, label).
func export(p *qubo.Problem, penalty qubo.Penalty) (json.RawMessage, error) {
	model, err := p.Model(penalty)
	if err != nil {
		return nil, err
	}
	names := make([][3]int, len(model.Variables))
	view, first := 0, 0
	for i, v := range model.Variables {
		for ; int(v.Point) >= first+p.Views[view]; view++ {
			first += p.Views[view]
		}
		names[i] = [3]int{view, int(v.Point) - first, int(v.Label)}
	}
	n := len(model.Couplings)
	heads, tails, weights := make([]int32, n), make([]int32, n), make([]float64, n)
	for i, c := range model.Couplings {
		heads[i], tails[i], weights[i] = c.I, c.J, c.Weight
	}
	return json.Marshal(map[string]any{
		"type":             "BinaryQuadraticModel",
		"version":          map[string]string{"bqm_schema": "3.0.0"},
		"use_bytes":        false,
		"index_type":       "int32",
		"bias_type":        "float64",
		"info":             struct{}{},
		"variable_type":    "BINARY",
		"num_variables":    len(names),
		"num_interactions": n,
		"variable_labels":  names,
		"offset":           model.Offset,
		"linear_biases":    model.Linear,
		"quadratic_head":   heads,
		"quadratic_tail":   tails,
		"quadratic_biases": weights,
	})
}
