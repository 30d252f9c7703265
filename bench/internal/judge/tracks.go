package judge

import (
	"context"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Tracks describes the connected components of the matches that a mapper reads.
// A track is clean if it has three or more views, no conflict, and shows one point.
// The last two fields need reference cameras.
type Tracks struct {
	Matches           int64   `json:"matches"`
	ConflictingTracks int64   `json:"conflicting_tracks"`
	CleanObservations int64   `json:"clean_observations"`
	Purity            float64 `json:"purity"`
}

// Score judges the tracks of a database with the scene's keypoints: a generated
// scene's by their labels, and any other's by the independent judge.
func (s Scene) Score(ctx context.Context, database string) (Tracks, error) {
	if s.labels == "" {
		return JSON[Tracks](s.judge(ctx, "tracks", database))
	}
	pointOf, err := s.readLabels()
	if err != nil {
		return Tracks{}, err
	}
	content, err := Read(ctx, database)
	if err != nil {
		return Tracks{}, err
	}
	return scoreByLabels(content.Pairs, pointOf), nil
}

func scoreByLabels(pairs []scene.Pair, pointOf [][]int) (result Tracks) {
	firstNode := make([]int32, len(pointOf)+1)
	for image, points := range pointOf {
		firstNode[image+1] = firstNode[image] + int32(len(points))
	}
	sets := disjoint.New(int(firstNode[len(pointOf)]))
	for _, pair := range pairs {
		if len(pair.Matches) < scene.MinInliers {
			continue
		}
		result.Matches += int64(len(pair.Matches))
		for _, match := range pair.Matches {
			sets.Join(firstNode[pair.Image1]+int32(match[0]), firstNode[pair.Image2]+int32(match[1]))
		}
	}

	type track struct {
		size, lastImage, point int32
		conflicting, mixed     bool
	}
	tracks := make([]track, len(sets))
	for image, points := range pointOf {
		for k, point := range points {
			t := &tracks[sets.Root(firstNode[image]+int32(k))]
			t.conflicting = t.conflicting || t.size > 0 && t.lastImage == int32(image)
			t.mixed = t.mixed || point < 0 || t.size > 0 && t.point != int32(point)
			t.size, t.lastImage, t.point = t.size+1, int32(image), int32(point)
		}
	}
	var inLongTracks int64
	for _, t := range tracks {
		if t.conflicting {
			result.ConflictingTracks++
		}
		if t.size < 3 {
			continue
		}
		inLongTracks += int64(t.size)
		if !t.conflicting && !t.mixed {
			result.CleanObservations += int64(t.size)
		}
	}
	result.Purity = float64(result.CleanObservations) / float64(max(inLongTracks, 1))
	return result
}
