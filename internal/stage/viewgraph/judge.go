package viewgraph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// none stands for no pair.
const none int32 = -1

// A judge holds what all readings of a scene share.
type judge struct {
	*Input
	// ctx ends a reading early. Decide then reports that, and the reading is not used.
	ctx    context.Context
	images []outline
	// cellOf gives each matched node's cell in its image's grid.
	cellOf []uint8
	links  []link
	// baseline is the standard deviation, in radians, that every link has beyond its own fit's.
	baseline float64
}

func newJudge(ctx context.Context, run parallel.Runner, in *Input) (*judge, error) {
	g := in.Graph
	j := &judge{Input: in, ctx: ctx, images: make([]outline, len(g.Images)), cellOf: make([]uint8, len(g.ImageOf)), links: make([]link, len(g.Pairs))}
	if err := parallel.Each(ctx, run.Part(0, 0.2), len(g.Images), j.outline); err != nil {
		return nil, err
	}
	if err := parallel.Each(ctx, run.Part(0.2, 1), len(g.Pairs), func(k *linker, p int) {
		k.judge = j
		j.links[p] = k.link(p)
	}); err != nil {
		return nil, err
	}
	for _, p := range in.Keep {
		j.links[p].listed = true
	}
	j.baseline = j.measureBaseline()
	j.measureDepthNoise()
	for p := range j.links {
		if l := &j.links[p]; l.rigid {
			l.cost = math.Sqrt(j.variance(l)) + l.bias/deviations
		}
	}
	return j, nil
}

// measureBaseline takes the median by which triangles of strong links fail to close.
// Look-alikes do not disturb it, as a folded scene agrees with itself.
func (j *judge) measureBaseline() float64 {
	// A pixel of a common photograph is a thousandth of a radian. Without triangles, a link is taken to be ten times worse.
	const least, unknown = 1e-3, 1e-2
	// Each image tries the triangles among its best few links.
	const best = 8
	var misses []float64
	var strong []int32
	for image, pairs := range j.Graph.PairsOf {
		strong = strong[:0]
		for _, p := range pairs {
			if j.links[p].rigid {
				strong = append(strong, p)
			}
		}
		slices.SortFunc(strong, func(p, q int32) int { return cmp.Compare(j.links[q].rank, j.links[p].rank) })
		strong = strong[:min(len(strong), best)]
		for i, p := range strong {
			for _, q := range strong[:i] {
				out, _, a := j.links[p].leading(int32(image))
				in, _, b := j.links[q].leading(int32(image))
				if across, ok := j.pairOf(a, b); ok && j.links[across].rigid {
					s, _, _ := j.links[across].leading(a)
					misses = append(misses, s.Rotation.Mul(out.Rotation).Mul(in.Rotation.T()).Angle())
				}
			}
		}
	}
	if len(misses) == 0 {
		return unknown
	}
	return max(geometry.Median(misses), least)
}

func (j *judge) measureDepthNoise() {
	var noises []float64
	for image, pairs := range j.Graph.PairsOf {
		noises = noises[:0]
		for _, p := range pairs {
			if j.links[p].rigid {
				noises = append(noises, j.links[p].depthNoise)
			}
		}
		if len(noises) > 0 {
			j.images[image].depthNoise = geometry.Median(noises)
		}
	}
}

func (j *judge) pairOf(a, b int32) (int, bool) { return j.Graph.PairOf(min(a, b), max(a, b)) }
