//go:build linux

package main

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// A street is a synthetic scene, synchronized and judged.
type street struct {
	database, truth string
	run
	judge.Tracks
}

const streetHeader = "| Images | Matches, millions | `sync`, s | Peak memory, MiB | Bytes a match | Conflicting tracks | Clean observations | Purity |\n" +
	"|---|---|---|---|---|---|---|---|\n"

func (b bench) street(ctx context.Context, images, times int) (s street, err error) {
	name := b.path("street" + strconv.Itoa(images))
	s.database, s.truth = name+".db", name+".truth.txt"
	if err := execute(ctx, judge.Shared("tools/street.py"), s.database, "--images", strconv.Itoa(images)); err != nil {
		return s, err
	}
	if s.run, err = b.sync(ctx, s.database, times); err != nil {
		return s, err
	}
	if s.Tracks, err = judge.Score(ctx, b.path(result), s.truth); err != nil {
		return s, err
	}
	matches := float64(s.Before.Matches)
	fmt.Printf("| %d | %.1f | %.1f | %.0f | %.0f | %d | %d | %.4f |\n",
		images, matches/1e6, s.seconds, s.peakBytes/(1<<20), s.peakBytes/matches, s.ConflictingTracks, s.CleanObservations, s.Purity)
	return s, nil
}

func (b bench) largeStreet(ctx context.Context, images int) error {
	fmt.Print(streetHeader)
	s, err := b.street(ctx, images, 1)
	if err == nil {
		growth := 64 << 30 / s.peakBytes
		fmt.Printf("\nAt that rate, 64 GiB hold %.0f million matches, or %.0f such images.\n",
			growth*float64(s.Before.Matches)/1e6, growth*float64(images))
	}
	return err
}

func (b bench) streets(ctx context.Context) error {
	fmt.Print(streetHeader)
	short, err := b.street(ctx, 100, 5)
	if err != nil {
		return err
	}
	long, err := b.street(ctx, 1000, 3)
	if err != nil {
		return err
	}
	began := time.Now()
	if _, err := judge.Score(ctx, long.database, ""); err != nil {
		return err
	}
	judging := time.Since(began).Seconds()

	var threads [2]run
	for i := range threads {
		if threads[i], err = b.sync(ctx, long.database, 1, "--num_threads", strconv.Itoa(i+1)); err != nil {
			return err
		}
		if threads[i].After != long.After || threads[i].ObjectiveAfter != long.ObjectiveAfter {
			return fmt.Errorf("%d threads give another result: %+v", i+1, threads[i].SyncReport)
		}
	}
	fmt.Printf("\n| `sync` on 1000 images | Ratio |\n|---|---|\n")
	fmt.Printf("| Time, to that of `judge.py tracks` | %.2f |\n", long.seconds/judging)
	fmt.Printf("| Time, to that on 100 images | %.1f |\n", long.seconds/short.seconds)
	fmt.Printf("| Speed of two threads to one, reading and writing aside | %.2f |\n", threads[0].computing()/threads[1].computing())
	for _, stage := range long.Stages {
		fmt.Printf("| Share of the stage `%s` | %.2f |\n", stage.Name, stage.Seconds/long.seconds)
	}
	return nil
}
