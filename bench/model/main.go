// Command model measures `sync --model_path` against pycolmap's global mapper on the
// synchronized database: the error of the cameras, the images and points, and the time.
//
// It runs from the top of the checkout, and needs pycolmap.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	scenes  = flag.String("scenes", "", "the scenes, separated by commas (default the real ones with an independent reference)")
	threads = flag.Int("threads", 1, "the threads of both sides")
	cpuTime = flag.Bool("cpu", false, "compare CPU times instead of wall times, as suits a busy machine")
	binary  = flag.String("qsync", "", "the binary to measure (default that of this checkout)")
)

var realScenes = []string{"castle-19", "fountain-11", "herz-jesus-8", "reichstag-10", "sacre-coeur", "vgg-dino", "kitti-turn", "castle-19-nofocal"}

// The targets, as ratios to the mapper. The slack is a share of the cameras' spread.
const (
	mostError, errorSlack    = 1.25, 0.001
	leastImages, leastPoints = 0.95, 0.9
	mostTime, mostMedianTime = 0.2, 0.1
)

func main() { judge.Main(run) }

// A comparison has the two models of a scene.
type comparison struct {
	Written judge.Model `json:"written"`
	Mapped  judge.Model `json:"mapped"`
}

func seconds(m judge.Model) float64 {
	if *cpuTime {
		return m.CPU
	}
	return m.Wall
}

func (c comparison) timeRatio() float64 { return seconds(c.Written) / seconds(c.Mapped) }

// misses names the targets that a scene misses.
func (c comparison) misses() (names []string) {
	if c.Written.ErrorShare > mostError*c.Mapped.ErrorShare+errorSlack {
		names = append(names, "error")
	}
	if float64(c.Written.Registered) < leastImages*float64(c.Mapped.Registered) {
		names = append(names, "images")
	}
	if float64(c.Written.Points) < leastPoints*float64(c.Mapped.Points) {
		names = append(names, "points")
	}
	if c.timeRatio() > mostTime {
		names = append(names, "time")
	}
	return names
}

func run(ctx context.Context) error {
	python, err := judge.Pycolmap()
	if err != nil {
		judge.Skip("the models", err.Error())
		return nil
	}
	folder, err := os.MkdirTemp("", "qsync-model")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	qsync, err := judge.Binary(ctx, *binary, folder)
	if err != nil {
		return err
	}
	names := judge.Choose(*scenes, realScenes, []string{judge.Houses})
	fmt.Println("Each cell has the written model's figure, and then the global mapper's. The cameras' error is a share of their spread.")
	fmt.Println("\n| Scene | Camera error | Images | Points | Reprojection, px | Seconds | Time ratio | Misses |\n|---|--:|--:|--:|--:|--:|--:|---|")
	var all []comparison
	missed := false
	for _, name := range names {
		c, err := compare(ctx, qsync, python, name, folder)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		w, m := c.Written, c.Mapped
		fmt.Printf("| %s | %.3g / %.3g | %d / %d | %d / %d | %.2f / %.2f | %.2f / %.2f | %.3f | %s |\n", name, w.ErrorShare, m.ErrorShare,
			w.Registered, m.Registered, w.Points, m.Points, w.Reprojection, m.Reprojection, seconds(w), seconds(m), c.timeRatio(), strings.Join(c.misses(), ", "))
		all, missed = append(all, c), missed || len(c.misses()) > 0
	}
	median := judge.Median(all, comparison.timeRatio)
	fmt.Printf("\nThe median time ratio is %.3f, and should be at most %g.\n", median, mostMedianTime)
	if missed || median > mostMedianTime {
		return errors.New("a target is missed")
	}
	return nil
}

func compare(ctx context.Context, qsync, python, name, folder string) (comparison, error) {
	scene, err := judge.Open(ctx, name, folder)
	if err != nil {
		return comparison{}, err
	}
	if scene.Truth == "" {
		return comparison{}, errors.New("it has no reference cameras; choose another scene")
	}
	models := filepath.Join(folder, name+"-sparse")
	cost, err := judge.Run(ctx, qsync, "sync", "--database_path", scene.Database, "--model_path", models, "--num_threads", strconv.Itoa(*threads))
	if err != nil {
		return comparison{}, err
	}
	c, err := judge.JSON[comparison](exec.CommandContext(ctx, python, "bench/model/score.py",
		scene.Database, filepath.Join(models, "0"), scene.Truth, "--threads", strconv.Itoa(*threads)))
	c.Written.Cost = cost
	return c, err
}
