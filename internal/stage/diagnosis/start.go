package diagnosis

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// COLMAP's incremental mapper looks for an initial pair with 100 inliers and a
// triangulation angle of 16°. If it finds none, it halves each limit twice. It never
// accepts a unit translation with more than maxForward along the optical axis.
const (
	minStartInliers = 100 / 4
	minStartAngle   = 16.0 / 4 * math.Pi / 180
	maxForward      = 0.95
)

// An Obstacle keeps a pair from being the incremental mapper's initial pair.
type Obstacle uint8

// The obstacles.
const (
	none Obstacle = iota
	FewInliers
	SmallAngle
	ForwardMotion
	obstacles
)

// NoStart is a group without an initial pair.
type NoStart struct {
	// Group indexes Result.Groups.
	Group int
	// Obstacle is the most common one among the group's pairs with enough inliers, if it has any.
	Obstacle Obstacle
}

// obstacle gives a pair whose pose is unknown the benefit of the doubt.
func (d *diagnosis) obstacle(p int) Obstacle {
	if d.kept[p] < minStartInliers {
		return FewInliers
	}
	if d.Pairs == nil || d.Pairs[p].Motion == twoview.Unknown {
		return none
	}
	pose, spherical := &d.Pairs[p].Pose, d.Cameras.Cameras[d.Graph.Pairs[p].Image2].Spherical()
	switch {
	case d.Pairs[p].Motion == twoview.Turning:
		return SmallAngle
	case !spherical && math.Abs(pose.Translation[2]) >= maxForward:
		return ForwardMotion
	case d.triangulationAngle(p, pose) < minStartAngle:
		return SmallAngle
	}
	return none
}

// triangulationAngle is the median over a sample of a pair's matches, in radians.
func (d *diagnosis) triangulationAngle(p int, pose *geometry.Pose) float64 {
	const sampleSize = 32
	pair := &d.Graph.Pairs[p]
	angles := make([]float64, 0, sampleSize)
	for i := range sampleSize {
		m := i * len(pair.Matches) / sampleSize
		a, b := d.Graph.Nodes(pair, pair.Matches[m])
		first, second := pose.Rotation.Apply(d.Cameras.Rays[a].Vector()), d.Cameras.Rays[b].Vector()
		angle := math.Atan2(first.Cross(second).Norm(), first.Dot(second))
		if d.Fates[p][m] == matchgraph.Kept && !math.IsNaN(angle) {
			angles = append(angles, angle)
		}
	}
	return geometry.Median(angles)
}

// mainObstacle returns none if one of the pairs can start the mapper.
func (d *diagnosis) mainObstacle(pairs []int) Obstacle {
	var counts [obstacles]int
	for _, p := range pairs {
		obstacle := d.obstacle(p)
		if obstacle == none {
			return none
		}
		counts[obstacle]++
	}
	switch {
	case counts[ForwardMotion] > counts[SmallAngle]:
		return ForwardMotion
	case counts[SmallAngle] > 0:
		return SmallAngle
	}
	return FewInliers
}
