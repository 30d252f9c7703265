package twoview

import (
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
)

// A Refitter is reusable memory for Refit.
type Refitter struct{ fitter fitter }

// Refit returns the geometry that some of a pair's matches have near a given pose.
func (r *Refitter) Refit(in Input, p int, matches []scene.Match, near geometry.Pose) Geometry {
	f := &r.fitter
	f.Input, f.chosen = in, f.chosen[:0]
	count := min(len(matches), finalSample)
	for i := range count {
		f.chosen = append(f.chosen, matches[i*len(matches)/count])
	}
	if f.load(p); len(f.all) < MinMatches {
		return Geometry{Silence: silence.FewMatches}
	}
	if in.Graph.Flipped(p) {
		near = near.Reversed()
	}
	pose := geometry.Search{Matches: f.few, Freedom: geometry.Essential, Wide: f.wide, Tight: f.tight}
	pose.Polish(near.Essential())
	pose.Polish(geometry.WithRotation(near.Rotation, f.few, f.wide))
	return f.finish(p, Posed, pose.Best, pose.Best, len(matches))
}
