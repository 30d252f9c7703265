// Package diagnosis finds the reasons why a mapper will leave images out of its
// model, or build none. It needs no model of its own.
package diagnosis

import (
	"context"
	"iter"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// Input is what a mapper would be given, and what is known about it.
type Input struct {
	Graph *matchgraph.Graph
	// Fates has the fate of every match, by pair. Only the Kept ones join images.
	Fates [][]matchgraph.Fate
	// TrackLengths counts the tracks by their number of keypoints.
	TrackLengths map[int]int
	// Matched yields each pair of images that a matcher has tried, once, and
	// Unverified lists those of them that were never verified. The smaller index comes first.
	Matched    iter.Seq2[int, int]
	Unverified [][2]int
	// Cameras and Pairs are nil if no two-view geometry was fitted.
	Cameras *cameras.Set
	Pairs   []twoview.Geometry
	// Misfits lists the images whose matches their shared camera fails to explain.
	Misfits []int
}

// A Result lists what was found. Images are indices, in the natural order of their names.
type Result struct {
	// Groups are the connected sets of two or more images, the largest first.
	// Strays belong to none.
	Groups [][]int
	Strays []int
	// Breaks has one item less than Groups. Mending them all would join the scene.
	Breaks []Break
	// TwoViewTracks tells that nearly all tracks have only two views.
	TwoViewTracks bool
	// NoStart lists the groups in which no pair can start the incremental mapper.
	NoStart []NoStart
	// Weak images belong to a group, but see too few points of its largest model to be registered.
	Weak []int
	// Rotated images have keypoints that fit their camera only after a quarter turn.
	Rotated []int
	// RollingShutter lists the Misfits, if a rolling shutter explains their matches and a zoom does not.
	RollingShutter []int
}

// Diagnose examines a scene. Its work is linear in the number of matches.
func Diagnose(ctx context.Context, in Input) (*Result, error) {
	d := &diagnosis{Input: in, kept: make([]int, len(in.Graph.Pairs)), order: in.Graph.NameOrder()}
	for p, fates := range in.Fates {
		for _, fate := range fates {
			if fate == matchgraph.Kept {
				d.kept[p]++
			}
		}
	}
	d.frames = framesOf(in.Graph.Images)
	r := &Result{Rotated: d.rotated()}
	r.Groups, r.Strays = d.groups()
	r.Breaks = d.breaks(r.Groups)
	r.TwoViewTracks = len(r.Groups) > 0 && len(r.Groups[0]) > 2 && mostlyTwoViews(in.TrackLengths)
	r.NoStart, r.Weak = d.register(ctx, r.Groups)
	if r.TwoViewTracks {
		// That one cause keeps every image out.
		r.Weak = nil
	}
	if len(r.Rotated) == 0 {
		r.RollingShutter = d.rollingShutter(ctx)
	}
	return r, ctx.Err()
}

type diagnosis struct {
	Input
	// kept counts each pair's Kept matches.
	kept []int
	// order lists the images by name.
	order []int
	// frames gives each image the images that are registered with it, itself included.
	frames [][]int
}

// twoViewShare of the tracks are "nearly all". It was chosen by experiment, between
// the shares of real scenes and the 100% of a matcher that shares no keypoint between pairs.
const twoViewShare = 0.95

func mostlyTwoViews(lengths map[int]int) bool {
	tracks := 0
	for _, count := range lengths {
		tracks += count
	}
	return float64(lengths[2]) > twoViewShare*float64(tracks)
}
