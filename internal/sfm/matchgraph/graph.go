// Package matchgraph numbers a scene's keypoints and matches, and finds what
// the matches connect.
package matchgraph

import (
	"math"
	"math/bits"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Graph has a node for each keypoint, numbered image by image, and an edge
// for each match, numbered pair by pair.
type Graph struct {
	*scene.Scene
	// ImageOf gives each node's image.
	ImageOf []int32
	// FirstNode gives each image's first node, and then the number of nodes.
	FirstNode []int32
	// PairsOf lists each image's pairs, in order of the other image.
	PairsOf [][]int32
	// Degrees counts each node's matches, up to 255.
	Degrees []uint8

	// partners is PairsOf with the other images, and earlier counts each image's partners of a lower index.
	partners     [][]partner
	earlier      []int32
	fingerprints []uint64
	firstMatch   []int
	slots        []slot // a hash table of the pairs, with linear probing
	shift        int
}

type slot struct{ image1, image2, pair int32 }

// New numbers a scene, which it does not copy.
func New(s *scene.Scene) *Graph {
	g := &Graph{
		Scene:      s,
		FirstNode:  make([]int32, len(s.Images)+1),
		firstMatch: make([]int, len(s.Pairs)+1),
	}
	for i, image := range s.Images {
		g.fingerprints = append(g.fingerprints, fingerprint(image.Keypoints))
		g.FirstNode[i+1] = g.FirstNode[i] + int32(len(image.Keypoints))
	}
	g.ImageOf = make([]int32, g.FirstNode[len(s.Images)])
	for i := range s.Images {
		nodes := g.ImageOf[g.FirstNode[i]:g.FirstNode[i+1]]
		for k := range nodes {
			nodes[k] = int32(i)
		}
	}
	width := bits.Len(uint(2 * len(s.Pairs)))
	g.slots, g.shift = make([]slot, 1<<width), 64-width
	for p := range s.Pairs {
		pair := &s.Pairs[p]
		g.firstMatch[p+1] = g.firstMatch[p] + len(pair.Matches)
		image1, image2 := int32(pair.Image1), int32(pair.Image2)
		*g.slotOf(image1, image2) = slot{image1, image2, int32(p)}
	}
	g.listPartners()
	g.Degrees = g.countMatches()
	return g
}

// slotOf returns the slot of a pair, or else an empty one, where image2 is 0.
func (g *Graph) slotOf(image1, image2 int32) *slot {
	const golden = 0x9e3779b97f4a7c15
	for i := (uint64(image1)*uint64(len(g.Images)) + uint64(image2)) * golden >> g.shift; ; i++ {
		s := &g.slots[i&uint64(len(g.slots)-1)]
		if s.image2 == 0 || s.image1 == image1 && s.image2 == image2 {
			return s
		}
	}
}

// PairOf returns the pair of two images, the smaller first, if they are one.
func (g *Graph) PairOf(image1, image2 int32) (pair int, ok bool) {
	s := g.slotOf(image1, image2)
	return int(s.pair), s.image2 != 0
}

// NumMatches counts the matches of all pairs.
func (g *Graph) NumMatches() int { return g.firstMatch[len(g.Pairs)] }

// Nodes returns the ends of one of a pair's matches.
func (g *Graph) Nodes(pair *scene.Pair, match scene.Match) (a, b int32) {
	return g.FirstNode[pair.Image1] + int32(match[0]), g.FirstNode[pair.Image2] + int32(match[1])
}

// PerMatch returns a zero T for every match, by pair, in one allocation.
func PerMatch[T any](g *Graph) [][]T {
	all := make([]T, g.NumMatches())
	pairs := make([][]T, len(g.Pairs))
	for p := range pairs {
		pairs[p] = all[g.firstMatch[p]:g.firstMatch[p+1]:g.firstMatch[p+1]]
	}
	return pairs
}

func (g *Graph) countMatches() []uint8 {
	degrees := make([]uint8, len(g.ImageOf))
	for p := range g.Pairs {
		pair := &g.Pairs[p]
		first, second := degrees[g.FirstNode[pair.Image1]:], degrees[g.FirstNode[pair.Image2]:]
		for _, match := range pair.Matches {
			first[match[0]] = min(first[match[0]], math.MaxUint8-1) + 1
			second[match[1]] = min(second[match[1]], math.MaxUint8-1) + 1
		}
	}
	return degrees
}
