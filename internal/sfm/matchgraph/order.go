package matchgraph

import (
	"cmp"
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// fingerprint tells images apart by a few of their keypoints.
func fingerprint(keypoints []scene.Keypoint) uint64 {
	const looked, prime = 16, 0x100000001b3
	sum := uint64(len(keypoints))
	for _, k := range keypoints[:min(len(keypoints), looked)] {
		sum = (sum ^ uint64(math.Float32bits(k.X))<<32 ^ uint64(math.Float32bits(k.Y))) * prime
	}
	return sum
}

// Flipped tells that a pair's second image is to be taken first. That follows from
// the keypoints, so a stage that follows it gives one result however images are numbered.
func (g *Graph) Flipped(pair int) bool {
	p := &g.Pairs[pair]
	return g.fingerprints[p.Image1] > g.fingerprints[p.Image2]
}

// Break is a tie-breaker for two pairs. It depends on image ids only where images have equal keypoints.
func (g *Graph) Break(p, q int) int {
	both := func(pair *scene.Pair) uint64 { return g.fingerprints[pair.Image1] + g.fingerprints[pair.Image2] }
	return cmp.Or(cmp.Compare(both(&g.Pairs[p]), both(&g.Pairs[q])), p-q)
}
