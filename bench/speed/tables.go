//go:build linux

package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// A series is one kind of scene at each of its sizes.
type series []*shape

func (s series) largest() *shape { return s[len(s)-1] }

func chosenSeries() (all []series, _ error) {
	names := strings.Split(*kinds, ",")
	if *towers && !slices.Contains(names, "tower") {
		names = append(names, "tower")
	}
	for _, name := range names {
		k, known := kindsByName[name]
		if !known {
			return nil, fmt.Errorf("there is no shape %q; choose among %s", name, strings.Join(slices.Sorted(maps.Keys(kindsByName)), ", "))
		}
		var s series
		for _, images := range k.sizes {
			s = append(s, &shape{kind: name, images: images / *shrink})
		}
		all = append(all, s)
	}
	return all, nil
}

// shapes prints what each shape costs, and the ratios between them.
func (b bench) shapes(ctx context.Context) error {
	all, err := chosenSeries()
	if err != nil {
		return err
	}
	shapes := slices.Concat(all...)
	_, err = judge.Run(ctx, "git", "cat-file", "-e", baseline)
	hasBaseline := err == nil
	if !hasBaseline {
		judge.Skip("the times of commit "+baseline, "this checkout's history does not reach it")
	} else if err := b.buildBaseline(ctx); err != nil {
		return err
	}
	if err := b.generate(ctx, shapes); err != nil {
		return err
	}
	// Each round times everything once. So the two sides of each ratio take turns, and meet the same machine.
	for range *rounds {
		for _, s := range all {
			if err := b.round(ctx, s, hasBaseline); err != nil {
				return err
			}
		}
	}
	threaded := all[0].largest()
	single, err := b.sync(ctx, threaded.Database, b.path(scratch), "--num_threads", "1")
	if err != nil {
		return err
	}
	if single.After != threaded.runs[0].After || single.ObjectiveAfter != threaded.runs[0].ObjectiveAfter {
		return fmt.Errorf("one thread gives another result: %+v", single.SyncReport)
	}
	if err := b.score(ctx, shapes); err != nil {
		return err
	}
	printShapes(shapes)
	printRatios(all)
	printRatio("Speed of all threads to one on the "+threaded.title()+", reading and writing aside", single.computing()/threaded.median(run.computing), threaded)
	var largest []*shape
	for _, s := range all {
		largest = append(largest, s.largest())
	}
	printStages(largest...)
	return nil
}

// scratch names a database that is written only to be timed.
const scratch = "scratch.db"

func (b bench) round(ctx context.Context, shapes series, hasBaseline bool) error {
	for _, s := range shapes {
		if err := b.measure(ctx, s); err != nil {
			return err
		}
		if hasBaseline {
			r, err := syncWith(ctx, b.path(baselineBinary), s.Database, b.path(scratch), "--events")
			if err != nil {
				return err
			}
			s.baselineRuns = append(s.baselineRuns, r)
		}
	}
	// The floor is measured on the kinds with the largest pairs and with the smallest.
	s := shapes.largest()
	if s.kind != "walk" && s.kind != "object" {
		return nil
	}
	read, write, err := floorOf(s.Database, b.result(s), b.path("floor.db"))
	s.floors = append(s.floors, floor{read, write})
	return err
}

func printShapes(shapes []*shape) {
	fmt.Print("| Scene | Pairs | Matches, millions | `sync`, s | To commit " + baseline +
		" | ns a match | Peak memory, MiB | Bytes a match | Conflicting tracks | Purity | Matches kept |\n" + strings.Repeat("|---", 11) + "|\n")
	for _, s := range shapes {
		toBaseline := "not run"
		if len(s.baselineRuns) > 0 {
			toBaseline = fmt.Sprintf("%.2f", s.toBaseline())
		}
		fmt.Printf("| %s | %d | %.1f | %.1f | %s | %.0f | %.0f | %.0f | %d | %.4f | %.1f%% |\n", s.title(), s.runs[0].Before.Pairs, s.matches()/1e6, s.seconds(),
			toBaseline, 1e9*s.secondsAMatch(), s.peakBytes()/(1<<20), s.peakBytes()/s.matches(), s.ConflictingTracks, s.Purity, 100*s.kept())
	}
}

func printRatio(measure string, figure float64, shapes ...*shape) {
	purity, kept := 1.0, 1.0
	for _, s := range shapes {
		purity, kept = min(purity, s.Purity), min(kept, s.kept())
	}
	fmt.Printf("| %s | %.2f | %.4f | %.1f%% |\n", measure, figure, purity, 100*kept)
}

func printRatios(all []series) {
	fmt.Print("\n| Measure | Figure | Lowest purity | Fewest matches kept |\n|---|---|---|---|\n")
	for _, s := range all {
		small, large := s[0], s.largest()
		if len(s) > 1 {
			printRatio(fmt.Sprintf("Time for a match on the %s, to that at %d", large.title(), small.images), large.secondsAMatch()/small.secondsAMatch(), small, large)
		}
		if len(large.floors) > 0 {
			for _, stage := range []string{"read", "write"} {
				printRatio("The stage `"+stage+"` on the "+large.title()+", to its floor", large.toFloor(stage), large)
			}
		}
	}
	// On a smaller scene the program's own pages outweigh the matches.
	large, bytes := slices.DeleteFunc(slices.Concat(all...), func(s *shape) bool { return s.matches() < 1e6 }), 0.0
	for _, s := range large {
		bytes = max(bytes, s.peakBytes()/s.matches())
	}
	if len(large) > 0 {
		printRatio("Most bytes of peak memory for a match, on the scenes of over a million", bytes, large...)
	}
}

func printStages(shapes ...*shape) {
	row := func(title string, cell func(*shape) string) {
		fmt.Printf("| %s |", title)
		for _, s := range shapes {
			fmt.Printf(" %s |", cell(s))
		}
		fmt.Println()
	}
	fmt.Println()
	row("Share of the time", (*shape).title)
	fmt.Println(strings.Repeat("|---", len(shapes)+1) + "|")
	for _, stage := range shapes[0].runs[0].Stages {
		row("`"+stage.Name+"`", func(s *shape) string { return fmt.Sprintf("%.2f", s.stage(stage.Name)/s.seconds()) })
	}
	row("Worst error of a half-full bar's time left", func(s *shape) string { return fmt.Sprintf("%.2f", s.median(run.barError)/s.seconds()) })
}

func (b bench) largeWalk(ctx context.Context, images int) error {
	s := &shape{kind: "walk", images: images}
	shapes := []*shape{s}
	if err := b.generate(ctx, shapes); err != nil {
		return err
	}
	if err := b.measure(ctx, s); err != nil {
		return err
	}
	if err := b.score(ctx, shapes); err != nil {
		return err
	}
	printShapes(shapes)
	growth := 64 << 30 / s.peakBytes()
	fmt.Printf("\nAt that rate, 64 GiB hold %.0f million matches, or %.0f such images.\n", growth*s.matches()/1e6, growth*float64(images))
	return nil
}
