// Command harm maps every scene with pycolmap's two mappers, untouched and
// synchronized. It fails if a mapper registers fewer images after the sync, or
// places them clearly worse, where its untouched model is sound. Arguments after -- go to sync.
//
// It runs from the top of the checkout, and needs pycolmap. Without ../shared it maps generated scenes.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	scenes    = flag.String("scenes", "", "the scenes, separated by commas (default all in ../shared/data)")
	mappers   = flag.String("mappers", "incremental,global", "pycolmap's mappers")
	seeds     = flag.String("seeds", "1,2,3", "the mappers' seeds")
	jobs      = flag.Int("jobs", 2, "how many mappers run at a time")
	binary    = flag.String("qsync", "", "the binary to measure (default that of this checkout)")
	cache     = flag.String("cache", "", "a folder that keeps the untouched results; empty it when pycolmap or the data change")
	stored    = flag.Bool("stored_geometry", false, "put the file's own matrices back after the sync, to show what writing ours adds")
	cacheOnly = flag.Bool("cache_only", false, "fill the cache and do nothing else")
)

func main() { judge.Main(run) }

func run(ctx context.Context) error {
	if *jobs < 1 || *cacheOnly && *cache == "" {
		return errors.New("-jobs must be at least 1, and -cache_only needs -cache")
	}
	var seedList []int
	for field := range strings.SplitSeq(*seeds, ",") {
		seed, err := strconv.Atoi(field)
		if err != nil {
			return fmt.Errorf("-seeds: %w", err)
		}
		seedList = append(seedList, seed)
	}
	if _, err := judge.Pycolmap(); err != nil {
		judge.Skip("all models", err.Error())
		return nil
	}
	names := judge.Choose(*scenes, judge.SharedScenes(), judge.GeneratedScenes())
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if !*cacheOnly {
		*binary, err = judge.Binary(ctx, *binary, folder)
		if err != nil {
			return err
		}
	}

	// The syncs come first, so that no mapper runs beside them.
	var rows []row
	for _, name := range names {
		s, err := prepare(ctx, name, folder)
		if err != nil {
			return err
		}
		for mapper := range strings.SplitSeq(*mappers, ",") {
			rows = append(rows, row{s, mapper, make([]judge.Model, len(seedList)), make([]judge.Model, len(seedList))})
		}
	}
	if err := mapAll(ctx, rows, seedList); err != nil || *cacheOnly {
		return err
	}
	return report(os.Stdout, rows)
}

// mapAll fills the rows' models, one seed after another.
func mapAll(ctx context.Context, rows []row, seeds []int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(*jobs)
	for i, seed := range seeds {
		for _, r := range rows {
			group.Go(func() (err error) {
				r.before[i], err = r.untouchedModel(ctx, r.mapper, seed)
				return err
			})
			if !*cacheOnly {
				group.Go(func() (err error) {
					r.after[i], err = r.reconstruct(ctx, r.synchronized, r.mapper, seed)
					return err
				})
			}
		}
	}
	return group.Wait()
}
