package tracks

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

// An instance is a random objective, with the same weights as one problem over all nodes.
type instance struct {
	Objective
	whole qubo.Problem
}

// newInstance matches point k to point k, and at times to another; some pairs of nodes repel.
func newInstance(t *testing.T, seed uint64, images, points int) *instance {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &scene.Scene{Images: make([]scene.Image, images)}
	var (
		in      instance
		weights [][]float32
	)
	repulsion := map[[2]int32]float32{}
	for i := range images {
		s.Images[i].Keypoints = make([]scene.Keypoint, points)
		for j := i + 1; j < images; j++ {
			pair, pairWeights := scene.Pair{Image1: i, Image2: j}, []float32{}
			for k := range points {
				for l := range points {
					edge := qubo.Edge{A: int32(i*points + k), B: int32(j*points + l), Weight: float64(rng.IntN(8)+1) / 8}
					switch draw := rng.Float64(); {
					case k == l && draw < 0.6 || draw < 0.3/float64(points):
						pair.Matches = append(pair.Matches, scene.Match{uint32(k), uint32(l)})
						pairWeights = append(pairWeights, float32(edge.Weight))
					case draw > 0.9:
						edge.Weight *= -2
						repulsion[[2]int32{edge.A, edge.B}] = float32(edge.Weight)
					default:
						continue
					}
					in.whole.Edges = append(in.whole.Edges, edge)
				}
			}
			s.Pairs, weights = append(s.Pairs, pair), append(weights, pairWeights)
		}
	}
	in.Objective = Objective{matchgraph.New(s), new(matchgraph.Adjacency), eachCouple(func(c matchgraph.Couple) float32 { return repulsion[[2]int32{c.A, c.B}] })}
	if err := in.Matches.Fill(t.Context(), quiet, in.Graph, weights); err != nil {
		t.Fatal(err)
	}
	return &in
}

func eachCouple(repulsion func(matchgraph.Couple) float32) func([]matchgraph.Couple) {
	return func(couples []matchgraph.Couple) {
		for i, c := range couples {
			couples[i].Weight = repulsion(c)
		}
	}
}

var quiet parallel.Runner

func (in *instance) contract(t *testing.T, threads int) *Tracks {
	tracks, err := Contract(t.Context(), parallel.Runner{Threads: threads}, in.Objective)
	if err != nil {
		t.Fatal(err)
	}
	return tracks
}

// labels returns each node's track, having checked that the lists hold these nodes and no image twice.
func labels(t *testing.T, tracks *Tracks) []int32 {
	t.Helper()
	of := make([]int32, len(tracks.next))
	members := map[int32][]int32{}
	for node := range int32(len(of)) {
		of[node] = tracks.Of(node)
		members[of[node]] = append(members[of[node]], node)
	}
	sameImage := func(a, b int32) bool { return tracks.Graph.ImageOf[a] == tracks.Graph.ImageOf[b] }
	for track, nodes := range members {
		if !slices.Equal(tracks.appendNodes(nil, track), nodes) || len(nodes) != len(slices.CompactFunc(nodes, sameImage)) {
			t.Fatalf("track %d lists %v", track, tracks.appendNodes(nil, track))
		}
	}
	return of
}

func TestContractLeavesNoMergeThatGains(t *testing.T) {
	for seed := range uint64(30) {
		in := newInstance(t, seed, 2+int(seed%7), 6)
		of := labels(t, in.contract(t, 3))
		gains := map[[2]int32]float64{}
		for _, e := range in.whole.Edges {
			gains[[2]int32{min(of[e.A], of[e.B]), max(of[e.A], of[e.B])}] += e.Weight
		}
		for a := range of {
			for b := range a {
				if in.Graph.ImageOf[a] == in.Graph.ImageOf[b] {
					delete(gains, [2]int32{min(of[a], of[b]), max(of[a], of[b])})
				}
			}
		}
		for tracks, gain := range gains {
			if tracks[0] != tracks[1] && gain > 0 {
				t.Errorf("seed %d: merging %v gains %v", seed, tracks, gain)
			}
		}
	}
}

func TestRefineReportsTheTrueObjective(t *testing.T) {
	improved := int64(0)
	for seed := range uint64(30) {
		in := newInstance(t, seed, 2+int(seed%7), 6)
		tracks := in.contract(t, 3)
		before := in.whole.Objective(labels(t, tracks))
		tracks, got, err := tracks.Refine(t.Context(), sa.Annealer{}, quiet)
		if after := in.whole.Objective(labels(t, tracks)); err != nil || math.Abs(got.Before-before)+math.Abs(got.After-after) > 1e-9 || after < before {
			t.Errorf("seed %d: went from %v to %v, reported %+v, %v", seed, before, after, got, err)
		}
		improved += got.Improved
	}
	if improved < 10 {
		t.Errorf("only %d problems were improved", improved)
	}
}

func TestTracksDoNotDependOnThreads(t *testing.T) {
	in := newInstance(t, 1, 6, 200)
	var results [2][]int32
	for i, threads := range []int{1, 7} {
		tracks := in.contract(t, threads)
		tracks, _, err := tracks.Refine(t.Context(), sa.Annealer{}, quiet)
		if err != nil {
			t.Fatal(err)
		}
		results[i] = labels(t, tracks)
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("1 and 7 threads differ")
	}
}

// A sulker answers each problem with its own function.
type sulker func(*qubo.Problem) qubo.Result

func (s sulker) Solve(_ context.Context, problems []*qubo.Problem) (results []qubo.Result, _ error) {
	for _, p := range problems {
		results = append(results, s(p))
	}
	return results, nil
}

func TestRefusedAndWorseAnswersChangeNothing(t *testing.T) {
	tracks := newInstance(t, 1, 6, 20).contract(t, 2)
	before := labels(t, tracks)
	var refused int64
	tracks, got, err := tracks.Refine(t.Context(), sulker(func(p *qubo.Problem) qubo.Result {
		if err := p.Validate(); err != nil || slices.Max(p.Views) > p.Views[0] || p.Labels > maxTracks+1 {
			t.Errorf("problem %+v: %v", p, err)
		}
		if len(p.Start)%2 == 0 {
			refused++
			return qubo.Result{Err: errors.New("too large")}
		}
		return qubo.Result{Samples: []qubo.Sample{{Labels: slices.Repeat([]int32{qubo.Unlabelled}, len(p.Start))}}}
	}), quiet)
	if err != nil || refused == 0 || got.Refused != refused || got.Improved != 0 || !slices.Equal(labels(t, tracks), before) {
		t.Errorf("refused %d, got %+v, %v", refused, got, err)
	}
}
