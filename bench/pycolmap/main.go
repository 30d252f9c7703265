// Command pycolmap measures the cameras that pycolmap's two mappers find, before
// and after a sync. It fails if a mapper registers fewer images afterwards.
//
// It runs from the top of the checkout, and needs .venv and ../shared.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/plugin"
)

var scene = flag.String("scene", "castle-19", "a scene in ../shared/data/colmap that has reference cameras")

// A model is what reconstruct.py prints.
type model struct {
	Version     string  `json:"version"`
	Registered  int     `json:"registered"`
	Points      int     `json:"points"`
	CentreError float64 `json:"centre_error_mm"`
	AUC         float64 `json:"auc_1deg"`
}

// A trial is one mapper on one state of the database.
type trial struct {
	mapper       string
	synchronized bool
	model        model
}

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	trials := []trial{{mapper: "incremental"}, {mapper: "incremental", synchronized: true}, {mapper: "global"}, {mapper: "global", synchronized: true}}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		group.Go(func() error { return trials[i].reconstruct(ctx) })
	}
	if err := group.Wait(); err != nil {
		return err
	}

	fmt.Printf("%s, pycolmap %s\n\n", *scene, trials[0].model.Version)
	fmt.Println("| Mapper | Matches | Registered images | Points | Centre error, mm | Pose AUC at 1° |\n|---|---|---|---|---|---|")
	for _, t := range trials {
		matches := "as verified"
		if t.synchronized {
			matches = "synchronized"
		}
		m := t.model
		fmt.Printf("| %s | %s | %d | %d | %.1f | %.3f |\n", t.mapper, matches, m.Registered, m.Points, m.CentreError, m.AUC)
	}
	for pair := range slices.Chunk(trials, 2) {
		if before, after := pair[0], pair[1]; after.model.Registered < before.model.Registered {
			return fmt.Errorf("the %s mapper registers fewer images after the sync", after.mapper)
		}
	}
	return nil
}

// reconstruct works on a database of its own, because pycolmap writes to every one that it opens.
func (t *trial) reconstruct(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	database := filepath.Join(folder, "database.db")
	if err := judge.Unpack(*scene, database); err != nil {
		return err
	}
	truth := judge.Truth(*scene)
	if truth == "" {
		return fmt.Errorf("%s has no reference cameras", *scene)
	}
	if t.synchronized {
		if _, err := (pipeline.Engine{}).Sync(ctx, plugin.SyncOptions{DatabasePath: database}, nil); err != nil {
			return err
		}
	}
	t.model, err = judge.JSON[model](exec.CommandContext(ctx, ".venv/bin/python", "bench/pycolmap/reconstruct.py",
		database, t.mapper, "--score", judge.Shared("tools/judge.py"), truth))
	return err
}
