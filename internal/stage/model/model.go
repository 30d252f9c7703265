// Package model finds where the cameras are. For each connected group of images it builds one
// bundle-adjusted reconstruction, from the pairs that are least likely to join look-alikes, and tests
// every pair against it. Capture order, position priors and rigs count as far as the matches bear them out.
package model

import (
	"context"
	"sync/atomic"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// Options are what the user has settled.
type Options struct {
	// Keep and Reject list the pairs that are known to be true and false. The true ones are believed before all others.
	Keep, Reject []int
	// IgnoreOrder leaves out the order of the image names, and IgnorePriors the position priors.
	IgnoreOrder, IgnorePriors bool
}

// A Result has the models of a scene, and how each pair fits them.
type Result struct {
	// Cameras have the adjusted lenses, and the rays that those give.
	Cameras cameras.Set
	Images  []Image
	Pairs   []Fit
	Models  []Model
	Doubts  []Doubt
	Order   Order
	Priors  Priors
	// Rigs has the status of each rig, by its id.
	Rigs map[int64]RigStatus
	// Moved lists, for each group in which part of the scene moved, the pairs that show the motion which is not kept.
	Moved [][]int
}

// An Image is the pose that an image has in a model.
type Image struct {
	// Model indexes Result.Models, or is NoModel.
	Model int
	// Pose is cam_from_world, into the frame of the image's rays.
	Pose geometry.Pose
}

// NoModel is the Model of an image without a pose.
const NoModel = none

// A Model is some images whose poses are known relative to each other, in no particular unit.
type Model struct {
	Images []int
	// Points are a sample of its points.
	Points []geometry.Vector
	// RunnerUp has the pose of each of Images if the strongest contradicting pair were believed. It is nil without one.
	RunnerUp []geometry.Pose
}

// An Agreement tells how well a pair follows the model.
type Agreement uint8

// The agreements.
const (
	// Unposed pairs have no model that holds both their images.
	Unposed Agreement = iota
	// Agrees has most of its matches within the tolerance.
	Agrees
	// Near misses that by so little that the model may be at fault.
	Near
	// Undetermined pairs differ from the model only in distances that it has had to guess.
	Undetermined
	// Off pairs put their images somewhere else.
	Off
)

// A Fit is how a pair relates to the model.
type Fit struct {
	Agreement Agreement
	// Turn is the angle between the pair's rotation and the model's, in radians. Shift is the distance
	// between the two places of its points, over their depth. Both are set if the pair is Off.
	Turn, Shift float64
	// Second is set if the pair mixes two motions, and enough of its matches follow the model.
	Second *SecondMotion
}

// A SecondMotion is those matches of a pair that follow the model, where verification has kept others.
type SecondMotion struct {
	// Verified marks such matches among the pair's own, and Raw lists those among its outliers.
	Verified []bool
	Raw      []scene.Match
}

// Matches lists all the matches of a second motion, or none of a nil one.
func (s *SecondMotion) Matches(pair *scene.Pair) (matches []scene.Match) {
	if s == nil {
		return nil
	}
	for m, agrees := range s.Verified {
		if agrees {
			matches = append(matches, pair.Matches[m])
		}
	}
	return append(matches, s.Raw...)
}

// Estimate builds the models.
func Estimate(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, set *cameras.Set, motion *coherence.Result, pairs []twoview.Geometry, options Options) (*Result, error) {
	listed := make([]listing, len(g.Pairs))
	for _, p := range options.Keep {
		listed[p] = listedTrue
	}
	for _, p := range options.Reject {
		listed[p] = listedFalse
	}
	parts := g.Groups()
	found := make([]*Result, len(parts))
	var done atomic.Int64
	err := parallel.For(ctx, run.Threads, len(parts), func(_ *struct{}, i int) {
		part, reported := &parts[i], 0
		own := &group{
			Graph: part.Graph, ctx: ctx, threads: run.Threads, coherence: motion.Of(part),
			cameras: matchgraph.Pick(set.Cameras, part.WholeImages), rays: matchgraph.PickNodes(set.Rays, part),
			twoView: matchgraph.Pick(pairs, part.WholePairs), listed: matchgraph.Pick(listed, part.WholePairs),
			progress: func(share float64) {
				if now := int(share * float64(len(part.ImageOf))); now > reported {
					run.Report(int(done.Add(int64(now-reported))), len(g.ImageOf))
					reported = now
				}
			},
		}
		found[i] = own.estimate(options)
	})
	if err != nil {
		return nil, err
	}
	return combine(g, parts, found), nil
}
