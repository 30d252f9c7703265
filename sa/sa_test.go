package sa

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/qsync-sfm/qsync/internal/testkit/backendtest"
	"github.com/qsync-sfm/qsync/internal/testkit/bruteforce"
	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/internal/testkit/spectral"
	"github.com/qsync-sfm/qsync/qubo"
)

func best(t *testing.T, backend qubo.Backend, p *qubo.Problem) qubo.Sample {
	t.Helper()
	return backendtest.Solve(t, backend, []*qubo.Problem{p})[0].Samples[0]
}

func TestReachesTheProvedOptimumOfNoisyNeighbourhoods(t *testing.T) {
	var problems []*qubo.Problem
	for seed := range backendtest.Seeds(2000) {
		p, truth := planted.Partial{Tracks: 2 + int(seed%3), Views: 5, Seen: 0.7, Linked: 0.6, Wrong: 0.2}.New(seed)
		p.Start = truth
		problems = append(problems, p)
	}
	optima, missed := backendtest.Solve(t, qubo.Exact{}, problems), 0
	for i, result := range backendtest.Solve(t, Annealer{}, problems) {
		if result.Samples[0].Objective < optima[i].Samples[0].Objective-bruteforce.Tolerance {
			missed++
		}
	}
	t.Logf("missed %d of %d", missed, len(problems))
	if 100*missed > len(problems) {
		t.Error("that is over 1%")
	}
}

func TestNeverBelowThePlantedTruthOrTheSpectralMethod(t *testing.T) {
	for _, size := range [][2]int{{4, 4}, {8, 8}, {20, 10}, {10, 20}, {50, 5}, {5, 50}, {25, 25}, {50, 50}} {
		if testing.Short() && size[0]*size[1] > 100 {
			continue
		}
		for i, noise := range [][2]float64{{0.3, 0.5}, {0.6, 0.25}, {0.8, 0}, {0.8, 0.5}} {
			if size[0]*size[1] > 1000 && i < 3 {
				continue // The largest problem takes seconds.
			}
			kind := planted.Total{Points: size[0], Views: size[1], Shuffled: noise[0], Missing: noise[1]}
			p, truth := kind.New(uint64(i))
			baseline, err := spectral.Labels(p)
			if err != nil {
				t.Fatal(err)
			}
			if got := best(t, Annealer{}, p).Objective; got < max(p.Objective(truth), p.Objective(baseline)) {
				t.Errorf("%+v: got %v; the truth has %v and the spectral method %v", kind, got, p.Objective(truth), p.Objective(baseline))
			}
		}
	}
}

func TestNeverBelowTheStart(t *testing.T) {
	for seed := range backendtest.Seeds(100) {
		p, _ := planted.Partial{Tracks: 4, Views: 12, Seen: 0.8, Linked: 0.4, Wrong: 0.3}.New(seed)
		start := best(t, Annealer{Options{Reads: 4}}, p)
		p.Start = start.Labels
		for _, samples := range []int{0, 1} {
			hasty := Annealer{Options{Seed: 1, Effort: 1e-6, Reads: 1, Samples: samples}}
			if got := best(t, hasty, p); got.Objective < start.Objective {
				t.Errorf("seed %d: got %v from a start at %v", seed, got.Objective, start.Objective)
			}
		}
	}
}

// With more labels than a table of gains takes, points look at their neighbours.
func TestManyLabels(t *testing.T) {
	total, totalTruth := planted.Total{Points: noiseStretch + 10, Views: 6, Shuffled: 0.2}.New(1)
	partial, partialTruth := planted.Partial{Tracks: 30, Views: 8, Seen: 0.7, Linked: 0.5, Wrong: 0.01}.New(1)
	partial.Labels = 0
	for p, truth := range map[*qubo.Problem][]int32{total: totalTruth, partial: partialTruth} {
		if got := best(t, Annealer{Options{Effort: 0.1}}, p).Objective; got < p.Objective(truth) {
			t.Errorf("total %v: got %v, and the truth has %v", p.Total, got, p.Objective(truth))
		}
	}
}

