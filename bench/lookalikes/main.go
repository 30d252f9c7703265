// Command lookalikes counts the false and the other pairs that sync leaves in
// scenes with look-alike parts, beside the triplet rule, and maps the results with
// pycolmap's incremental mapper. It prints a Markdown table, and draws the
// README's picture.
//
// It runs from the top of the checkout, and needs pycolmap for the models. Without
// ../shared it runs on generated scenes.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	scenes  = flag.String("scenes", "", "the scenes, separated by commas; they need a list of false pairs")
	varied  = flag.String("varied", "street,cup,"+judge.Houses+","+judge.Tower, "the scenes to try also shuffled, and without a focal prior")
	mapped  = flag.String("map", "street,cup,cereal,"+judge.Houses+","+judge.Tower, "the scenes to map; empty for none")
	picture = flag.String("picture", "", "draw "+pictured+" before and after into this PNG file")
)

var (
	sharedScenes    = []string{"street", "cup", "cereal", "castle-19-xfeat", "castle-19-nofocal"}
	generatedScenes = []string{judge.Houses, judge.Tower}
)

// pictured is the one scene that is also mapped untouched. A folded one maps slowly, and the harm benchmark has the others.
const pictured = "street"

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func listed(list, name string) bool { return slices.Contains(strings.Split(list, ","), name) }

func run(ctx context.Context) error {
	names := judge.Choose(*scenes, sharedScenes, generatedScenes)
	if _, err := judge.Pycolmap(); err != nil && *mapped != "" {
		judge.Skip("the models", err.Error())
		*mapped = ""
	}
	if *picture != "" && (!slices.Contains(names, pictured) || !listed(*mapped, pictured)) {
		return errors.New("-picture needs " + pictured + " in -scenes and in -map")
	}
	fmt.Println("| Scene | Matches | False pairs left | Other pairs kept | Images registered | Centre error, share of the spread |")
	fmt.Println("|---|---|---|---|---|---|")
	for _, name := range names {
		if err := compare(ctx, name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// compare prints a scene's rows.
func compare(ctx context.Context, name string) error {
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	scene, err := judge.Open(ctx, name, folder)
	if err != nil {
		return err
	}
	original := input{scene.Database, scene.FalsePairs}
	if original.falsePairs == "" {
		return errors.New("it has no list of false pairs; choose another scene")
	}
	all, err := judge.CountPairs(ctx, original.database, original.falsePairs)
	if err != nil {
		return err
	}
	models := map[string]judge.Model{}
	for i, r := range rows(name) {
		result, err := r.filter(ctx, original, filepath.Join(folder, fmt.Sprintf("%d.db", i)))
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		left, err := judge.CountPairs(ctx, result.database, result.falsePairs)
		if err != nil {
			return err
		}
		figures := " |"
		if r.mapped && listed(*mapped, name) {
			models[r.name], err = reconstruct(ctx, scene, result.database)
			if err != nil {
				return err
			}
			figures = cells(models[r.name])
		}
		fmt.Printf("| %s | %s | %d | %d (%.0f%%) | %s |\n", name, r.name, left.False, left.Other, 100*float64(left.Other)/float64(all.Other), figures)
	}
	if name != pictured || *picture == "" {
		return nil
	}
	return drawPicture(*picture, models[untouchedRow], models[syncRow])
}

// A row is one way to treat a scene.
type row struct {
	name   string
	filter filter
	mapped bool
}

const untouchedRow, syncRow = "Untouched", "**`sync`**"

func rows(scene string) []row {
	all := []row{{untouchedRow, untouched, scene == pictured}}
	for _, least := range publishedScores {
		all = append(all, row{fmt.Sprintf("Triplet rule, m = %g", least), tripletFilter(least), true})
	}
	all = append(all, row{syncRow, synchronized, true})
	if listed(*varied, scene) {
		all = append(all, row{"`sync`, ids and names shuffled", shuffled, false}, row{"`sync`, no focal prior", withoutPrior, false})
	}
	return all
}

func reconstruct(ctx context.Context, scene judge.Scene, database string) (judge.Model, error) {
	m, err := scene.Reconstruct(ctx, database, judge.Mapping{Mapper: "incremental", Seed: 1, Layout: true})
	if err == nil && m.Failure != "" {
		err = fmt.Errorf("the mapper failed: %s", m.Failure)
	}
	return m, err
}

func cells(m judge.Model) string {
	// A similarity fits any two cameras exactly.
	if m.Registered < 3 {
		return fmt.Sprintf("%d |", m.Registered)
	}
	return fmt.Sprintf("%d | %.3f", m.Registered, m.ErrorShare)
}
