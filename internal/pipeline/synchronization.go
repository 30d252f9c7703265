package pipeline

import (
	"context"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/backend"
	"github.com/qsync-sfm/qsync/internal/evidence"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/parallel"
	"github.com/qsync-sfm/qsync/internal/report"
	"github.com/qsync-sfm/qsync/internal/tracks"
	"github.com/qsync-sfm/qsync/plugin"
)

// A synchronization leads from a scene's matches to their fates.
type synchronization struct {
	opts  plugin.SyncOptions
	watch *stopwatch

	graph   *matchgraph.Graph
	weights *evidence.Weights
	tracks  *tracks.Tracks
	// stored counts each pair's matches as read, and kept those whose fate is Kept.
	stored, kept []int
	// implied has the matches that Complete adds to each pair.
	implied [][]colmapdb.Match
	report.Run
}

func (s *synchronization) run(ctx context.Context, scene *colmapdb.Scene, kinds []evidence.Kind, solver *backend.Backend) (err error) {
	progress := s.watch.begin("evidence")
	s.graph = matchgraph.New(scene)
	s.Run = report.Run{
		Sync: &plugin.SyncReport{
			DatabasePath: s.opts.DatabasePath, OutputPath: s.opts.OutputPath, DryRun: s.opts.DryRun,
			Backend: s.opts.Backend, Seed: s.opts.Seed, Verified: scene.Verified, Images: len(scene.Images),
		},
		Scene: scene, Fates: matchgraph.PerMatch[matchgraph.Fate](s.graph), ImagePath: s.opts.ImagePath,
	}
	s.stored, s.kept = keptCounts(s.Fates), make([]int, len(scene.Pairs))
	before, err := s.graph.Components(ctx, s.Fates)
	if err != nil {
		return err
	}
	s.Sync.Before, s.LengthsBefore = consistency(before, s.stored)
	if s.weights, err = evidence.Weigh(ctx, s.opts.NumThreads, s.graph, kinds, progress); err != nil {
		return err
	}
	if err := s.contract(ctx); err != nil {
		return err
	}
	if err := s.anneal(ctx, solver); err != nil {
		return err
	}
	return s.account(ctx)
}

// contract makes the greedy start. If that would cost an image, it starts again
// with the pairs that attach the image spared.
func (s *synchronization) contract(ctx context.Context) (err error) {
	progress := s.watch.begin("contract")
	objective := tracks.Objective{Graph: s.graph, Repulsion: s.weights.Repulsion}
	for spared := false; ; spared = true {
		if objective.Matches, err = s.weights.Adjacency(ctx); err != nil {
			return err
		}
		if s.tracks, err = tracks.Contract(ctx, s.opts.NumThreads, objective, progress); err != nil || spared {
			return err
		}
		if err := s.decideFates(ctx); err != nil {
			return err
		}
		pairs := lifelines(s.graph, s.stored, s.kept)
		if len(pairs) == 0 {
			return nil
		}
		for _, pair := range pairs {
			s.weights.Spare(pair)
		}
	}
}

func (s *synchronization) anneal(ctx context.Context, solver *backend.Backend) error {
	refined, err := s.tracks.Refine(ctx, solver, s.watch.begin("anneal"))
	if err != nil {
		return err
	}
	r := s.Sync
	r.ContestedProblems, r.ImprovedProblems = refined.Problems, refined.Improved
	r.RefusedProblems, r.RepairedSamples = refined.Refused, refined.Repaired
	r.ObjectiveBefore, r.ObjectiveAfter = refined.Before, refined.After
	r.QPU = solver.QPUReport()
	return s.decideFates(ctx)
}

// decideFates keeps the matches whose ends share a track.
func (s *synchronization) decideFates(ctx context.Context) error {
	return parallel.For(ctx, s.opts.NumThreads, len(s.Fates), func(_ *struct{}, p int) {
		pair, kept := &s.graph.Pairs[p], 0
		for m, doubt := range s.weights.Doubts[p] {
			a, b := s.graph.Nodes(pair, pair.Matches[m])
			switch {
			case doubt != matchgraph.Repeated && s.tracks.Of(a) == s.tracks.Of(b):
				s.Fates[p][m] = matchgraph.Kept
				kept++
			case doubt == matchgraph.Kept:
				s.Fates[p][m] = matchgraph.Conflicting
			default:
				s.Fates[p][m] = doubt
			}
		}
		s.kept[p] = kept
	})
}

// account fills in the report from the matches that will be written.
func (s *synchronization) account(ctx context.Context) error {
	after, err := s.graph.Components(ctx, s.Fates)
	if err != nil {
		return err
	}
	s.implied, s.Added = make([][]colmapdb.Match, len(s.kept)), make([]int, len(s.kept))
	if s.opts.Complete {
		if err := s.complete(ctx, after); err != nil {
			return err
		}
	}
	r, written := s.Sync, make([]int, len(s.kept))
	for p, kept := range s.kept {
		s.Added[p] = len(s.implied[p])
		written[p] = kept + s.Added[p]
		r.MatchesRemoved += int64(s.stored[p] - kept)
		r.MatchesAdded += int64(s.Added[p])
		if kept != s.stored[p] || s.Added[p] > 0 {
			r.PairsChanged++
		}
		if s.stored[p] >= colmapdb.MinInliers && written[p] < colmapdb.MinInliers {
			r.PairsDropped++
		}
	}
	r.After, s.LengthsAfter = consistency(after, written)
	r.Evidence, r.ImagesAtRisk = list(s.weights.Uses), risks(s.graph, s.stored, written)
	return nil
}

// complete finds the matches that tracks imply, the paper's X_i X_jᵀ, and that
// the pair lacks but its geometry confirms.
func (s *synchronization) complete(ctx context.Context, components *matchgraph.Components) error {
	g := s.graph
	return parallel.For(ctx, s.opts.NumThreads, len(g.Pairs), func(matched *[]bool, p int) {
		pair := &g.Pairs[p]
		*matched = append((*matched)[:0], make([]bool, len(g.Images[pair.Image1].Keypoints))...)
		for m, match := range pair.Matches {
			if s.Fates[p][m] == matchgraph.Kept {
				(*matched)[match[0]] = true
			}
		}
		for keypoint, done := range *matched {
			a := g.FirstNode[pair.Image1] + int32(keypoint)
			if done {
				continue
			}
			if b, ok := s.tracks.NodeIn(a, pair.Image2); ok && components.Of[a] == components.Of[b] && s.weights.Confirms(p, a, b) {
				s.implied[p] = append(s.implied[p], colmapdb.Match{uint32(keypoint), uint32(b - g.FirstNode[pair.Image2])})
			}
		}
	})
}

// matches appends the result for one pair to buffer[:0].
func (s *synchronization) matches(pair int, buffer []colmapdb.Match) []colmapdb.Match {
	return append(s.graph.AppendKept(buffer[:0], pair, s.Fates), s.implied[pair]...)
}
