package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A discrepancy is the motion that would carry one image of a pair, and the points around it,
// from where a reconstruction has them to where the pair puts them.
type discrepancy struct {
	pair, fixed, moved int
	// The points turn and grow about the pivot, which is amid the matched ones, and then shift.
	pivot, turn, shift geometry.Vector
	logScale           float64
	// depth is the distance of the matched points from the moved image.
	depth float64
}

// discrepancy measures that of a pair whose images are in one piece, if the pair can place the moved one.
func (r *reconstruction) discrepancy(p, moved int) (d discrepancy, ok bool) {
	d = discrepancy{pair: p, fixed: r.other(p, moved), moved: moved}
	placed, ok := r.place(p, moved, sampleSize)
	if !ok {
		return d, false
	}
	v, centre := &r.views[moved], placed.Pose.Centre()
	var ratios, depths []float64
	var ahead geometry.Vector
	for _, nodes := range r.matchedNodes(p, moved, r.sample(nil, p, sampleSize)) {
		if x, y, z := r.direction(nodes[0]); !math.IsNaN(x) {
			ahead = ahead.Add(geometry.Vector{x, y, z})
		}
		if own := r.point(nodes[0]); own != nil {
			depths = append(depths, own.position.Sub(v.centre).Norm())
			if other := r.point(nodes[1]); other != nil {
				ratios = append(ratios, other.position.Sub(centre).Norm()/depths[len(depths)-1])
			}
		}
	}
	d.depth = v.depth
	if len(depths) >= minScalePoints {
		d.depth = geometry.Median(depths)
	}
	if len(ratios) >= minScalePoints {
		d.logScale = math.Log(geometry.Median(ratios))
	}
	rotation, arm := placed.Pose.Rotation.T().Mul(v.pose.Rotation), ahead.Unit().Scale(d.depth)
	d.pivot, d.turn = v.centre.Add(arm), rotation.Axis()
	d.shift = centre.Add(rotation.Apply(arm).Scale(math.Exp(d.logScale))).Sub(d.pivot)
	return d, !math.IsNaN(d.shift.Norm())
}

// carry returns a camera's pose after a share of the motion.
func (d *discrepancy) carry(v *view, share float64) geometry.Pose {
	rotation := geometry.AboutAxis(d.turn.Scale(share))
	centre := rotation.Apply(v.centre.Sub(d.pivot)).Scale(math.Exp(share * d.logScale)).Add(d.pivot).Add(d.shift.Scale(share))
	pose := geometry.Pose{Rotation: v.pose.Rotation.Mul(rotation.T())}
	pose.Translation = pose.Rotation.Apply(centre.Scale(-1))
	return pose
}

// size is the discrepancy as an angle, in radians.
func (d *discrepancy) size() float64 { return max(d.turn.Norm(), d.shift.Norm()/d.depth) }
