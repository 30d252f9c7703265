package synthetic

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// twinConfusion is the chance that a pair matches twins crosswise.
const twinConfusion = 0.2

// A pairing holds the matches of one image pair while they are chosen. Like a
// matcher that cross-checks, it uses no keypoint twice.
type pairing struct {
	*builder
	images [2]int
	// parts is how many parts further on each image shows what the other does. It
	// is 0 but in a false pair.
	parts [2]int
	used  [2]map[uint32]bool
	wrong []scene.Match
	// rays has the direction of each point that an image sees, and baseline the
	// direction from the second image to the first as it seems to each, in the world's frame.
	rays     [2][]r3.Vec
	baseline [2]r3.Vec
}

func (b *builder) addPair(i, j int) {
	parts := b.confusion(i, j)
	if b.walks() && b.common(i, j, parts) == 0 {
		return
	}
	first, second := b.Poses[i], b.movedPose(b.Poses[j], -parts)
	p := pairing{
		builder: b, images: [2]int{i, j}, parts: [2]int{-parts, parts}, used: [2]map[uint32]bool{{}, {}},
		baseline: [2]r3.Vec{baseline(first, second), baseline(b.movedPose(first, parts), b.Poses[j])},
	}
	matches := append(p.plant(p.find()), p.wrong...)
	for k := range uint32(len(b.fixed)) {
		if b.rng.Float64() < detectionRate {
			matches = append(matches, scene.Match{k, k})
		}
	}
	if limit := b.opts.MaxMatches; 0 < limit && limit < len(matches) {
		b.rng.Shuffle(len(matches), func(m, n int) { matches[m], matches[n] = matches[n], matches[m] })
		matches = matches[:limit]
	}
	if len(matches) < scene.MinInliers {
		return
	}
	slices.SortFunc(matches, func(m, n scene.Match) int { return cmp.Compare(m[0], n[0]) })
	pair := scene.Pair{Image1: i, Image2: j, Matches: matches}
	if !b.opts.NoGeometry {
		b.setGeometry(&pair, first, second)
	}
	if parts != 0 {
		b.falsePairs[p.images] = true
	}
	b.Pairs = append(b.Pairs, pair)
}

// find matches the points that look the same in both images.
func (p *pairing) find() (found []scene.Match) {
	confused := make([]bool, p.twins/2)
	for twin := range confused {
		confused[twin] = p.rng.Float64() < twinConfusion
	}
	for k, point := range p.PointOf[p.images[0]] {
		if inPart := point % max(p.partSize, 1); 0 <= point && point < p.coarse[1] && inPart < p.twins && confused[inPart/2] {
			point += (inPart ^ 1) - inPart
		}
		if other, ok := p.detected(p.images[1], p.counterpart(point, p.parts[1])); ok && p.rng.Float64() < p.opts.Recall {
			found = append(found, scene.Match{uint32(k), other})
		}
	}
	return found
}
