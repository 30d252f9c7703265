// Package outcome decides what happens to each match, and holds all that a sync
// found in one value. The write, the JSON and the page are views of it.
package outcome

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/tracks"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

// An Outcome is the result of synchronizing a scene.
type Outcome struct {
	Survey
	// Fates has the fate of each match, pair by pair.
	Fates [][]matchgraph.Fate
	// Implied has the matches that are added to each pair: raw ones that a corrected pair gets back, and those of completing.
	Implied [][]scene.Match
	// Before and After describe the tracks of the matches as read and as written.
	Before, After Census
	Refinement    tracks.Refinement
	Evidence      []silence.Use
	Risks         []Risk
	// LeftForStart lists the pairs that lost only their conflicts, so that the incremental mapper can start on a straight drive.
	LeftForStart []int

	mixedLenses []bool
}

// A Survey is what is known of a scene's images and pairs, before any match is weighed.
// Without geometric evidence it has only the Graph and the Views.
type Survey struct {
	Graph      *matchgraph.Graph
	Background *background.Result
	Cameras    *calibration.Result
	// CameraFaults tell why some stored cameras cannot be used.
	CameraFaults []error
	// Pairs has each pair's own geometry, under the Cameras.
	Pairs []twoview.Geometry
	Model *model.Result
	Views *viewgraph.Result
}

// Findings are what the earlier stages returned.
type Findings struct {
	Survey
	Before     Census
	Weights    *evidence.Weights
	Tracks     *tracks.Tracks
	Refinement tracks.Refinement
}

// Decide keeps the matches whose ends share a track. With complete, it also adds
// those that the tracks imply.
func Decide(ctx context.Context, run parallel.Runner, f Findings, complete bool) (*Outcome, error) {
	fates, err := decideFates(ctx, run.Part(0, 0.3), &f)
	if err != nil {
		return nil, err
	}
	components, err := f.Graph.Components(ctx, run.Part(0.3, 0.85), fates)
	if err != nil {
		return nil, err
	}
	o := &Outcome{
		Survey: f.Survey, Fates: fates, Implied: make([][]scene.Match, len(fates)),
		Before: f.Before, Refinement: f.Refinement, Evidence: f.Weights.Uses,
	}
	if complete {
		if o.Implied, err = implied(ctx, run.Threads, f, fates, components); err != nil {
			return nil, err
		}
	}
	tracks := newJoiner(f.Graph, components)
	o.recoverRaw(tracks)
	counts := KeptCounts(fates)
	for p := range counts {
		counts[p] += len(o.Implied[p])
	}
	// Without geometry only conflicts are cut, and none of those can be given back.
	if f.Model != nil {
		o.LeftForStart, o.mixedLenses = f.startPairs(), mixedLenses(f.Model)
		for _, p := range o.LeftForStart {
			counts[p] += tracks.restore(p, fates[p], len(fates[p]), func(int) bool { return true })
		}
		if err := f.protect(ctx, run.Part(0.85, 1), fates, counts, tracks); err != nil {
			return nil, err
		}
		f.reconnect(fates, counts, tracks)
	}
	o.After = NewCensus(components, counts)
	o.Risks = f.risks(counts, tracks)
	return o, nil
}

// recoverRaw gives each corrected pair the raw matches that follow the model, which
// verification had dropped for another motion, as far as they cause no conflict.
func (o *Outcome) recoverRaw(tracks *joiner) {
	for p, verdict := range o.Views.Pairs {
		if verdict.Second == nil {
			continue
		}
		for _, match := range verdict.Second.Raw {
			if !slices.Contains(o.Implied[p], match) && tracks.join(o.Graph.Nodes(&o.Graph.Pairs[p], match)) {
				o.Implied[p] = append(o.Implied[p], match)
			}
		}
	}
}

// Matches appends the result for one pair to buffer[:0].
func (o *Outcome) Matches(pair int, buffer []scene.Match) []scene.Match {
	return append(o.Graph.AppendKept(buffer[:0], pair, o.Fates), o.Implied[pair]...)
}

func decideFates(ctx context.Context, run parallel.Runner, f *Findings) ([][]matchgraph.Fate, error) {
	g, w, t := f.Graph, f.Weights, f.Tracks
	fates := matchgraph.PerMatch[matchgraph.Fate](g)
	return fates, parallel.Each(ctx, run, len(fates), func(_ *struct{}, p int) {
		pair := &g.Pairs[p]
		for m, doubt := range w.Doubts[p] {
			a, b := g.Nodes(pair, pair.Matches[m])
			switch {
			case !doubt.Final() && t.Of(a) == t.Of(b):
				fates[p][m] = matchgraph.Kept
			case doubt == matchgraph.Kept:
				fates[p][m] = matchgraph.Conflicting
			default:
				fates[p][m] = doubt
			}
		}
	})
}

// implied finds the matches that tracks imply, the paper's X_i X_jᵀ, and that
// their pair lacks but its geometry confirms.
func implied(ctx context.Context, threads int, f Findings, fates [][]matchgraph.Fate, components *matchgraph.Components) ([][]scene.Match, error) {
	g := f.Graph
	found := make([][]scene.Match, len(g.Pairs))
	return found, parallel.For(ctx, threads, len(g.Pairs), func(matched *[]bool, p int) {
		pair := &g.Pairs[p]
		*matched = append((*matched)[:0], make([]bool, len(g.Images[pair.Image1].Keypoints))...)
		for m, match := range pair.Matches {
			if fates[p][m] == matchgraph.Kept {
				(*matched)[match[0]] = true
			}
		}
		for keypoint, done := range *matched {
			a := g.FirstNode[pair.Image1] + int32(keypoint)
			if done {
				continue
			}
			if b, ok := f.Tracks.NodeIn(a, pair.Image2); ok && components.Of[a] == components.Of[b] && f.Weights.Confirms(p, a, b) {
				found[p] = append(found[p], scene.Match{uint32(keypoint), uint32(b - g.FirstNode[pair.Image2])})
			}
		}
	})
}
