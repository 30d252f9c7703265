package main

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// publishedScores are the paper's values of m: for small and medium ambiguous
// scenes, for ordinary and large ones, and for highly ambiguous ones.
var publishedScores = []float64{0.3, 0.6, 0.9}

// tripletRule returns the pairs that stay under the rule of Manam and Govindu,
// "Leveraging Camera Triplets for Efficient and Accurate Structure-from-Motion",
// CVPR 2024. It is restated from openMVS's account of the paper's Algorithm 1, and
// is not the authors' code.
//
// In a triplet, a pair scores its matches over those of the largest of the three.
// It stays if its mean score reaches m + (1 − m) × the highest degree / the number of
// images. The last step, to keep the largest component, is left to the mapper.
func tripletRule(s *scene.Scene, m float64) (kept []scene.Pair) {
	sums, counts := make([]float64, len(s.Pairs)), make([]float64, len(s.Pairs))
	for _, t := range largestComponent(triplets(s), len(s.Pairs)) {
		most := max(len(s.Pairs[t[0]].Matches), len(s.Pairs[t[1]].Matches), len(s.Pairs[t[2]].Matches))
		for _, p := range t {
			sums[p] += float64(len(s.Pairs[p].Matches)) / float64(most)
			counts[p]++
		}
	}
	degrees, highest := map[int]int{}, 0
	for p, pair := range s.Pairs {
		if counts[p] > 0 {
			degrees[pair.Image1]++
			degrees[pair.Image2]++
			highest = max(highest, degrees[pair.Image1], degrees[pair.Image2])
		}
	}
	threshold := m + (1-m)*float64(highest)/float64(len(degrees))
	for p, pair := range s.Pairs {
		if counts[p] > 0 && sums[p]/counts[p] >= threshold {
			kept = append(kept, pair)
		}
	}
	return kept
}

// A triplet is the three pairs among three images.
type triplet [3]int32

func triplets(s *scene.Scene) (all []triplet) {
	index := map[[2]int]int32{}
	for p, pair := range s.Pairs {
		index[[2]int{pair.Image1, pair.Image2}] = int32(p)
	}
	for p, pair := range s.Pairs {
		for third := pair.Image2 + 1; third < len(s.Images); third++ {
			q, first := index[[2]int{pair.Image1, third}]
			r, second := index[[2]int{pair.Image2, third}]
			if first && second {
				all = append(all, triplet{int32(p), q, r})
			}
		}
	}
	return all
}

// largestComponent keeps the largest set of triplets that shared pairs connect.
func largestComponent(all []triplet, pairs int) []triplet {
	sets := disjoint.New(pairs)
	for _, t := range all {
		sets.Join(t[0], t[1])
		sets.Join(t[0], t[2])
	}
	sizes, largest := make([]int, pairs), int32(0)
	for _, t := range all {
		root := sets.Root(t[0])
		if sizes[root]++; sizes[root] > sizes[largest] {
			largest = root
		}
	}
	return slices.DeleteFunc(all, func(t triplet) bool { return sets.Root(t[0]) != largest })
}
