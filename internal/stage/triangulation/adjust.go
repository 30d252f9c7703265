package triangulation

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
)

// adjust refines all poses and cameras on a subset of the tracks. Each round triangulates those
// anew, which admits the observations that have come within tolerance, and renews the rays.
func (r *reconstruction) adjust(ctx context.Context, run parallel.Runner) error {
	const (
		usualRounds, mostRounds = 2, 6
		// The first round has twice the tolerance, as the model stage has.
		firstSlack = 2
		// The last round is one that changes the cost of the round before by less than this share.
		settled = 0.02
	)
	options := bundle.Options{MaxIterations: 12, Tolerance: 0.003, Threads: run.Threads}
	tracks, p, lastCost := r.selectTracks(), r.newProblem(), math.Inf(1)
	for round, slack := 1, float64(firstSlack); round <= mostRounds; round, slack = round+1, 1 {
		points, err := r.triangulate(ctx, parallel.Runner{Threads: run.Threads}, tracks, slack)
		if err != nil {
			return err
		}
		if err := r.observe(ctx, run.Threads, p, points); err != nil {
			return err
		}
		cost := r.adjuster.Adjust(ctx, p, options).FinalCost
		r.update(p)
		run.Report(round, max(round+1, usualRounds))
		if math.Abs(cost-lastCost) <= settled*cost {
			break
		}
		lastCost = cost
	}
	return ctx.Err()
}

// newProblem returns one with the views of all images, as yet without points.
func (r *reconstruction) newProblem() *bundle.Problem {
	p := &bundle.Problem{Lenses: make([]bundle.Lens, len(r.cameras)), Intrinsics: make([]bundle.Intrinsics, len(r.cameras))}
	for _, image := range r.images {
		// The gross errors are gone already, and real keypoints' errors have long tails. So the loss
		// is nearly the mappers' least squares: an error of half the tolerance has half its weight.
		v := &r.views[image]
		p.Views = append(p.Views, bundle.View{Lens: v.camera.index, Noise: v.tolerance / (2 * bundle.LossScale)})
	}
	r.mountRigs(p)
	r.setPoses(p)
	return p
}

// observe gives a problem the present cameras and some points.
func (r *reconstruction) observe(ctx context.Context, threads int, p *bundle.Problem, points []sparse.Point) error {
	slopes := 0
	for i, c := range r.cameras {
		p.Lenses[i], p.Intrinsics[i], slopes = c.adjusted, bundle.Intrinsics{Deviations: c.deviations}, max(slopes, c.unknowns)
		for k, value := range c.values {
			p.Intrinsics[i].Means[k] = -value
		}
	}
	p.Points, p.First = p.Points[:0], append(p.First[:0], 0)
	for i, point := range points {
		p.Points, p.First = append(p.Points, point.Position), append(p.First, p.First[i]+int32(min(len(point.Track), mostViews)))
	}
	count := int(p.First[len(points)])
	p.Observations, p.Slopes = make([]bundle.Observation, count), make([]bundle.Slope, count*slopes)
	return parallel.Runs(ctx, threads, len(points), func(track *[]sparse.Observation, from, to int) {
		var derivatives [bundle.MaxIntrinsics][2]float64
		for point := from; point < to; point++ {
			*track = thinned((*track)[:0], points[point].Track, point)
			for k, o := range *track {
				v, at := &r.views[o.Image], int(p.First[point])+k
				keypoint := r.Graph.Images[o.Image].Keypoints[o.Keypoint]
				ray := v.camera.rays.Ray(keypoint)
				p.Observations[at] = bundle.Observation{View: int32(v.index), Ray: ray}
				// Slopes at the keypoint would have its noise, and bias the result. Only
				// a panorama's rays have another frame than COLMAP's, and it has no unknowns.
				v.camera.project(v.pose.Apply(geometry.Vector(points[point].Position)), &derivatives)
				derivatives[bundle.Zoom] = [2]float64{float64(keypoint.X) - v.camera.rays.Stored.Cx, float64(keypoint.Y) - v.camera.rays.Stored.Cy}
				for i, d := range derivatives[:v.camera.unknowns] {
					p.Slopes[at*slopes+i] = v.camera.adjusted.Slope(ray, d[0], d[1])
				}
			}
		}
	})
}

// update takes the poses and cameras from an adjusted problem.
func (r *reconstruction) update(p *bundle.Problem) {
	r.setPoses(p)
	for i, c := range r.cameras {
		values := c.values
		for k := range values {
			values[k] += p.Intrinsics[i].Changes[k]
		}
		if !c.set(values) {
			// The next round finds the poses that suit the camera as it was.
			c.deviations = intrinsics{}
		}
	}
}

func (r *reconstruction) setPoses(p *bundle.Problem) {
	for i, image := range r.images {
		r.views[image].setPose(p.CamFromWorld(i))
	}
}
