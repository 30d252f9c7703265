package outcome

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// The incremental mapper starts from a pair of startMatches, whose rays meet at
// startAngle, and whose unit translation has under maxForward along the camera's axis.
// Where it finds none it lowers the first two limits, but never the last.
const (
	startMatches = 100
	startAngle   = 16 * geometry.Degree
	maxForward   = 0.95
)

// startPairs returns the pairs that must keep their doubtful matches so that the incremental mapper can start.
//
// That is none, unless a camera of unknown focal length moves along its axis. The mapper then
// accepts no pair for what it is. It starts from one that it misjudges, and that takes
// wrong matches: with clean ones it builds no model at all.
func (s *Survey) startPairs() []int {
	var candidates []int
	forward := 0
	for p := range s.Graph.Pairs {
		pair, g := &s.Graph.Pairs[p], s.fitted(p)
		if len(pair.Matches) < startMatches || g == nil || g.Motion != twoview.Moving || s.Views.Pairs[p].Status.Rejected() {
			continue
		}
		first, second := &s.Cameras.Cameras[pair.Image1], &s.Cameras.Cameras[pair.Image2]
		switch {
		case first.Source == cameras.Prior || second.Source == cameras.Prior:
			return nil
		case math.Abs(inColmapFrames(&g.Pose, first, second).Translation[2]) >= maxForward:
			forward++
		case s.meetingAngle(p, &g.Pose) > startAngle:
			return nil
		}
		candidates = append(candidates, p)
	}
	if 2*forward <= len(candidates) {
		return nil
	}
	return candidates
}

// meetingAngle is the median angle between the two rays of a pair's matches.
func (s *Survey) meetingAngle(p int, pose *geometry.Pose) float64 {
	const looked = 32
	pair := &s.Graph.Pairs[p]
	var rays [looked]geometry.RayPair
	for i := range rays {
		a, b := s.Graph.Nodes(pair, pair.Matches[i*len(pair.Matches)/looked])
		rays[i] = geometry.RayPair{First: s.Model.Cameras.Rays[a], Second: s.Model.Cameras.Rays[b]}
	}
	return pose.MeetingAngle(rays[:])
}
