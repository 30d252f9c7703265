package colmapdb

import (
	"cmp"
	"iter"
	"slices"
)

// MatchedPairs yields, once each, the pairs that a matcher has tried, whether or
// not it found matches. They are indices of Images, the smaller first. It still works after Close.
func (s *Snapshot) MatchedPairs() iter.Seq2[int, int] {
	return func(yield func(image1, image2 int) bool) {
		for side, ids := range s.pairIDs {
			for _, id := range ids {
				if side > 0 {
					if _, repeated := slices.BinarySearch(s.pairIDs[0], id); repeated {
						continue
					}
				}
				id1, id2 := splitPairID(id)
				image1, ok1 := s.imageWithID(id1)
				image2, ok2 := s.imageWithID(id2)
				if ok1 && ok2 && id1 < id2 && !yield(image1, image2) {
					return
				}
			}
		}
	}
}

func (s *Snapshot) imageWithID(id int64) (index int, found bool) {
	return slices.BinarySearchFunc(s.Images, id, func(image Image, id int64) int { return cmp.Compare(image.ID, id) })
}
