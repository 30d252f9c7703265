package tracks

import (
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

// crossed has two points in each view, matched to their like in the next two views and
// repelled by the other one in the third. Its start exchanges the tracks half way.
func crossed(views int32) (p *qubo.Problem, optimum []int32) {
	p = &qubo.Problem{Views: slices.Repeat([]int{2}, int(views)), Labels: 3}
	for point := range 2 * views {
		optimum, p.Start = append(optimum, point%2), append(p.Start, (point+point/views)%2)
		for _, e := range []qubo.Edge{{A: point, B: point + 2, Weight: 1}, {A: point, B: point + 4, Weight: 0.5}, {A: point, B: (point + 6) ^ 1, Weight: -0.25}} {
			if e.B < 2*views {
				p.Edges = append(p.Edges, e)
			}
		}
	}
	return p, optimum
}

func TestACoarseProblemUncrossesTracksOfAnyLength(t *testing.T) {
	var sizes []int
	for _, views := range []int32{40, 4000} {
		full, optimum := crossed(views)
		var c coarse
		c.state(full)
		if len(c.pointOf) == 0 {
			t.Fatalf("%d views have no coarse problem", views)
		}
		results, err := sa.Annealer{}.Solve(t.Context(), []*qubo.Problem{&c.Problem})
		if err != nil || results[0].Err != nil {
			t.Fatal(err, results)
		}
		best := results[0].Samples[0]
		if !slices.Equal(c.expand(best.Labels), optimum) {
			t.Errorf("the tracks of %d views are not uncrossed by %v", views, best.Labels)
		}
		if got, want := best.Objective-c.Objective(c.Start), full.Objective(optimum)-full.Objective(full.Start); math.Abs(got-want) > 1e-9 {
			t.Errorf("the coarse problem of %d views gains %v, and the full one %v", views, got, want)
		}
		sizes = append(sizes, len(c.Start))
	}
	if sizes[0] != sizes[1] {
		t.Errorf("the coarse problems have %v points, want as many for long tracks as for short ones", sizes)
	}
}

func TestAProblemThatIsContestedThroughoutStaysAsItIs(t *testing.T) {
	k := task{}
	full, _ := crossed(40)
	k.Problem = *full
	for point := range k.Start {
		k.Start[point] = int32(point+point/8) % 2
	}
	if got := k.forBackend(); got != &k.Problem {
		t.Errorf("the backend gets %d of %d points", len(got.Start), len(k.Start))
	}
}