func TestMovesKeepTheLabellingValidAndTheObjectiveRight(t *testing.T) {
	for seed := range backendtest.Seeds(500) {
		p, s := planted.Tiny(seed, 20), new(state)
		if err := s.load(p); err != nil {
			t.Fatal(err)
		}
		s.dense, s.random = seed%2 == 0, newRandom(seed)
		s.reset(nil)
		for round := 0; round < 20 && s.none > 0; round++ {
			s.sweep(0, s.nobody, score(min(0.5/s.unit, totalScore))/noiseUnit)
			s.swapNear(worst)
			labels := s.labels(nil)
			if got, want := float64(s.objective)*s.unit, p.Objective(labels); math.Abs(got-want) > bruteforce.Tolerance {
				t.Fatalf("seed %d: the objective is held to be %v, but is %v", seed, got, want)
			}
			// NewSample would hide a label that a view has twice.
			loose := qubo.Problem{Views: append([]int{0}, p.Views...), Labels: max(int(s.none), 1)}
			if err := loose.Check(labels); err != nil || slices.Contains(labels[:s.pinned], qubo.Unlabelled) {
				t.Fatalf("seed %d: %v: %v", seed, labels, err)
			}
		}
	}
}

func TestOnlyOptimaAreProved(t *testing.T) {
	partial, proved := 0, 0
	for seed := range backendtest.Seeds(1000) {
		p, s := planted.Tiny(seed, 7), new(state)
		if err := s.load(p); err != nil {
			t.Fatal(err)
		}
		optimum, found := bruteforce.Optimum(p), false
		bruteforce.EachLabelling(p, func(labels []int32) {
			if !s.proves(labels) {
				return
			}
			found = true
			if p.Objective(labels) < optimum-bruteforce.Tolerance {
				t.Fatalf("seed %d: %v was proved at %v, but the optimum is %v", seed, labels, p.Objective(labels), optimum)
			}
		})
		if !p.Total && p.Labels == 0 {
			partial++
			if found {
				proved++
			}
		}
	}
	if 4*proved < 3*partial {
		t.Errorf("only %d of %d partial problems have a proof", proved, partial)
	}
}

func TestReadsAreCounted(t *testing.T) {
	p, _ := planted.Total{Points: 4, Views: 4, Shuffled: 1}.New(1)
	for _, reads := range []int{1, 33, 0} {
		options, want := Options{Reads: reads, Samples: 5}, reads
		if reads == 0 {
			want = samplingReads
		}
		for _, backend := range []qubo.Backend{Annealer{options}, QUBOAnnealer{Options: options}} {
			got := 0
			for _, sample := range backendtest.Solve(t, backend, []*qubo.Problem{p})[0].Samples {
				got += sample.Count
			}
			if got != want {
				t.Errorf("%T: %d reads, want %d", backend, got, want)
			}
		}
	}
}

func TestSeedsMatter(t *testing.T) {
	p, _ := planted.Total{Points: 6, Views: 6, Shuffled: 1}.New(1)
	a, b := Options{Reads: 1, Effort: 0.01}, Options{Reads: 1, Effort: 0.01, Seed: 1}
	for _, pair := range [][2]qubo.Backend{{Annealer{a}, Annealer{b}}, {QUBOAnnealer{Options: a}, QUBOAnnealer{Options: b}}} {
		if reflect.DeepEqual(best(t, pair[0], p), best(t, pair[1], p)) {
			t.Errorf("%T: two seeds gave one hasty read", pair[0])
		}
	}
}

