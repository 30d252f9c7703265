package solve

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/backendtest"
	"github.com/qsync-sfm/qsync/internal/testkit/bruteforce"
	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

// mustRun solves a problem, and checks every labelling of the solution against it.
func mustRun(t *testing.T, problem plugin.Problem, opts plugin.SolveOptions) plugin.Solution {
	t.Helper()
	solutions, err := Run(t.Context(), []plugin.Problem{problem}, opts)
	if err != nil {
		t.Fatal(err)
	}
	solution := solutions[0]
	checkLabelling(t, problem, solution.Labelling)
	for _, alternative := range solution.Best {
		checkLabelling(t, problem, alternative.Labelling)
	}
	if solution.Vote != nil {
		checkLabelling(t, problem, solution.Vote.Labelling)
	}
	return solution
}

func checkLabelling(t *testing.T, problem plugin.Problem, got plugin.Labelling) {
	t.Helper()
	for view, size := range problem.Views {
		distinct := slices.Compact(slices.Sorted(slices.Values(got.Labels[view])))
		if len(got.Labels[view]) != size || len(distinct) != size ||
			size > 0 && (distinct[0] < 0 || (problem.Total || view == 0) && distinct[size-1] != size-1) {
			t.Fatalf("view %d of %+v has the labels %v", view, problem, got.Labels[view])
		}
	}
	agreeing, objective := 0, 0.0
	for _, pair := range problem.Pairs {
		for i, match := range pair.Matches {
			if got.Labels[pair.I][match[0]] == got.Labels[pair.J][match[1]] {
				agreeing++
				objective += weightOf(pair, i)
			}
		}
	}
	if !slices.IsSorted(got.Labels[0]) || got.Agreeing != agreeing || got.Objective != objective {
		t.Fatalf("got %+v, whose labels make %d agree and weigh %v", got, agreeing, objective)
	}
}

// asInput gives each edge a pair of its own.
func asInput(p *qubo.Problem) plugin.Problem {
	var places [][2]int
	for view, size := range p.Views {
		for point := range size {
			places = append(places, [2]int{view, point})
		}
	}
	input := plugin.Problem{Total: p.Total, Views: p.Views}
	for _, e := range p.Edges {
		a, b := places[e.A], places[e.B]
		input.Pairs = append(input.Pairs, plugin.ViewPair{I: a[0], J: b[0], Matches: [][2]int{{a[1], b[1]}}, Weights: []float64{e.Weight}})
	}
	return input
}

func options(backend string, best int) plugin.SolveOptions {
	return plugin.SolveOptions{SolverOptions: plugin.SolverOptions{Backend: backend}, NumBest: best}
}

func TestRunFindsTheOptimum(t *testing.T) {
	for seed := range backendtest.Seeds(100) {
		p := planted.Tiny(seed, 7)
		p.Labels = 0
		want := bruteforce.Optimum(p)
		for _, backend := range []string{"sa", "sa-qubo", "exact"} {
			for _, best := range []int{0, 4} {
				if got := mustRun(t, asInput(p), options(backend, best)); math.Abs(got.Objective-want) > bruteforce.Tolerance {
					t.Errorf("seed %d, %s, %d best: got %v, want %v", seed, backend, best, got.Objective, want)
				}
			}
		}
	}
}

func TestComponentsAreSolvedApart(t *testing.T) {
	const points = 3000
	problem := plugin.Problem{Views: []int{points, points + 1}, Pairs: []plugin.ViewPair{{I: 1, J: 0}}}
	for point := range points {
		problem.Pairs[0].Matches = append(problem.Pairs[0].Matches, [2]int{point + 1, point})
	}
	if got := mustRun(t, problem, options("exact", 0)); got.Agreeing != points || got.Labels[1][0] != points {
		t.Errorf("%d matches agree, and the lone point has track %d", got.Agreeing, got.Labels[1][0])
	}
}

