package synthetic

import "github.com/qsync-sfm/qsync/internal/sfm/scene"

// Accuracy compares matches with the truth.
type Accuracy struct {
	Matches int `json:"matches"`
	Wrong   int `json:"wrong"`
	// Precision is the share of the matches that are right.
	Precision float64 `json:"precision"`
	// Recall is the share that they hold of all true correspondences in the
	// scene's pairs, including those that were never matched.
	Recall float64 `json:"recall"`
}

// Correct tells whether a match of a pair joins two views of one point.
func (s *Scene) Correct(pair *scene.Pair, match scene.Match) bool {
	point := s.PointOf[pair.Image1][match[0]]
	return point >= 0 && point == s.PointOf[pair.Image2][match[1]]
}

// Score judges any set of matches between the scene's images.
func (s *Scene) Score(pairs []scene.Pair) Accuracy {
	var a Accuracy
	for i := range pairs {
		for _, match := range pairs[i].Matches {
			a.Matches++
			if !s.Correct(&pairs[i], match) {
				a.Wrong++
			}
		}
	}
	if right := float64(a.Matches - a.Wrong); right > 0 {
		a.Precision, a.Recall = right/float64(a.Matches), right/float64(s.correspondences())
	}
	return a
}

func (s *Scene) correspondences() int {
	count := 0
	lastSeen := make([]int, len(s.Points))
	for i, pair := range s.Pairs {
		for _, point := range s.PointOf[pair.Image1] {
			if point >= 0 {
				lastSeen[point] = i + 1
			}
		}
		for _, point := range s.PointOf[pair.Image2] {
			if point >= 0 && lastSeen[point] == i+1 {
				count++
			}
		}
	}
	return count
}
