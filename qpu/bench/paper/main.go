// Paper reruns the experiments of "Quantum Permutation Synchronization", prints
// their tables and draws their plots. Run it from the top of the checkout. Where
// the paper has a quantum computer, it has the emulator.
//
// Its arguments name the parts to run. Without any, it runs them all.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"time"

	"github.com/qsync-sfm/qsync/qubo"
)

// The paper's settings.
const (
	paperLambda        = 2.5
	paperChainStrength = 3
	paperReads         = 200
	paperAnnealingTime = 20 // µs
)

// paperSwapRatio is the noise of the paper's experiment on completeness. It
// also serves where the paper states none.
const paperSwapRatio = 0.1

// The paper derives one linear term, and gives its chip another.
var (
	derivedPenalty = qubo.Penalty{Lambda: paperLambda}
	sqrtPenalty    = qubo.Penalty{Lambda: paperLambda, SqrtBias: true}
)

// A lab holds what the experiments share.
type lab struct {
	shared string
	// repeats is the number of random problems for each point of a curve.
	repeats int
	chip    *chip
}

// A part is an experiment. It prints its tables and returns its picture.
type part struct {
	name string
	run  func(*lab, context.Context) (figure, error)
}

var parts = []part{
	{"willow", (*lab).willow},
	{"vote", (*lab).vote},
	{"accuracy", (*lab).accuracy},
	{"penalty", (*lab).penalty},
	{"sparsity", (*lab).sparsity},
	{"embeddings", (*lab).embeddings},
	{"sizes", (*lab).sizes},
	{"strength", (*lab).strength},
}

func main() {
	var l lab
	flag.StringVar(&l.shared, "shared", "../shared", "the folder of test data")
	flag.IntVar(&l.repeats, "repeats", 28, "random problems for each point of a curve")
	plots := flag.String("plots", "docs", "the folder for the plots")
	flag.Parse()
	if l.repeats < 2 {
		log.Fatal("-repeats must be at least 2, to give a standard deviation")
	}
	chosen, err := choose(flag.Args())
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range chosen {
		start := time.Now()
		if err := l.run(context.Background(), p, *plots); err != nil {
			log.Fatalf("%s: %v", p.name, err)
		}
		log.Printf("%s took %.0f s", p.name, time.Since(start).Seconds())
	}
}

// choose returns the named parts, or all if there are no names.
func choose(names []string) ([]part, error) {
	if len(names) == 0 {
		return parts, nil
	}
	var known []string
	for _, p := range parts {
		known = append(known, p.name)
	}
	var chosen []part
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fmt.Errorf("there is no part %q: after any flags, name some of %v", name, known)
		}
		chosen = append(chosen, parts[i])
	}
	return chosen, nil
}

// run gives the part an emulator of its own. Samples depend on the jobs that
// came before, and a part must give the same figures alone as among the others.
func (l *lab) run(ctx context.Context, p part, plots string) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	l.chip, err = startChip(ctx)
	if err != nil {
		return err
	}
	picture, err := p.run(l, ctx)
	if err != nil {
		return err
	}
	return picture.write(filepath.Join(plots, "paper-"+p.name+".png"))
}