func TestKernelsGiveTheSameSamples(t *testing.T) {
	if reflect.ValueOf(fastestKernel()).Pointer() == reflect.ValueOf(sweepPortable).Pointer() {
		t.Skip("this processor or build has only the portable kernel")
	}
	random := rand.New(rand.NewPCG(1, 1))
	for seed := range backendtest.Seeds(200) {
		p := planted.Tiny(seed, 14)
		a := QUBOAnnealer{Options: Options{Reads: 1 + random.IntN(70), Effort: random.Float64()}}
		if got, want := a.solve(t.Context(), p, fastestKernel()), a.solve(t.Context(), p, sweepPortable); !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: got %v, but the portable kernel gives %v", seed, got, want)
		}
	}
}

func TestSweepsDoNotAllocate(t *testing.T) {
	p, _ := planted.Total{Points: 8, Views: 8, Shuffled: 0.5}.New(1)
	model, err := p.Model(qubo.Penalty{})
	s, r, temperatures := new(state), new(replicas), []float32{1e6}
	if err := errors.Join(err, s.load(p)); err != nil {
		t.Fatal(err)
	}
	s.reset(nil)
	r.load(model, 0)
	if n := testing.AllocsPerRun(20, func() {
		s.sweep(0, s.nobody, totalScore>>20)
		s.swapNear(0)
		fastestKernel()(r, temperatures)
		sweepPortable(r, temperatures)
	}); n != 0 {
		t.Errorf("%v allocations a sweep", n)
	}
}

// Each run would take days.
func TestStopsWhenCancelled(t *testing.T) {
	p, _ := planted.Total{Points: 12, Views: 12, Shuffled: 1}.New(1)
	endless, sampling := Options{Effort: 1e6, Reads: 1e6}, Options{Effort: 1e6, Reads: 1e6, Samples: 2}
	for _, backend := range []qubo.Backend{Annealer{endless}, Annealer{sampling}, QUBOAnnealer{Options: endless}} {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		if _, err := backend.Solve(ctx, []*qubo.Problem{p}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%+v: got %v, want context.DeadlineExceeded", backend, err)
		}
		cancel()
	}
}

func TestRefusesTablesThatAreTooLarge(t *testing.T) {
	results, err := Annealer{}.Solve(t.Context(), []*qubo.Problem{{Views: slices.Repeat([]int{1}, 10_000)}})
	if err != nil || !errors.Is(results[0].Err, qubo.ErrTooLarge) {
		t.Errorf("got %v, %v, want a result with ErrTooLarge", results, err)
	}
}

func BenchmarkKernels(b *testing.B) {
	p, _ := planted.Total{Points: 8, Views: 8, Swapped: 0.25}.New(1)
	for name, sweep := range map[string]kernel{"fastest": fastestKernel(), "portable": sweepPortable} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				QUBOAnnealer{Options: Options{Reads: lanes}}.solve(b.Context(), p, sweep)
			}
		})
	}
}

func TestListsTheBestLabellings(t *testing.T) {
	const wanted = 10
	var problems []*qubo.Problem
	for seed := range backendtest.Seeds(100) {
		total, _ := planted.Total{Points: 4, Views: 4, Swapped: 0.002 * float64(seed)}.New(seed)
		partial, _ := planted.Partial{Tracks: 3, Views: 5, Seen: 0.7, Linked: 0.7, Wrong: 0.2}.New(seed)
		problems = append(problems, total, partial)
	}
	lists, differ := backendtest.Solve(t, qubo.Exact{Samples: wanted}, problems), 0
	for i, result := range backendtest.Solve(t, Annealer{Options{Samples: wanted}}, problems) {
		if !slices.EqualFunc(result.Samples[:min(wanted, len(result.Samples))], lists[i].Samples, func(a, b qubo.Sample) bool {
			return math.Abs(a.Objective-b.Objective) < bruteforce.Tolerance
		}) {
			differ++
		}
	}
	t.Logf("%d of %d lists differ from the exact solver's", differ, len(problems))
	if 50*differ > len(problems) {
		t.Error("that is over 2%")
	}
}
