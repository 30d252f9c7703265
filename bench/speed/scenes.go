//go:build linux

package main

import (
	"context"
	"fmt"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// syncScene syncs a named scene several times.
func (b bench) syncScene(ctx context.Context, name string, times int, flags ...string) (*shape, error) {
	scene, err := judge.Open(ctx, name, b.dir)
	if err != nil {
		return nil, err
	}
	s := &shape{Scene: scene}
	for range times {
		r, err := b.sync(ctx, s.Database, b.result(s), flags...)
		if err != nil {
			return nil, err
		}
		s.runs = append(s.runs, r)
	}
	return s, nil
}

func (b bench) besideMapper(ctx context.Context) error {
	names, mapperName := []string{"castle-19", "fox-50"}, "`colmap mapper`"
	if !judge.HasShared() {
		if _, err := judge.Pycolmap(); err != nil {
			judge.Skip("the mapper's times", err.Error())
			return nil
		}
		names, mapperName = []string{judge.Facade, judge.Turntable}, "pycolmap's incremental mapper"
	}
	fmt.Printf("| Scene | `sync`, s | %s, s | Share | Purity | Matches kept |\n|---|---|---|---|---|---|\n", mapperName)
	for _, scene := range names {
		ours, err := b.syncScene(ctx, scene, 2**rounds-1)
		if err != nil {
			return err
		}
		ours.Tracks, err = ours.Score(ctx, b.result(ours))
		if err != nil {
			return err
		}
		purity := "no reference"
		if ours.Truth != "" {
			purity = fmt.Sprintf("%.4f", ours.Purity)
		}
		mapper, err := ours.Map(ctx, ours.Database, 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f | %.1f | %.1f%% | %s | %.1f%% |\n",
			scene, ours.seconds(), mapper.Wall, 100*ours.seconds()/mapper.Wall, purity, 100*ours.kept())
	}
	return nil
}

func (b bench) effort(ctx context.Context) error {
	scene := "fox-50" // it has the most contested problems
	if !judge.HasShared() {
		scene = judge.Turntable
	}
	fmt.Print("| `--effort` | Time, to effort 1's | Objective gained on the greedy start |\n|---|---|---|\n")
	standard, err := b.syncScene(ctx, scene, *rounds)
	if err != nil {
		return err
	}
	for _, effort := range []string{"0.01", "0.1", "1", "10", "100"} {
		s := standard
		if effort != "1" {
			if s, err = b.syncScene(ctx, scene, *rounds, "--effort", effort); err != nil {
				return err
			}
		}
		fmt.Printf("| %s | %.2f | %.1f |\n", effort, s.seconds()/standard.seconds(), s.runs[0].ObjectiveAfter-s.runs[0].ObjectiveBefore)
	}
	return nil
}
