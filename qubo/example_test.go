package qubo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qsync-sfm/qsync/qubo"
)

// A chain of matches leads from one point of view 0 to the other, so one match has to go.
func ExampleExact() {
	problem := &qubo.Problem{
		Views: []int{2, 1, 1},
		Edges: []qubo.Edge{{A: 0, B: 2, Weight: 1}, {A: 2, B: 3, Weight: 0.25}, {A: 3, B: 1, Weight: 0.5}},
	}
	results, err := qubo.Exact{}.Solve(context.Background(), []*qubo.Problem{problem})
	if err != nil {
		log.Fatal(err)
	}
	best := results[0].Samples[0]
	fmt.Println(best.Labels, best.Objective)
	// Output: [0 1 0 1] 1.5
}

// Any QUBO sampler can stand between Model and Result.
func ExampleProblem_Model() {
	problem := &qubo.Problem{
		Total: true,
		Views: []int{2, 2},
		Edges: []qubo.Edge{{A: 0, B: 3, Weight: 1}, {A: 1, B: 2, Weight: 1}},
	}
	model, err := problem.Model(qubo.Penalty{Lambda: 2.5})
	if err != nil {
		log.Fatal(err)
	}
	valid, oneBitShort := []bool{false, true, true, false}, []bool{false, true, false, false}
	fmt.Println(model.Variables, model.Energy(valid), model.Energy(oneBitShort))
	result := model.Result([][]bool{valid, oneBitShort}, nil)
	fmt.Printf("%+v, %d repaired\n", result.Samples, result.Repaired)
	// Output:
	// [{2 0} {2 1} {3 0} {3 1}] -4 3
	// [{Labels:[0 1 1 0] Objective:2 Count:2}], 1 repaired
}
