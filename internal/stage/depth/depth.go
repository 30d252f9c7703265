// Package depth asks a third view where on its epipolar line a match should be. Under the
// model's poses, all of a keypoint's matches must put it equally far away. That refutes wrong
// matches which their neighbours support, and confirms true ones at a depth edge.
package depth

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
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

// A Result has the check of each match.
type Result struct {
	// Checked tells, for both images of each pair, whether it has another pair to compare with.
	Checked [][2]bool
	// Each end of a match has its own check, as images run side by side.
	checks [2][][]Check
}

// Check returns the stronger of what the two ends say about a pair's match.
func (r *Result) Check(pair, match int) Check {
	return max(r.checks[0][pair][match], r.checks[1][pair][match])
}

// Measure checks the matches of the pairs whose geometry is a model's.
func Measure(ctx context.Context, run parallel.Runner, in twoview.Input, views *viewgraph.Result) (*Result, error) {
	g := in.Graph
	r := &Result{Checked: make([][2]bool, len(g.Pairs)), checks: [2][][]Check{matchgraph.PerMatch[Check](g), matchgraph.PerMatch[Check](g)}}
	return r, parallel.Each(ctx, run, len(g.Images), func(d *depthMap, image int) {
		d.Input = in
		d.load(views, image)
		if len(d.views) < 2 {
			return
		}
		d.elect()
		for i := range d.views {
			view := &d.views[i]
			d.judge(view, r.checks[view.side][view.pair])
			r.Checked[view.pair][view.side] = true
		}
	})
}
