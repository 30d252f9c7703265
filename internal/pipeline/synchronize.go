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
	"github.com/qsync-sfm/qsync/internal/stage/model"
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
	// unitWeights leaves out all geometry, and keepLookalikes only the rejection of pairs.
	unitWeights, keepLookalikes bool
	ignoreOrder, ignorePriors   bool
	choices                     viewgraph.Choices
	complete                    bool
	large                       bool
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
func synchronize(ctx context.Context, s *scene.Scene, p plan, solver qubo.Backend) (*outcome.Outcome, error) {
	graph := matchgraph.New(s)
	p.large = graph.NumMatches() >= largeScene
	before, _, err := outcome.AsRead(ctx, p.reading.Part(readShare, 1), graph)
	if err != nil {
		return nil, err
	}
	found, weights, err := weigh(ctx, graph, p)
	if err != nil {
		return nil, err
	}
	greedy, err := tracks.Contract(ctx, p.stage("contract"), tracks.Objective{Graph: graph, Matches: weights.Adjacency, Repel: weights.Repel})
	if err != nil {
		return nil, err
	}
	refined, refinement, err := greedy.Refine(ctx, solver, p.stage("anneal"))
	if err != nil {
		return nil, err
	}
	findings := outcome.Findings{Survey: *found, Before: before, Weights: weights, Tracks: refined, Refinement: refinement}
	return outcome.Decide(ctx, p.stage("decide"), findings, p.complete)
}

// survey finds how the images were taken, where the cameras are, and which pairs only look alike.
func survey(ctx context.Context, graph *matchgraph.Graph, p plan) (*outcome.Survey, *coherence.Result, error) {
	stored, faults := cameras.Read(graph.Scene)
	run := p.stage("coherence")
	still, err := background.Find(ctx, run.Part(0, 0.15), graph, stored)
	if err != nil {
		return nil, nil, err
	}
	motions, err := coherence.Grade(ctx, run.Part(0.15, 1), graph, stored, still)
	if err != nil {
		return nil, nil, err
	}
	lenses, err := calibration.Estimate(ctx, p.stage("cameras"), graph, stored, motions)
	if err != nil {
		return nil, nil, err
	}
	pairs, err := twoview.Fit(ctx, p.stage("geometry"), twoview.Input{Graph: graph, Cameras: &lenses.Set, Coherence: motions})
	if err != nil {
		return nil, nil, err
	}
	models, err := model.Estimate(ctx, p.stage("model"), graph, &lenses.Set, motions, pairs,
		model.Options{Keep: p.choices.Keep, Reject: p.choices.Reject, IgnoreOrder: p.ignoreOrder, IgnorePriors: p.ignorePriors})
	if err != nil {
		return nil, nil, err
	}
	// From here on the model's rays serve, so the memory of the first ones is freed.
	lenses.Rays = nil
	verdicts, err := viewgraph.Decide(ctx, p.stage("viewgraph"), graph, motions, pairs, models, p.choices, p.keepLookalikes)
	if err != nil {
		return nil, nil, err
	}
	return &outcome.Survey{Graph: graph, Background: still, Cameras: lenses, CameraFaults: faults, Pairs: pairs, Model: models, Views: verdicts}, motions, nil
}

// weigh surveys the scene and turns that into the weights of the objective.
func weigh(ctx context.Context, graph *matchgraph.Graph, p plan) (*outcome.Survey, *evidence.Weights, error) {
	if p.unitWeights {
		s := &outcome.Survey{Graph: graph, Views: viewgraph.Skip(len(graph.Pairs), p.choices)}
		weights, err := evidence.Unit(ctx, p.stage("evidence"), graph, s.Views)
		return s, weights, err
	}
	s, motions, err := survey(ctx, graph, p)
	if err != nil {
		return nil, nil, err
	}
	adjusted := twoview.Input{Graph: graph, Cameras: &s.Model.Cameras, Coherence: motions}
	depths, err := depth.Measure(ctx, p.stage("depth"), adjusted, s.Views)
	if err != nil {
		return nil, nil, err
	}
	weights, err := evidence.Weigh(ctx, p.stage("evidence"), adjusted, s.Views, depths, p.without)
	return s, weights, err
}
