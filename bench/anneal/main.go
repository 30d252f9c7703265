// Anneal sets the CPU annealers beside dwave-samplers, and shows what the effort
// option buys. Run it from the top of the checkout.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"math"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/internal/testkit/willow"
	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

func main() {
	shared := flag.String("shared", "../shared", "the folder of test data")
	python := flag.String("python", ".venv/bin/python", "a Python with dwave-samplers")
	plantedOnly := flag.Bool("planted", false, "set sa beside the truth and the spectral method on large planted problems instead")
	flag.Parse()
	ctx := context.Background()
	if *plantedOnly {
		if err := plantedGrid(ctx); err != nil {
			log.Fatal(err)
		}
		return
	}
	runtime.GOMAXPROCS(1) // The garbage collector gets no core of its own.
	if err := race(ctx, *shared, *python); err != nil {
		log.Fatal(err)
	}
	if err := effortCurve(ctx); err != nil {
		log.Fatal(err)
	}
}

// A set is a kind of problem.
type set struct {
	name     string
	problems []*qubo.Problem
	optima   []float64
	// The peer tries each of peerSweeps, with reads that add up to peerUpdates of one bit.
	peerSweeps  []int
	peerUpdates int
	// runs is how often each of our solvers gets each problem.
	runs int
}

func willowSet(shared string) (set, error) {
	cases, err := willow.Read(filepath.Join(shared, willow.File))
	s := set{name: "Willow", problems: willow.Problems(cases), peerSweeps: []int{8, 16, 32, 64, 128, 256}, peerUpdates: 1e6, runs: 100}
	for _, c := range cases {
		s.optima = append(s.optima, c.Optimum)
	}
	return s, err
}

// plantedSet takes the best of a long run for each optimum. No solver may exceed that.
func plantedSet(ctx context.Context, name string, count int, generate func(uint64) (*qubo.Problem, []int32)) (set, error) {
	s := set{name: name}
	for seed := range uint64(count) {
		p, _ := generate(seed)
		s.problems = append(s.problems, p)
	}
	results, err := sa.Annealer{Options: sa.Options{Seed: math.MaxUint64, Effort: 16, Reads: 32}}.Solve(ctx, s.problems)
	for _, result := range results {
		s.optima = append(s.optima, result.Samples[0].Objective)
	}
	return s, err
}

// A trial counts independent runs on a problem, and those that reached its optimum.
type trial struct {
	Runs, Hits int
	Seconds    float64
	// credit is the least number of hits that the time to solution assumes.
	credit int
}

// timeToSolution is that of as many runs, at least one, as hit with 99% probability.
func (t trial) timeToSolution() float64 {
	hits := max(t.Hits, t.credit)
	if hits == 0 {
		return math.Inf(1)
	}
	miss := 1 - float64(hits)/float64(t.Runs)
	return t.Seconds / float64(t.Runs) * max(1, math.Log(0.01)/math.Log(miss))
}

// measure times whole calls of a backend on one problem, each with another seed.
func measure(ctx context.Context, backend qubo.Backend, s set, i int) (trial, error) {
	problems := make([]*qubo.Problem, s.runs)
	for seed := range problems {
		p := *s.problems[i]
		p.Seed, problems[seed] = uint64(seed), &p
	}
	start := time.Now()
	results, err := backend.Solve(ctx, problems)
	t := trial{Runs: s.runs, Seconds: time.Since(start).Seconds()}
	for _, result := range results {
		if result.Err != nil {
			return t, result.Err
		}
		if gap := result.Samples[0].Objective - s.optima[i]; gap > 1e-6 {
			return t, fmt.Errorf("%s, problem %d: the supposed optimum was exceeded by %v", s.name, i, gap)
		} else if gap > -1e-6 {
			t.Hits++
		}
	}
	return t, err
}

// summary returns the median time to solution, and the percentage of runs that hit.
func summary(trials []trial) (seconds, percent float64) {
	times := make([]float64, len(trials))
	for i, t := range trials {
		times[i] = t.timeToSolution()
		percent += 100 * float64(t.Hits) / float64(t.Runs*len(trials))
	}
	slices.Sort(times)
	return times[len(times)/2], percent
}

