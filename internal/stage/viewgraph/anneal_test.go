package viewgraph

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

// BenchmarkChoices counts the false pairs that are left by the greedy order, by
// its revision, and by an annealer that chooses among the same readings.
func BenchmarkChoices(b *testing.B) {
	for _, name := range []string{"street", "cup", "cereal"} {
		b.Run(name, func(b *testing.B) {
			snapshot, err := colmapdb.Read(b.Context(), testenv.Unpack(b, "data/twins/"+name+".db.gz"), colmapdb.ReadOptions{})
			if err != nil {
				b.Fatal(err)
			}
			defer snapshot.Close()
			list, err := os.ReadFile(testenv.Shared(b, "data/twins/"+name+".false.txt"))
			if err != nil {
				b.Fatal(err)
			}
			lines := strings.Split(string(list), "\n")
			compareChoices(b, &snapshot.Scene, func(pair *scene.Pair) bool {
				first, second := snapshot.Images[pair.Image1].Name, snapshot.Images[pair.Image2].Name
				return slices.Contains(lines, first+" "+second) || slices.Contains(lines, second+" "+first)
			})
		})
	}
	for seed := range int64(4) {
		b.Run(fmt.Sprint("tower ", seed), func(b *testing.B) {
			s := walk(synthetic.Options{Layout: synthetic.Tower, Alike: 2, AlikeShare: 0.75, Seed: seed})
			compareChoices(b, &s.Scene, s.False)
		})
	}
}

func compareChoices(b *testing.B, s *scene.Scene, isFalse func(*scene.Pair) bool) {
	in := input(b, s)
	j, err := newJudge(b.Context(), parallel.Runner{}, &in)
	if err != nil {
		b.Fatal(err)
	}
	greedy := j.read(j.order(Skip(len(s.Pairs), Choices{})))
	revised, _, _ := j.revise(greedy)
	readings, tree := []*reading{greedy}, greedy.tree()
	for _, rival := range greedy.challengers() {
		cycle := tree.path(j.links[rival].from, j.links[rival].to)
		for _, suspect := range j.suspects(cycle, rival) {
			readings = append(readings, greedy.exchange(cycle, suspect, rival))
		}
	}
	for name, r := range map[string]*reading{
		"greedy": greedy, "revised": revised,
		"annealed-by-rank": anneal(b, readings, func(l *link) float64 { return l.rank }),
		// Leaving a tenth of the view bare cancels a link's worth.
		"annealed-with-bare": anneal(b, readings, func(l *link) float64 { return l.rank * (1 - 10*l.bare) }),
	} {
		left := 0
		for _, p := range r.order {
			if isFalse(&s.Pairs[p]) && r.carries(int(p)) {
				left++
			}
		}
		b.ReportMetric(float64(left), name)
	}
	b.ReportMetric(0, "ns/op")
}

// anneal chooses the links of most worth, no two of which exclude each other: one
// bit for each link on which the readings differ, set by sharing the label of view 0.
func anneal(b *testing.B, readings []*reading, worth func(*link) float64) *reading {
	first := readings[0]
	// A link's bits tell which readings accept it.
	var links []int32
	var accepted []uint64
	for _, p := range first.order {
		var bits uint64
		for i, r := range readings {
			if r.carries(int(p)) {
				bits |= 1 << i
			}
		}
		if bits != 0 && bits != 1<<len(readings)-1 {
			links, accepted = append(links, p), append(accepted, bits)
		}
	}
	problem := &qubo.Problem{Views: slices.Repeat([]int{1}, len(links)+1), Labels: 1, Start: []int32{0}}
	for i, p := range links {
		problem.Edges = append(problem.Edges, qubo.Edge{B: int32(i + 1), Weight: worth(&first.links[p])})
		for k, q := range links[:i] {
			if accepted[i]&accepted[k] == 0 {
				problem.Edges = append(problem.Edges, qubo.Edge{A: int32(k + 1), B: int32(i + 1), Weight: -first.links[p].rank - first.links[q].rank})
			}
		}
		if problem.Start = append(problem.Start, qubo.Unlabelled); accepted[i]&1 != 0 {
			problem.Start[i+1] = 0
		}
	}
	results, err := sa.Annealer{}.Solve(b.Context(), []*qubo.Problem{problem})
	if err != nil || results[0].Err != nil {
		b.Fatal(err, results)
	}
	dropped := map[int32]bool{}
	for i, p := range links {
		dropped[p] = results[0].Samples[0].Labels[i+1] != 0
	}
	chosen := slices.DeleteFunc(slices.Clone(first.order), func(p int32) bool {
		out, contested := dropped[p]
		return out || !contested && !first.carries(int(p))
	})
	return first.read(promote(first.order, chosen...))
}
