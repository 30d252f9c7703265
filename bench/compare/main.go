// Command compare maps the user's own database with pycolmap's two mappers, with
// and without qsync, and prints a Markdown table. It changes nothing in that database.
//
//	scripts/bench compare DATABASE [flags] [-- flags of sync]
//
// It runs from the top of the checkout, and needs pycolmap.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	database = flag.String("database_path", "", "the database, after matching")
	mappers  = flag.String("mappers", "incremental,global", "pycolmap's mappers")
	seed     = flag.Int("seed", 1, "the mappers' seed")
	binary   = flag.String("qsync", "", "the binary to measure (default that of this checkout)")
)

func main() { judge.Main(run) }

func run(ctx context.Context) error {
	for mapper := range strings.SplitSeq(*mappers, ",") {
		if mapper != "incremental" && mapper != "global" {
			return fmt.Errorf("there is no mapper %q; choose incremental or global", mapper)
		}
	}
	if _, err := judge.Pycolmap(); err != nil {
		if *database != "" {
			return err
		}
		judge.Skip("the comparison", err.Error())
		return nil
	}
	folder, err := os.MkdirTemp("", "qsync-compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if *database == "" {
		fmt.Printf("This is %s. For a database of your own, run `scripts/bench compare DATABASE`.\n\n", judge.Houses)
		example, err := judge.Open(ctx, judge.Houses, folder)
		if err != nil {
			return err
		}
		*database = example.Database
	}
	qsync, err := judge.Binary(ctx, *binary, folder)
	if err != nil {
		return err
	}
	return compare(ctx, qsync, folder)
}

func compare(ctx context.Context, qsync, folder string) error {
	untouched, synchronized := filepath.Join(folder, "untouched.db"), filepath.Join(folder, "synchronized.db")
	sync, err := judge.Run(ctx, qsync, append([]string{"sync", "--database_path", *database, "--output_path", synchronized}, flag.Args()...)...)
	if err != nil {
		return err
	}
	// Restoring a copy gives the matcher's own rows, even if the user's file was synchronized before.
	if err := judge.Copy(synchronized, untouched); err != nil {
		return err
	}
	if _, err := judge.Run(ctx, qsync, "restore", "--database_path", untouched); err != nil {
		return err
	}
	content, err := judge.Read(ctx, untouched)
	if err != nil {
		return err
	}

	fmt.Printf("| Mapper | qsync | Images, of %d | Points | Points of 3+ views | Reprojection error, px | Mapper, s | `sync`, s |\n", len(content.Images))
	fmt.Println("|---|---|---|---|---|---|---|---|")
	var failures error
	for mapper := range strings.SplitSeq(*mappers, ",") {
		for _, side := range []struct{ name, database, syncTime string }{
			{"without", untouched, ""}, {"with", synchronized, fmt.Sprintf("%.1f", sync.Wall)},
		} {
			m, err := judge.Scene{}.Reconstruct(ctx, side.database, judge.Mapping{Mapper: mapper, Seed: *seed, AllThreads: true})
			if err != nil {
				return err
			}
			figures := "no model | | |"
			if m.Registered > 0 {
				figures = fmt.Sprintf("%d | %d | %d | %.3f", m.Registered, m.Points, m.LongPoints, m.Reprojection)
			}
			if m.Failure != "" {
				failures = errors.Join(failures, fmt.Errorf("the %s mapper failed %s qsync: %s", mapper, side.name, m.Failure))
			}
			fmt.Printf("| %s | %s | %s | %.1f | %s |\n", mapper, side.name, figures, m.Wall, side.syncTime)
		}
	}
	fmt.Println("\nEach row is the mapper's largest model. A folded model can have all images and a low error, so look at the models too.")
	return failures
}
