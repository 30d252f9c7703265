// Package twoview estimates the two-view geometry of each image pair
// from their coherent matches. The geometry in the database serves only as a starting guess.
package twoview

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
)

// A Kind is the model by which a pair's matches are judged.
type Kind uint8

// The kinds of two-view geometry.
const (
	// None has no model. The pair's Silence gives the reason.
	None Kind = iota
	// Posed is a relative pose. On a flat facade a free F bends to take in wrong
	// matches; a pose, with two unknowns less, cannot.
	Posed
	// Free is a fundamental matrix, where the cameras are not known well enough.
	Free
	// Flat is a homography, where the matches do not show the epipoles: a camera
	// that turns or stands still, or a plane seen by unknown cameras.
	Flat
)

// A Geometry is what is known of a pair. It leads from the first image to the second.
type Geometry struct {
	Kind    Kind
	Silence silence.Reason
	// Lines is the matrix of x2ᵀ Lines x1 = 0 between rays. In a Flat pair it is one of many that fit.
	Lines geometry.Matrix
	// Homography, between rays, is set in a Flat pair.
	Homography *geometry.Matrix
	// Noise is the standard deviation of a typical match, and Tail the error that
	// nine in ten stay under. Both are in pixels.
	Noise, Tail float64
	// Support estimates how many matches the model explains.
	Support float64
	// Pose has a translation of unit length, or of zero if the Motion is Turning.
	// Unless the pair is Posed, it is only as good as the cameras.
	Pose   geometry.Pose
	Motion Motion

	fit     geometry.Epipolar
	flipped bool
	// exact tells that the pose rests on more than the pair's own matches, so that its error is negligible.
	exact bool
}

// A Motion tells what a pair's pose is good for.
type Motion uint8

// The motions.
const (
	// Unknown has no pose.
	Unknown Motion = iota
	// Turning has a rotation, and too little parallax for depths.
	Turning
	// Moving has a rotation and the direction of a translation.
	Moving
)

// Leverage is the variance that the fit's uncertainty adds to a match's error, divided by the variance of the noise.
func (g *Geometry) Leverage(match geometry.RayPair) float64 {
	if g.exact {
		return 0
	}
	if g.flipped {
		match = match.Reversed()
	}
	if leverage := g.fit.Leverage(&match); leverage >= 0 {
		return leverage
	}
	return math.Inf(1)
}

// Input is what the earlier stages found.
type Input struct {
	Graph     *matchgraph.Graph
	Cameras   *cameras.Set
	Coherence *coherence.Result
}

// Fit returns the geometry of each pair.
func Fit(ctx context.Context, run parallel.Runner, in Input) ([]Geometry, error) {
	pairs := make([]Geometry, len(in.Graph.Pairs))
	return pairs, parallel.Each(ctx, run, len(pairs), func(f *fitter, p int) {
		f.Input = in
		pairs[p] = f.fit(p)
	})
}
