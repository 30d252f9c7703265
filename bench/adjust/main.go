// Command adjust times qsync's bundle adjustment beside Ceres, as pycolmap sets it up, until
// each is within 1% of the best cost. Both get the same problem, loss and threads.
//
// It runs from the top of the checkout, and needs pycolmap.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/testkit/bundletest"
)

var (
	sizes   = flag.String("images", "20,200,2000", "the numbers of images, separated by commas")
	threads = flag.Int("threads", 1, "the threads of both sides")
	cpuTime = flag.Bool("cpu", false, "compare CPU times instead of wall times, as suits a busy machine")
)

const (
	// within is the share by which a cost may exceed the best, and mostTime the target for the ratio of the times.
	within, mostTime = 0.01, 0.5
	// A full run, which finds the best cost, ends at this gain or this many iterations.
	tolerance, maxIterations = 1e-4, 50
)

func main() { judge.Main(run) }

// A result is how one side fared. If it has not reached the goal, the time is that of its full run.
type result struct {
	judge.Cost
	InitialCost float64 `json:"initial_cost"`
	BestCost    float64 `json:"best_cost"`
	Iterations  int     `json:"iterations"`
	Reached     bool    `json:"reached"`
}

func (r result) seconds() float64 {
	if *cpuTime {
		return r.CPU
	}
	return r.Wall
}

func (r result) String() string {
	if !r.Reached {
		return fmt.Sprintf("%.0f | over %d | over %.3f", r.BestCost, r.Iterations, r.seconds())
	}
	return fmt.Sprintf("%.0f | %d | %.3f", r.BestCost, r.Iterations, r.seconds())
}

func run(ctx context.Context) error {
	python, err := judge.Pycolmap()
	if err != nil {
		judge.Skip("the adjustment", err.Error())
		return nil
	}
	fmt.Println("A sequence has one camera, and an unordered collection one for each image. Focal length and radial distortion are free.")
	fmt.Println("\n| Shape | Images | Observations | qsync's best cost | Iterations | Seconds | Ceres's best cost | Iterations | Seconds | Time ratio |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	missed := false
	for size := range strings.SplitSeq(*sizes, ",") {
		images, err := strconv.Atoi(size)
		if err != nil || images < 3 {
			return fmt.Errorf("-images has %q; give whole numbers from 3 on", size)
		}
		for _, shape := range []string{"sequence", "unordered"} {
			start := bundletest.Disturb(bundletest.New(bundletest.Options{
				Images: images, PointsPerView: max(300, 30000/images), Noise: 1, OutlierShare: 0.02,
				Unordered: shape == "unordered", LensPerImage: shape == "unordered",
			}), 5)
			ours, ceres, err := compare(ctx, python, start)
			if err != nil {
				return err
			}
			ratio := ours.seconds() / ceres.seconds()
			fmt.Printf("| %s | %d | %d | %v | %v | %.3f |\n", shape, images, len(start.Observations), ours, ceres, ratio)
			missed = missed || !ours.Reached || ratio > mostTime
		}
	}
	if missed {
		return fmt.Errorf("qsync should reach the goal in at most %g of Ceres's time", mostTime)
	}
	return nil
}

func compare(ctx context.Context, python string, start *bundle.Problem) (ours, ceres result, err error) {
	folder, err := os.MkdirTemp("", "qsync-adjust")
	if err != nil {
		return ours, ceres, err
	}
	defer os.RemoveAll(folder)
	if err := writeModel(ctx, filepath.Join(folder, "sparse"), start); err != nil {
		return ours, ceres, err
	}
	full := adjust(ctx, start, maxIterations)
	ceres, err = judge.JSON[result](exec.CommandContext(ctx, python, "bench/adjust/ceres.py", filepath.Join(folder, "sparse", "0"),
		fmt.Sprint("--best=", full.BestCost), fmt.Sprint("--within=", within), fmt.Sprint("--tolerance=", tolerance),
		fmt.Sprint("--iterations=", maxIterations), fmt.Sprint("--loss_scale=", bundle.LossScale), fmt.Sprint("--threads=", *threads)))
	if err != nil {
		return ours, ceres, err
	}
	if math.Abs(ceres.InitialCost/full.InitialCost-1) > tolerance {
		return ours, ceres, errors.New("the two sides start at different costs, so their problems differ")
	}
	for iterations := range full.Iterations {
		ours = adjust(ctx, start, iterations+1)
		if ours.BestCost <= (1+within)*min(full.BestCost, ceres.BestCost) {
			ours.BestCost, ours.Reached = full.BestCost, true
			break
		}
	}
	return ours, ceres, ctx.Err()
}

// adjust times an adjustment of a copy, with its set-up and its allocations.
func adjust(ctx context.Context, start *bundle.Problem, iterations int) result {
	p := bundletest.Clone(start)
	began, used := time.Now(), processTime()
	summary := new(bundle.Adjuster).Adjust(ctx, p, bundle.Options{MaxIterations: iterations, Tolerance: tolerance, Threads: *threads})
	return result{
		Cost:        judge.Cost{Wall: time.Since(began).Seconds(), CPU: (processTime() - used).Seconds()},
		InitialCost: summary.InitialCost, BestCost: summary.FinalCost, Iterations: summary.Iterations,
	}
}
