// Command lenses shows whether sync needs a certain kind of camera or stored
// geometry. It strips real scenes of their matrices and priors, or carries their
// keypoints into other lenses, synchronizes them, and judges the matches that
// are left on the original keypoints. It prints a Markdown table.
//
// It runs from the top of the checkout, and without ../shared on generated scenes.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/plugin"
)

var (
	scenes = flag.String("scenes", "", "the scenes, separated by commas; they need reference cameras")
	only   = flag.String("only", "", "run only the rows that match this regular expression")
	keep   = flag.String("keep", "", "keep the databases in this folder")
)

var (
	sharedScenes    = []string{"castle-19", "fountain-11", "herz-jesus-8", "reichstag-10", "street", "cup"}
	generatedScenes = []string{judge.Facade, judge.Houses}
)

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	rows, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	dir := *keep
	if dir == "" {
		if dir, err = os.MkdirTemp("", "qsync-lenses"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	names := judge.Choose(*scenes, sharedScenes, generatedScenes)
	fmt.Print("Clean observations / purity, or for a scene with look-alikes the false / true pairs that are left.\n\n")
	fmt.Printf("| Input | %s |\n|---|%s\n", strings.Join(names, " | "), strings.Repeat("---|", len(names)))
	for _, v := range variants() {
		if !rows.MatchString(v.name) {
			continue
		}
		fmt.Printf("| %s |", v.name)
		for _, name := range names {
			cell, err := measure(ctx, filepath.Join(dir, name, v.name), name, v)
			if err != nil {
				return fmt.Errorf("%s, %s: %w", name, v.name, err)
			}
			fmt.Printf(" %s |", cell)
		}
		fmt.Println()
	}
	return nil
}

// measure returns the table's cell for one variant of a scene, and works in a folder of its own.
func measure(ctx context.Context, dir, name string, v variant) (string, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	changed, result := filepath.Join(dir, "changed.db"), filepath.Join(dir, "result.db")
	original, err := judge.Open(ctx, name, dir)
	if err != nil {
		return "", err
	}
	s, err := judge.Read(ctx, original.Database)
	if err != nil {
		return "", err
	}
	truth, err := readTruth(original.Truth, s)
	if err != nil {
		return "", err
	}
	for _, change := range v.changes {
		if err := change(s, truth); err != nil {
			return "", err
		}
	}
	if err := colmapdb.Create(ctx, changed, s); err != nil {
		return "", err
	}
	if _, err := (pipeline.Engine{}).Sync(ctx, plugin.SyncOptions{DatabasePath: changed}, nil); err != nil {
		return "", err
	}
	if err := carryBack(ctx, original.Database, changed, result); err != nil {
		return "", err
	}
	if original.FalsePairs != "" {
		left, err := judge.CountPairs(ctx, result, original.FalsePairs)
		return fmt.Sprintf("%d / %d", left.False, left.Other), err
	}
	tracks, err := original.Score(ctx, result)
	return fmt.Sprintf("%d / %.4f", tracks.CleanObservations, tracks.Purity), err
}

// carryBack saves the original keypoints with the synchronized matches.
func carryBack(ctx context.Context, original, synchronized, result string) error {
	s, err := judge.Read(ctx, original)
	if err != nil {
		return err
	}
	after, err := judge.Read(ctx, synchronized)
	if err != nil {
		return err
	}
	s.Pairs = after.Pairs
	return colmapdb.Create(ctx, result, s)
}
