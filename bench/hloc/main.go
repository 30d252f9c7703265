// Command hloc measures the cameras that hloc finds from castle-19's raw
// matches, alone and through the Python package's stand-in, with hloc's
// geometric verification and without. It fails if the stand-in misses its target.
//
// It runs from the top of the checkout, and needs .venv and ../shared. It is
// skipped unless the variable HLOC names a checkout of hloc.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// The scene, and the stand-in's target on it.
const (
	scene          = "castle-19"
	images         = 19
	maxCentreError = 30 // mm
)

const python = ".venv/bin/python"

// A model is what reconstruct.py prints. It is zero where the mapper built none.
type model struct {
	Registered  int     `json:"registered"`
	Points      int     `json:"points"`
	CentreError float64 `json:"centre_error_mm"`
}

type trial struct {
	sync, skipVerification bool
	model                  model
}

func main() {
	if err := run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	checkout := os.Getenv("HLOC")
	if checkout == "" {
		fmt.Println("Skipped: set HLOC to the absolute path of a checkout of hloc.")
		return nil
	}
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if err := prepare(ctx, folder, checkout); err != nil {
		return err
	}

	trials := []trial{{}, {sync: true}, {skipVerification: true}, {skipVerification: true, sync: true}}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		group.Go(func() error { return trials[i].reconstruct(ctx, folder) })
	}
	if err := group.Wait(); err != nil {
		return err
	}

	fmt.Printf("%s\n\n| `skip_geometric_verification` | Pipeline | Registered images | Points | Centre error, mm |\n|---|---|---|---|---|\n", scene)
	for _, t := range trials {
		name, figures := "hloc alone", "no model | |"
		if t.sync {
			name = "with qsync"
		}
		if m := t.model; m.Registered > 0 {
			figures = fmt.Sprintf("%d | %d | %.1f", m.Registered, m.Points, m.CentreError)
		}
		fmt.Printf("| %t | %s | %s |\n", t.skipVerification, name, figures)
		if t.sync && (t.model.Registered < images || t.model.CentreError > maxCentreError) {
			err = errors.Join(err, fmt.Errorf("with skip_geometric_verification %t, qsync misses %d images within %d mm", t.skipVerification, images, maxCentreError))
		}
	}
	return err
}

// prepare puts the binary, hloc and hloc's input files in the folder.
func prepare(ctx context.Context, folder, checkout string) error {
	if err := os.CopyFS(filepath.Join(folder, "hloc"), os.DirFS(filepath.Join(checkout, "hloc"))); err != nil {
		return fmt.Errorf("HLOC=%s is not a checkout of hloc: %w", checkout, err)
	}
	database := filepath.Join(folder, "database.db")
	if err := judge.Unpack(scene, database); err != nil {
		return err
	}
	for _, args := range [][]string{
		{"go", "build", "-o", folder, "./cmd/qsync-plugin"},
		{python, "bench/hloc/inputs.py", database, folder},
	} {
		if out, err := exec.CommandContext(ctx, args[0], args[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", args, err, out)
		}
	}
	return nil
}

func (t *trial) reconstruct(ctx context.Context, folder string) (err error) {
	cmd := exec.CommandContext(ctx, python, "bench/hloc/reconstruct.py", folder, judge.Shared("tools/judge.py"), judge.Truth(scene))
	cmd.Env = append(cmd.Environ(), "TQDM_DISABLE=1", "QSYNC="+filepath.Join(folder, "qsync-plugin"),
		"PYTHONPATH=python"+string(os.PathListSeparator)+folder)
	if t.sync {
		cmd.Args = append(cmd.Args, "--sync")
	}
	if t.skipVerification {
		cmd.Args = append(cmd.Args, "--skip_geometric_verification")
	}
	t.model, err = judge.JSON[model](cmd)
	return err
}
