package viewgraph

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const (
	// A link is fitted to up to linkSample matches. It needs minSightings with a
	// depth, which is twice as many equations as a pose has unknowns.
	linkSample, minSightings = 32, 6
	// A path's prediction is tested on testSample matches, and judged by their median.
	testSample = 7
	// A link whose rotation is less sure than maxDeviation radians carries no path.
	maxDeviation = 0.1
)

// A link is what a pair says about the frames of its two images. Each image
// measures in the unit of its depth map.
type link struct {
	// from and to are the images, in an order that does not depend on their ids.
	from, to int32
	// rigid tells that the similarity is known. Other links are tested, and carry no path.
	// A link that is only posed has the rotation.
	rigid, posed bool
	similarity   geometry.Similarity
	// deviation is the standard deviation of the rotation, in radians.
	deviation float64
	// depthNoise is the relative standard deviation of a depth, by how far the two images' depths disagree.
	depthNoise float64
	// centre is the middle of the matched points, in the frame of from.
	centre geometry.Vector
	// tests are some of the matches, as nodes of from and to.
	tests    [testSample][2]int32
	numTests int
	// rank orders the links: the higher, the less likely to join look-alikes.
	rank float64
	// bare is the share of what both images should see that has no match of the pair even nearby.
	// A matcher misses points here and there, but what surrounds a look-alike is missed as a whole.
	bare float64
	// bias bounds the error, in radians, that the link shares with all others, and
	// that so adds up along a path. cost is its length in a search for the surest path.
	bias, cost float64
	// listed tells that the user knows the pair to be true.
	listed bool
}

// A linker makes one link after another, in the same memory.
type linker struct {
	*judge
	sample    []scene.Match
	nodes     [][2]int32
	sightings []geometry.Sighting
	partners  []int32
	values    []float64
}

func (in *Input) direction(node int32) geometry.Vector { return in.along(node, 1) }

// along returns the point on a node's ray at one over a distance.
func (in *Input) along(node int32, inverse float64) geometry.Vector {
	x, y, z := in.Cameras.Rays[node].Coordinates()
	scale := 1 / (inverse * math.Sqrt(x*x+y*y+z*z))
	return geometry.Vector{scale * x, scale * y, scale * z}
}

// point returns where a node lies in its image's frame, if its depth is known.
func (in *Input) point(node int32) (point geometry.Vector, ok bool) {
	inverse := float64(in.Depths.Inverse[node])
	if inverse == 0 {
		return point, false
	}
	return in.along(node, inverse), true
}

func (k *linker) link(p int) link {
	g, pair := k.Graph, &k.Graph.Pairs[p]
	l := link{from: int32(pair.Image1), to: int32(pair.Image2)}
	if len(pair.Matches) < scene.MinInliers {
		return l
	}
	k.sample, k.nodes = k.Coherence.Sample(k.sample[:0], pair, p, linkSample), k.nodes[:0]
	var known [2]int
	for _, match := range k.sample {
		a, b := g.Nodes(pair, match)
		if math.IsNaN(float64(k.Cameras.Rays[a].X + k.Cameras.Rays[b].X)) {
			continue
		}
		k.nodes = append(k.nodes, [2]int32{a, b})
		for side, node := range [...]int32{a, b} {
			if k.Depths.Inverse[node] != 0 {
				known[side]++
			}
		}
	}
	// The image with more depths comes first.
	own, pose, baseline := &k.Pairs[p], k.Pairs[p].Pose, k.Depths.Baselines[p][0]
	if known[1] > known[0] || known[1] == known[0] && g.Flipped(p) {
		l.from, l.to, pose, baseline = l.to, l.from, pose.Reversed(), k.Depths.Baselines[p][1]
		for i := range k.nodes {
			k.nodes[i] = [2]int32{k.nodes[i][1], k.nodes[i][0]}
		}
	}
	l.numTests = min(len(k.nodes), testSample)
	for i := range l.numTests {
		l.tests[i] = k.nodes[i*len(k.nodes)/l.numTests]
	}
	if l.posed = own.Motion != twoview.Unknown; l.posed {
		l.similarity.Rotation = pose.Rotation
		pose.Translation = pose.Translation.Scale(baseline)
		k.resect(&l, pose)
	}
	k.rank(p, &l)
	return l
}

// resect fits the similarity to the depths of both images, starting from the pair's
// own pose. Depths tell a turn from a slide, and a row of like houses from one house.
func (k *linker) resect(l *link, start geometry.Pose) {
	k.sightings, k.partners = k.sightings[:0], k.partners[:0]
	for _, ends := range k.nodes {
		if point, ok := k.point(ends[0]); ok {
			k.sightings, k.partners = append(k.sightings, geometry.Sighting{Point: point, Ray: k.direction(ends[1])}), append(k.partners, ends[1])
		}
	}
	if len(k.sightings) < minSightings {
		return
	}
	pose, _, deviation := geometry.Resect(start, k.sightings, k.Cameras.Noise/k.Cameras.Cameras[l.to].Profile.Focal)
	k.values = k.values[:0]
	var direction geometry.Vector
	nearness := 0.0
	moved := geometry.Similarity{Pose: pose, Scale: 1}
	for i := range k.sightings {
		x, y, z := k.sightings[i].Point[0], k.sightings[i].Point[1], k.sightings[i].Point[2]
		if inverse := float64(k.Depths.Inverse[k.partners[i]]); inverse != 0 {
			x, y, z := moved.Carry(x, y, z)
			k.values = append(k.values, 1/(inverse*math.Sqrt(x*x+y*y+z*z)))
		}
		near := 1 / math.Sqrt(x*x+y*y+z*z)
		direction[0], direction[1], direction[2], nearness = direction[0]+near*x, direction[1]+near*y, direction[2]+near*z, nearness+near
	}
	if len(k.values) < minSightings/2 || !(deviation < maxDeviation) {
		return
	}
	scale := geometry.Median(k.values)
	for i, value := range k.values {
		k.values[i] = math.Abs(value/scale - 1)
	}
	l.depthNoise = geometry.Median(k.values) / geometry.MedianOfNormal
	pose.Translation = pose.Translation.Scale(scale)
	l.rigid, l.similarity, l.deviation = true, geometry.Similarity{Pose: pose, Scale: scale}, deviation
	// Far points count for little in the centre, as they do in the pose.
	l.centre = direction.Scale(1 / nearness)
	l.bias = k.bias(l)
}