func TestBestAndVote(t *testing.T) {
	problem := plugin.Problem{Total: true, Views: []int{3, 3}, Pairs: []plugin.ViewPair{
		{I: 0, J: 1, Matches: [][2]int{{0, 0}, {1, 1}, {2, 2}}, Weights: []float64{4, 2, 1}},
		{I: 1, J: 0, Matches: [][2]int{{0, 1}}, Weights: []float64{0.5}},
	}}
	for _, backend := range []string{"sa", "exact"} {
		got := mustRun(t, problem, options(backend, 3))
		var objectives []float64
		for _, alternative := range got.Best {
			objectives = append(objectives, alternative.Objective)
		}
		if !slices.Equal(objectives, []float64{7, 4, 2}) || got.Best[0].Confidence != 1 || got.Best[1].Confidence != 0 {
			t.Errorf("%s: got %+v", backend, got.Best)
		}
		if want := [][]float64{{2. / 3, 2. / 3, 1. / 3}, {0}}; !reflect.DeepEqual(got.Vote.Confidences, want) || got.Vote.Objective != 7 {
			t.Errorf("%s: got %+v, want the confidences %v", backend, got.Vote, want)
		}
	}
}

func TestElect(t *testing.T) {
	p := &qubo.Problem{Total: true, Views: []int{3, 3}}
	for name, c := range map[string]struct {
		ballots [][]int32
		want    []int32
	}{
		"the majority overrules the best": {[][]int32{{1, 0, 2}, {0, 1, 2}, {0, 1, 2}}, []int32{0, 1, 2}},
		"a tie goes to the best":          {[][]int32{{1, 0, 2}, {0, 1, 2}}, []int32{1, 0, 2}},
	} {
		var samples []qubo.Sample
		for _, ballot := range c.ballots {
			samples = append(samples, p.NewSample(append([]int32{0, 1, 2}, ballot...)))
		}
		if got := Elect(p, samples)[3:]; !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAnyVoteElectsPermutations(t *testing.T) {
	for seed := range backendtest.Seeds(500) {
		var p *qubo.Problem
		ballots := make([]qubo.Sample, 4)
		for i := range ballots {
			p, ballots[i].Labels = planted.Total{Points: 6, Views: 3}.New(4*seed + uint64(i))
		}
		if err := p.Check(Elect(p, ballots)); err != nil {
			t.Fatalf("%v: %v", ballots, err)
		}
	}
}

func TestRepairsAreCounted(t *testing.T) {
	p, _ := planted.Total{Points: 3, Views: 6}.New(1)
	opts := options("sa-qubo", 0)
	opts.Lambda, opts.NumReads = 0.1, 50
	if got := mustRun(t, asInput(p), opts); got.RepairedSamples != 50 {
		t.Errorf("%d of 50 reads were repaired at a λ that is far too small", got.RepairedSamples)
	}
}

func TestRunErrors(t *testing.T) {
	large := plugin.Problem{Total: true, Views: []int{2000, 2000}}
	for _, c := range []struct {
		problem plugin.Problem
		opts    plugin.SolveOptions
		kind    error
		want    string
	}{
		{plugin.Problem{}, options("", 0), plugin.ErrBadInput, `problem 2 of 2: "views" is missing`},
		{plugin.Problem{Views: []int{1}, Pairs: []plugin.ViewPair{{J: 1}}}, options("", 0), plugin.ErrBadInput, "no view 1"},
		{large, options("exact", 0), plugin.ErrBadInput, "problem 2 of 2: problem is too large for the exact solver"},
		{large, options("sa-qubo", 0), plugin.ErrBadInput, "too large"},
		{large, plugin.SolveOptions{ExportQUBO: true}, plugin.ErrBadInput, "too large"},
		{large, options("", 1e6), plugin.ErrInvalidOptions, "num_best can be at most"},
		{swapProblem, options("quantum", 0), plugin.ErrInvalidOptions, "backend must be one of"},
	} {
		_, err := Run(t.Context(), []plugin.Problem{swapProblem, c.problem}, c.opts)
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, []plugin.Problem{swapProblem}, plugin.SolveOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want context.Canceled", err)
	}
}

func TestARefusalEndsTheWork(t *testing.T) {
	problems := slices.Repeat([]*qubo.Problem{{Views: []int{1}}}, 100)
	problems[4] = &qubo.Problem{Views: []int{1000}}
	results, err := untilRefused(t.Context(), qubo.Exact{}, problems, 2)
	if err != nil || results[3].Samples == nil || results[4].Err == nil || results[6].Samples != nil {
		t.Errorf("got %v, %v", results[:7], err)
	}
}
