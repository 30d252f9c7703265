package sa_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

// Four views see two points. The matches between views 0 and 1 are swapped,
// and the other pairs outvote them.
func Example() {
	problem := &qubo.Problem{Total: true, Views: []int{2, 2, 2, 2}}
	for _, match := range [][2]int32{
		{0, 3}, {1, 2}, {0, 4}, {1, 5}, {0, 6}, {1, 7}, {2, 4}, {3, 5}, {2, 6}, {3, 7}, {4, 6}, {5, 7},
	} {
		problem.Edges = append(problem.Edges, qubo.Edge{A: match[0], B: match[1], Weight: 1})
	}
	for _, backend := range []qubo.Backend{sa.Annealer{}, sa.QUBOAnnealer{Penalty: qubo.Penalty{Lambda: 2.5}}} {
		results, err := backend.Solve(context.Background(), []*qubo.Problem{problem})
		if err != nil {
			log.Fatal(err)
		}
		best := results[0].Samples[0]
		fmt.Println(best.Labels, best.Objective)
	}
	// Output:
	// [0 1 0 1 0 1 0 1] 10
	// [0 1 0 1 0 1 0 1] 10
}
