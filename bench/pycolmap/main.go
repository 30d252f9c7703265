// Command pycolmap measures the cameras that pycolmap's two mappers find, before
// and after a sync. It fails if a mapper registers fewer images afterwards.
//
// It runs from the top of the checkout, and needs .venv and ../shared.
package main

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/plugin"
)

var (
	scene = flag.String("scene", "castle-19", "a scene in ../shared/data/colmap that has reference cameras")
	seeds = flag.Int("seeds", 3, "how many seeds each mapper runs with")
)

// A model is what reconstruct.py prints.
type model struct {
	Version     string  `json:"version"`
	Registered  int     `json:"registered"`
	CentreError float64 `json:"centre_error_mm"`
	AUC         float64 `json:"auc_1deg"`
}

// A trial is one mapper on one state of the database, with a model for each seed.
type trial struct {
	mapper       string
	synchronized bool
	models       []model
}

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	if *seeds < 1 {
		return errors.New("-seeds must be at least 1")
	}
	trials := []trial{{mapper: "incremental"}, {mapper: "incremental", synchronized: true}, {mapper: "global"}, {mapper: "global", synchronized: true}}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		t := &trials[i]
		t.models = make([]model, *seeds)
		for k := range t.models {
			group.Go(func() error { return t.reconstruct(ctx, k+1, &t.models[k]) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}

	fmt.Printf("%s, pycolmap %s, median (range) over %d mapper seeds\n\n", *scene, trials[0].models[0].Version, *seeds)
	fmt.Println("| Mapper | Matches | Registered images | Centre error, mm | Pose AUC at 1° |\n|---|---|---|---|---|")
	for _, t := range trials {
		matches := "as verified"
		if t.synchronized {
			matches = "synchronized"
		}
		fmt.Printf("| %s | %s | %s | %s | %s |\n", t.mapper, matches,
			t.spread("%.0f", func(m model) float64 { return float64(m.Registered) }),
			t.spread("%.1f", func(m model) float64 { return m.CentreError }),
			t.spread("%.3f", func(m model) float64 { return m.AUC }))
	}
	for pair := range slices.Chunk(trials, 2) {
		for k, before := range pair[0].models {
			if pair[1].models[k].Registered < before.Registered {
				return fmt.Errorf("with seed %d the %s mapper registers fewer images after the sync", k+1, pair[0].mapper)
			}
		}
	}
	return nil
}

// reconstruct works on a database of its own, because pycolmap writes to every one that it opens.
func (t *trial) reconstruct(ctx context.Context, seed int, result *model) error {
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	source, database := "../shared/data/colmap/"+*scene, filepath.Join(folder, "database.db")
	if err := unpack(source+".db.gz", database); err != nil {
		return err
	}
	if t.synchronized {
		if _, err := (pipeline.Engine{}).Sync(ctx, plugin.SyncOptions{DatabasePath: database}, nil); err != nil {
			return err
		}
	}
	cmd := exec.CommandContext(ctx, ".venv/bin/python", "bench/pycolmap/reconstruct.py", database, t.mapper,
		"--seed", strconv.Itoa(seed), "--score", "../shared/tools/judge.py", source+".truth.txt")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("the %s mapper: %w", t.mapper, err)
	}
	return json.Unmarshal(out, result)
}

func (t *trial) spread(format string, figure func(model) float64) string {
	var values []float64
	for _, m := range t.models {
		values = append(values, figure(m))
	}
	slices.Sort(values)
	last := len(values) - 1
	text := fmt.Sprintf(format, (values[last/2]+values[(last+1)/2])/2)
	if low, high := fmt.Sprintf(format, values[0]), fmt.Sprintf(format, values[last]); low != high {
		text += " (" + low + " to " + high + ")"
	}
	return text
}

func unpack(source, target string) error {
	packed, err := os.Open(source)
	if err != nil {
		return err
	}
	defer packed.Close()
	reader, err := gzip.NewReader(packed)
	if err != nil {
		return err
	}
	data, err := io.ReadAll(reader)
	if err != nil {
		return err
	}
	return os.WriteFile(target, data, 0o644)
}
