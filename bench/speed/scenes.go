//go:build linux

package main

import (
	"context"
	"fmt"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

func (b bench) besideMapper(ctx context.Context) error {
	fmt.Print("| Scene | `sync`, s | `colmap mapper`, s | Share |\n|---|---|---|---|\n")
	for _, scene := range []string{"castle-19", "fox-50"} {
		if err := judge.Unpack(scene, b.path(scene)); err != nil {
			return err
		}
		ours, err := b.sync(ctx, b.path(scene), 5)
		if err != nil {
			return err
		}
		mapper, err := judge.Map(ctx, b.path(scene), "", 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f | %.1f | %.1f%% |\n", scene, ours.seconds, mapper.Seconds, 100*ours.seconds/mapper.Seconds)
	}
	return nil
}

// effort uses fox-50, which has the most contested problems.
func (b bench) effort(ctx context.Context) error {
	fmt.Print("| `--effort` | Time, to effort 1's | Objective gained on the greedy start |\n|---|---|---|\n")
	standard, err := b.sync(ctx, b.path("fox-50"), 3)
	if err != nil {
		return err
	}
	for _, effort := range []string{"0.01", "0.1", "1", "10", "100"} {
		r := standard
		if effort != "1" {
			if r, err = b.sync(ctx, b.path("fox-50"), 3, "--effort", effort); err != nil {
				return err
			}
		}
		fmt.Printf("| %s | %.2f | %.1f |\n", effort, r.seconds/standard.seconds, r.ObjectiveAfter-r.ObjectiveBefore)
	}
	return nil
}