func race(ctx context.Context, shared, python string) error {
	if exec.CommandContext(ctx, python, "-c", "import dwave.samplers").Run() != nil {
		judge.Skip("the race with dwave-samplers", python+" cannot import it; `.ci/setup python` installs it")
		return nil
	}
	var sets []set
	photographs, err := willowSet(shared)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		judge.Skip("the Willow problems", "they are not in "+shared)
	case err != nil:
		return err
	default:
		sets = append(sets, photographs)
	}
	large, err := plantedSet(ctx, "Planted, 8 × 8", 5, planted.Total{Points: 8, Views: 8, Swapped: 0.25}.New)
	if err != nil {
		return err
	}
	large.peerSweeps, large.peerUpdates, large.runs = []int{1000, 10_000, 100_000}, 6e8, 20
	rival, err := startPeer(ctx, python)
	if err != nil {
		return err
	}
	defer rival.stop()
	fmt.Println("| Problems | Solver | Runs at the optimum | Time to 99%, median | Times as fast |\n|---|---|---|---|---|")
	for _, s := range append(sets, large) {
		if err := raceOn(ctx, s, rival); err != nil {
			return err
		}
	}
	return nil
}

// raceOn lets the solvers take turns on each problem, so that they share the machine's moods.
func raceOn(ctx context.Context, s set, rival *peer) error {
	names, backends := []string{"sa", "sa-qubo"}, []qubo.Backend{sa.Annealer{}, sa.QUBOAnnealer{}}
	ours, theirs := make([][]trial, len(backends)), make([][]trial, len(s.peerSweeps))
	for i := range s.problems {
		trials, err := rival.measure(s, i)
		if err != nil {
			return err
		}
		for k, t := range trials {
			theirs[k] = append(theirs[k], t)
		}
		for k, backend := range backends {
			t, err := measure(ctx, backend, s, i)
			if err != nil {
				return err
			}
			ours[k] = append(ours[k], t)
		}
	}
	best, peerSeconds := 0, math.Inf(1)
	for k, trials := range theirs {
		seconds, percent := summary(trials)
		log.Printf("%s: dwave-samplers at %d sweeps: %.1f%%, %.0f µs", s.name, s.peerSweeps[k], percent, 1e6*seconds)
		if seconds < peerSeconds {
			best, peerSeconds = k, seconds
		}
	}
	row := func(name string, trials []trial) {
		seconds, percent := summary(trials)
		fmt.Printf("| %s | %s | %.1f%% | %.3f ms | %.1f |\n", s.name, name, percent, 1e3*seconds, peerSeconds/seconds)
	}
	row(fmt.Sprintf("dwave-samplers, %d sweeps", s.peerSweeps[best]), theirs[best])
	for k, name := range names {
		row("`"+name+"`", ours[k])
	}
	return nil
}

func effortCurve(ctx context.Context) error {
	s, err := plantedSet(ctx, "rugged", 200, planted.Partial{Tracks: 4, Views: 10, Seen: 0.7, Linked: 0.5, Wrong: 0.2}.New)
	if err != nil {
		return err
	}
	fmt.Println("\n| Effort | At the best known | Objective, share of it | Time a problem |\n|---|---|---|---|")
	for _, effort := range []float64{1. / 64, 1. / 16, 1. / 4, 1, 4, 16} {
		start := time.Now()
		results, err := sa.Annealer{Options: sa.Options{Effort: effort}}.Solve(ctx, s.problems)
		if err != nil {
			return err
		}
		seconds := time.Since(start).Seconds()
		var hits, share float64
		for i, result := range results {
			objective := result.Samples[0].Objective
			if share += objective / s.optima[i]; objective > s.optima[i]-1e-6 {
				hits++
			}
		}
		n := float64(len(results))
		fmt.Printf("| %.2g | %.1f%% | %.2f%% | %.0f µs |\n", effort, 100*hits/n, 100*share/n, 1e6*seconds/n)
	}
	return nil
}
