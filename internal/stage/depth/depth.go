// Package depth asks a third view where on its epipolar line a match should be:
// all of a keypoint's matches must put it equally far away. That refutes wrong
// matches which their neighbours support, confirms true ones at a depth edge, and
// gives each image a map of depths in a unit of its own.
package depth

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// A Check is what the other views say about a match.
type Check uint8

// The checks, from weakest to strongest.
const (
	// Alone matches have no third view.
	Alone Check = iota
	// Unsure matches have third views that neither predict nor contradict them.
	Unsure
	// Confirmed matches lie where another view puts them.
	Confirmed
	// Refuted matches are outvoted.
	Refuted
)

// A Result has the depths of all images.
type Result struct {
	// Inverse has one over each node's distance from its camera, or 0 where that is unknown.
	Inverse []float32
	// Baselines has the length of each pair's translation in the unit of either
	// image, or 0 where that is unknown.
	Baselines [][2]float64
	// Checked tells for each pair's each image whether it has another pair to compare with.
	Checked [][2]bool
	// Each end of a match has its own check, as images run side by side.
	checks [2][][]Check
}

// Check returns the stronger of what the two ends say about a pair's match.
func (r *Result) Check(pair, match int) Check {
	return max(r.checks[0][pair][match], r.checks[1][pair][match])
}

// Measure ranges the keypoints of every image.
func Measure(ctx context.Context, run parallel.Runner, in twoview.Input, pairs []twoview.Geometry) (*Result, error) {
	g := in.Graph
	r := &Result{
		Inverse: make([]float32, len(g.ImageOf)), Baselines: make([][2]float64, len(pairs)), Checked: make([][2]bool, len(pairs)),
		checks: [2][][]Check{matchgraph.PerMatch[Check](g), matchgraph.PerMatch[Check](g)},
	}
	return r, parallel.Each(ctx, run, len(g.Images), func(d *depthMap, image int) {
		d.Input = in
		d.load(pairs, image)
		d.elect(pairs, r.Inverse[g.FirstNode[image]:])
		for i := range d.views {
			view := &d.views[i]
			if r.Baselines[view.pair][view.side] = 1 / view.scale; len(d.views) > 1 {
				d.judge(view, r.checks[view.side][view.pair])
				r.Checked[view.pair][view.side] = true
			}
		}
	})
}
