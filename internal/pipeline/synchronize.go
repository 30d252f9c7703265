package pipeline

import (
	"context"
	"runtime"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/depth"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/tracks"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/qubo"
)

// A plan is what the stages that compute need to know of a call.
type plan struct {
	threads int
	watch   *stopwatch
	// reading is the stage that is running when the call begins.
	reading parallel.Runner
	// unitWeights leaves out all geometry, and keepLookalikes only the view graph.
	unitWeights, keepLookalikes bool
	choices                     viewgraph.Choices
	// draw asks for the layouts that the page shows.
	draw     bool
	complete bool
	large    bool
	// without names a kind of evidence to leave out.
	without string
}

// readShare of the stage read is SQLite's, and the rest is the census of the matches.
const readShare = 0.7

// largeScene is the number of matches from which they take more memory than the program itself.
const largeScene = 1 << 19

// stage begins one. In a large scene it first collects what the last one used in
// passing, which is quick, as the heap is a few arrays without pointers, and lowers the peak.
func (p plan) stage(name string) parallel.Runner {
	if p.large {
		runtime.GC()
	}
	return parallel.Runner{Threads: p.threads, Progress: p.watch.begin(name)}
}

// synchronize runs the stages that compute, in order.
func synchronize(ctx context.Context, s *scene.Scene, p plan, solver qubo.Backend) (o *outcome.Outcome, err error) {
	graph := matchgraph.New(s)
	p.large = graph.NumMatches() >= largeScene
	var f outcome.Findings
	if f.Before, _, err = outcome.AsRead(ctx, p.reading.Part(readShare, 1), graph); err != nil {
		return nil, err
	}
	if f.Survey, f.Weights, err = weigh(ctx, graph, p); err != nil {
		return nil, err
	}
	if f, err = contract(ctx, p.stage("contract"), f); err != nil {
		return nil, err
	}
	if f.Tracks, f.Refinement, err = f.Tracks.Refine(ctx, solver, p.stage("anneal")); err != nil {
		return nil, err
	}
	return outcome.Decide(ctx, p.stage("decide"), f, p.complete)
}

// survey finds how the images were taken, how they lie to each other, and which pairs only look alike.
func survey(ctx context.Context, graph *matchgraph.Graph, p plan) (s outcome.Survey, in evidence.Input, err error) {
	s.Graph, in.Graph = graph, graph
	var stored []cameras.Camera
	stored, s.CameraFaults = cameras.Read(graph.Scene)
	run := p.stage("coherence")
	if s.Background, err = background.Find(ctx, run.Part(0, 0.15), graph, stored); err != nil {
		return s, in, err
	}
	if in.Coherence, err = coherence.Grade(ctx, run.Part(0.15, 1), graph, stored, s.Background); err != nil {
		return s, in, err
	}
	if s.Cameras, err = calibration.Estimate(ctx, p.stage("cameras"), graph, stored, in.Coherence); err != nil {
		return s, in, err
	}
	in.Cameras = &s.Cameras.Set
	if in.Pairs, err = twoview.Fit(ctx, p.stage("geometry"), in.Input); err != nil {
		return s, in, err
	}
	if in.Depths, err = depth.Measure(ctx, p.stage("depth"), in.Input, in.Pairs); err != nil {
		return s, in, err
	}
	if in.Views = viewgraph.Skip(len(graph.Pairs), p.choices); !p.keepLookalikes {
		in.Views, err = viewgraph.Decide(ctx, p.stage("viewgraph"),
			viewgraph.Input{Input: in.Input, Pairs: in.Pairs, Depths: in.Depths, Choices: p.choices, Draw: p.draw})
	}
	s.Pairs, s.Views = in.Pairs, in.Views
	return s, in, err
}

// weigh surveys the scene and turns that into the weights of the objective.
func weigh(ctx context.Context, graph *matchgraph.Graph, p plan) (outcome.Survey, *evidence.Weights, error) {
	if p.unitWeights {
		s := outcome.Survey{Graph: graph, Views: viewgraph.Skip(len(graph.Pairs), p.choices)}
		weights, err := evidence.Unit(ctx, p.stage("evidence"), graph, s.Views)
		return s, weights, err
	}
	s, in, err := survey(ctx, graph, p)
	if err != nil {
		return s, nil, err
	}
	in.Without = p.without
	weights, err := evidence.Weigh(ctx, p.stage("evidence"), in)
	return s, weights, err
}

// contract makes the greedy start. If that would cost the mapper its first pair or an
// image, the pairs that it needs are spared, and the findings get those weights.
func contract(ctx context.Context, run parallel.Runner, f outcome.Findings) (_ outcome.Findings, err error) {
	greedy := func(spared []int) (err error) {
		if len(spared) > 0 {
			if f.Weights, err = f.Weights.Sparing(ctx, run.Threads, spared); err != nil {
				return err
			}
		}
		f.Tracks, err = tracks.Contract(ctx, run.Part(0, 0.85), tracks.Objective{Graph: f.Graph, Matches: f.Weights.Adjacency, Repel: f.Weights.Repel})
		return err
	}
	f.Spared.ForStart = f.StartPairs()
	if err := greedy(f.Spared.ForStart); err != nil {
		return f, err
	}
	if f.Spared.ForImages, err = outcome.NeededPairs(ctx, run.Part(0.85, 1), f); err != nil || len(f.Spared.ForImages) == 0 {
		return f, err
	}
	err = greedy(f.Spared.ForImages)
	return f, err
}
