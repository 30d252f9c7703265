// Package evidence turns what the earlier stages found into the weights of the
// objective: how credible each match is, and which keypoints repel.
package evidence

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/depth"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

// The kinds of evidence, as reports name them.
const (
	Coherence = "local coherence"
	Poses     = "pose refit"
	Epipolar  = "epipolar repulsion"
	Depth     = "three-view depth"
)

const (
	// scatteredWeight is that of a match which strays from neighbours that stray too.
	scatteredWeight = 0.25
)

// input is what the earlier stages found.
type input struct {
	twoview.Input
	views  *viewgraph.Result
	depths *depth.Result
}

func (in *input) rejected(pair int) bool { return in.views.Pairs[pair].Status.Rejected() }

func (in *input) geometry(pair int) *twoview.Geometry { return &in.views.Geometries[pair] }

// Unit weighs each distinct match 1, and lets nothing repel. The matches of rejected pairs weigh 0.
func Unit(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, views *viewgraph.Result) (*Weights, error) {
	w := newWeights(g)
	if err := parallel.Each(ctx, run.Part(0, 0.5), len(g.Pairs), func(finder *matchgraph.RepeatFinder, p int) {
		w.reset(p, 1)
		for _, m := range finder.Repeats(g, p) {
			w.Match[p][m], w.Doubts[p][m] = 0, matchgraph.Repeated
		}
		if views.Pairs[p].Status.Rejected() {
			w.reject(p)
		}
	}); err != nil {
		return nil, err
	}
	return w, w.Adjacency.Fill(ctx, run.Part(0.5, 1), g, w.Match)
}

// Weigh gathers the evidence. If without names one of the Kinds, it leaves that out, to measure what it adds.
func Weigh(ctx context.Context, run parallel.Runner, found twoview.Input, views *viewgraph.Result, depths *depth.Result, without string) (*Weights, error) {
	in, w := &input{found, views, depths}, newWeights(found.Graph)
	w.rays, w.geometries, w.depths = in.Cameras.Rays, views.Geometries, depths
	least := leastTolerances(in)
	if err := parallel.Each(ctx, run.Part(0, 0.5), len(in.Graph.Pairs), func(_ *struct{}, p int) {
		verdict := &views.Pairs[p]
		// A match's neighbours decide only until a third view can test it.
		w.weighMotions(p, in.Coherence.Motions[p], without != Coherence)
		if in.rejected(p) {
			w.reject(p)
			return
		}
		if verdict.Status == viewgraph.Corrected {
			w.weighCorrection(p, verdict.Second.Verified)
		}
		if w.geometries[p].Kind != twoview.None && without != Epipolar {
			pair := &in.Graph.Pairs[p]
			w.weighLines(p, max(least[pair.Image1], least[pair.Image2], noiseScale*w.geometries[p].Noise))
		}
		if depths.Checked[p] != [2]bool{} && without != Depth {
			w.weighDepths(p, depths)
		}
	}); err != nil {
		return nil, err
	}
	w.Uses = uses(in)
	return w, w.Adjacency.Fill(ctx, run.Part(0.5, 1), in.Graph, w.Match)
}

func (w *Weights) weighMotions(p int, motions []coherence.Motion, heedStrays bool) {
	for m, motion := range motions {
		weight, doubt := float32(1), matchgraph.Kept
		switch {
		case motion == coherence.Coherent:
		case motion == coherence.Repeated:
			weight, doubt = 0, matchgraph.Repeated
		case motion == coherence.Still:
			weight, doubt = 0, matchgraph.Background
		case heedStrays && motion == coherence.Scattered:
			weight, doubt = scatteredWeight, matchgraph.Incoherent
		case heedStrays:
			weight, doubt = 0, matchgraph.Incoherent
		}
		w.Match[p][m], w.Doubts[p][m] = weight, doubt
	}
}

// weighCorrection takes all weight from the matches of the motion that the model contradicts.
func (w *Weights) weighCorrection(p int, agrees []bool) {
	for m, doubt := range w.Doubts[p] {
		if !doubt.Final() && !agrees[m] {
			w.Match[p][m], w.Doubts[p][m] = 0, matchgraph.Untrusted
		}
	}
}

func (w *Weights) weighDepths(p int, depths *depth.Result) {
	for m, doubt := range w.Doubts[p] {
		switch check := depths.Check(p, m); {
		case doubt != matchgraph.Kept && doubt != matchgraph.Incoherent:
		case check == depth.Refuted, check == depth.Unsure && doubt == matchgraph.Incoherent:
			w.doubt(p, m, 0, matchgraph.Incoherent)
		case check == depth.Confirmed && doubt == matchgraph.Incoherent:
			w.Match[p][m], w.Doubts[p][m] = 1, matchgraph.Kept
		}
	}
}

// uses tells where each kind of evidence applied.
func uses(in *input) []silence.Use {
	poses, lines, depths := make([]silence.Reason, len(in.Graph.Pairs)), make([]silence.Reason, len(in.Graph.Pairs)), make([]silence.Reason, len(in.Graph.Pairs))
	for p := range in.Graph.Pairs {
		g, pair := in.geometry(p), &in.Graph.Pairs[p]
		lines[p] = g.Silence
		if in.rejected(p) {
			lines[p] = silence.Rejected
		}
		poses[p], depths[p] = lines[p], lines[p]
		switch {
		case lines[p] != silence.None:
			continue
		case g.Kind == twoview.Flat:
			poses[p] = silence.Flat
		case g.Kind == twoview.Free && in.Cameras.Known(pair):
			poses[p] = silence.NoPose
		case g.Kind == twoview.Free:
			poses[p] = silence.NoFocal
		}
		if in.views.Pairs[p].Baseline == 0 {
			depths[p] = silence.NoModel
		} else if in.depths.Checked[p] == [2]bool{} {
			depths[p] = silence.NoThirdView
		}
	}
	return []silence.Use{
		silence.Summarize(Coherence, in.Coherence.Silences), silence.Summarize(Poses, poses),
		silence.Summarize(Epipolar, lines), silence.Summarize(Depth, depths),
	}
}

// Kinds names the kinds of evidence that Weigh can leave out.
func Kinds() []string { return []string{Coherence, Epipolar, Depth} }
