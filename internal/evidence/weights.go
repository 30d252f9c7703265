package evidence

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/parallel"
	"github.com/qsync-sfm/qsync/plugin"
)

// SafeMatches inliers make a pair that the mapper can start from. They also leave
// room above the 30 with which it registers an image, as not all have a point by
// then. An image with no such pair needs every match that is roughly right.
const SafeMatches = 100

// Weights are the terms of the objective.
type Weights struct {
	// Match has the weight of each pair's each match, from 0 up.
	Match [][]float32
	// Doubts has the fate of each match should it be cut, or Kept where no
	// evidence speaks against it.
	Doubts [][]matchgraph.Fate
	// Uses tells where each kind of evidence applied.
	Uses []plugin.EvidenceUse

	graph   *matchgraph.Graph
	threads int
	cameras []camera
	// largestPair counts the matches of each image's largest pair.
	largestPair []int
	// points has each node's keypoint, freed of distortion where the lens is known.
	points []colmapdb.Keypoint
	pairs  []pairGeometry
	// noise is the scene's typical error in pixels, once a refit has measured it.
	noise     float64
	adjacency matchgraph.Adjacency
}

// A pairGeometry is what is known of the epipolar lines of a pair.
type pairGeometry struct {
	// repulsion is the weight, at most 0, of two keypoints far off their lines.
	repulsion float32
	// f holds between points, within tolerance pixels. The tolerance is 0 unless f is believed.
	tolerance float64
	f         geometry.Matrix
	// support counts the matches that a refit f explains.
	support float64
	// pose is set where f comes from a relative pose.
	pose *geometry.Pose
}

func unitWeights(ctx context.Context, threads int, g *matchgraph.Graph) (*Weights, error) {
	doubts, err := g.Repeats(ctx, threads)
	if err != nil {
		return nil, err
	}
	w := &Weights{
		Match: matchgraph.PerMatch[float32](g), Doubts: doubts, graph: g, threads: threads,
		cameras: make([]camera, len(g.Images)), points: make([]colmapdb.Keypoint, len(g.ImageOf)),
		largestPair: make([]int, len(g.Images)), pairs: make([]pairGeometry, len(g.Pairs)),
	}
	if err := parallel.For(ctx, threads, len(g.Images), func(_ *struct{}, i int) {
		copy(w.points[g.FirstNode[i]:], g.Images[i].Keypoints)
		w.cameras[i] = newCamera(g.Scene, &g.Images[i])
		for _, p := range g.PairsOf[i] {
			w.largestPair[i] = max(w.largestPair[i], len(g.Pairs[p].Matches))
		}
	}); err != nil {
		return nil, err
	}
	return w, parallel.For(ctx, threads, len(g.Pairs), func(_ *struct{}, p int) { w.reset(p, 1) })
}

// reset gives each of a pair's matches, repeats aside, one weight.
func (w *Weights) reset(pair int, weight float32) {
	for m, doubt := range w.Doubts[pair] {
		if doubt != matchgraph.Repeated {
			w.Match[pair][m], w.Doubts[pair][m] = weight, matchgraph.Kept
		}
	}
}

// doubt scales a match's weight, and notes the reason where that halves it or worse.
func (w *Weights) doubt(pair, match int, factor float32, reason matchgraph.Fate) {
	w.Match[pair][match] *= factor
	if doubt := &w.Doubts[pair][match]; factor <= 0.5 && *doubt != matchgraph.Repeated {
		*doubt = reason
	}
}

// distrust scales all that a pair says.
func (w *Weights) distrust(pair int, factor float32) {
	w.pairs[pair].repulsion *= factor
	for m := range w.Match[pair] {
		w.doubt(pair, m, factor, matchgraph.Untrusted)
	}
}

// between returns the positions of two nodes.
func (w *Weights) between(a, b int32) correspondence {
	p, q := w.points[a], w.points[b]
	return correspondence{X1: float64(p.X), Y1: float64(p.Y), X2: float64(q.X), Y2: float64(q.Y)}
}

// Spare silences the evidence against a pair, and lets each of its matches
// outweigh one other. It is for the pairs that an image depends on.
func (w *Weights) Spare(pair int) {
	w.reset(pair, 1.5)
	w.pairs[pair].repulsion = 0
}

// Adjacency lists the matches by node, as they weigh now. It overwrites the last such list.
func (w *Weights) Adjacency(ctx context.Context) (*matchgraph.Adjacency, error) {
	return &w.adjacency, w.adjacency.Fill(ctx, w.threads, w.graph, w.Match)
}

// Repulsion is the evidence, at most 0, against the nodes a < b being one point.
func (w *Weights) Repulsion(a, b int32) float32 {
	p, ok := w.graph.PairOf(w.graph.ImageOf[a], w.graph.ImageOf[b])
	if !ok || w.pairs[p].repulsion == 0 {
		return 0
	}
	return w.pairs[p].repulsion * w.pairs[p].excess(w.between(a, b))
}

// Confirms tells that a pair's geometry is believed, and that the nodes a < b follow it.
func (w *Weights) Confirms(pair int, a, b int32) bool {
	g := &w.pairs[pair]
	return g.repulsion < 0 && math.Abs(g.f.Sampson(w.between(a, b))) <= g.tolerance
}
