package report

import (
	"math"
	"math/cmplx"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A topView projects a model onto the ground. A place on the ground is a complex
// number, whose real part grows to the right of the page and whose imaginary part grows down it.
type topView struct{ right, near geometry.Vector }

func (v topView) project(p geometry.Vector) complex128 { return complex(p.Dot(v.right), p.Dot(v.near)) }

// newTopView looks down on cameras whose poses are cam_from_world in COLMAP's camera frame.
// They spread most from left to right, and look up the page more than down it.
func newTopView(poses []geometry.Pose) topView {
	offsets := centreOffsets(poses)
	down := findDown(poses, offsets)
	// Any horizontal direction will do to begin with.
	across := geometry.Vector{1}
	if math.Abs(down[0]) > 0.5 {
		across = geometry.Vector{1: 1}
	}
	v := topView{right: down.Cross(across).Unit()}
	v.near = down.Cross(v.right)

	var squares, ahead complex128
	for i, offset := range offsets {
		squares += v.project(offset) * v.project(offset)
		ahead += v.project(axis(&poses[i], 2))
	}
	long := cmplx.Rect(1, cmplx.Phase(squares)/2)
	if imag(ahead/long) > 0 {
		long = -long
	}
	v.right = v.right.Scale(real(long)).Add(v.near.Scale(imag(long)))
	v.near = down.Cross(v.right)
	return v
}

// axis returns a camera's x, y or z axis in the world.
func axis(pose *geometry.Pose, k int) geometry.Vector { return geometry.Vector(pose.Rotation[3*k:]) }

// centreOffsets returns where the cameras stand about their median. The offsets are in units of the
// median distance and at most 1 long, so that a camera far from the rest counts no more than another.
func centreOffsets(poses []geometry.Pose) []geometry.Vector {
	offsets, values := make([]geometry.Vector, len(poses)), make([]float64, len(poses))
	var middle geometry.Vector
	for k := range middle {
		for i := range poses {
			values[i] = poses[i].Centre()[k]
		}
		middle[k] = geometry.Median(values)
	}
	for i := range poses {
		offsets[i] = poses[i].Centre().Sub(middle)
		values[i] = offsets[i].Norm()
	}
	usual := max(geometry.Median(values), math.SmallestNonzeroFloat32)
	for i, offset := range offsets {
		offsets[i] = offset.Scale(1 / max(offset.Norm(), usual))
	}
	return offsets
}

// findDown returns the unit vector that best explains how people take photographs. Above all they turn about
// the vertical, however the camera is held or tilted. They also stay at one height, which settles a drone that never
// turns. On a straight walk neither tells, and the camera is taken to be upright.
func findDown(poses []geometry.Pose, offsets []geometry.Vector) geometry.Vector {
	// The weight of each habit, beside 1 for the first.
	const oneHeight, levelHorizon, levelGaze = 0.25, 0.04, 0.02
	// The cost of a direction d is dᵀ cost d. Its first term is the variance of d in the cameras' frames.
	var mean geometry.Matrix
	share := 1 / float64(len(poses))
	for i := range poses {
		for k := range mean {
			mean[k] += share * poses[i].Rotation[k]
		}
	}
	cost := mean.T().Mul(mean).Scale(-1)
	add := func(weight float64, v geometry.Vector) {
		for k := range cost {
			cost[k] += share * weight * v[k/3] * v[k%3]
		}
	}
	var down geometry.Vector
	for i := range poses {
		x, y, z := axis(&poses[i], 0), axis(&poses[i], 1), axis(&poses[i], 2)
		add(oneHeight, offsets[i])
		add(levelHorizon, x)
		add(levelGaze, z)
		// The ground is at the foot of the image, or else ahead, or else on its right.
		down = down.Add(y).Add(z.Scale(0.5)).Add(x.Scale(0.01))
	}
	// Inverse iteration finds the cheapest direction, and keeps the sign of its start. The shift keeps the matrix regular.
	const steps, shift = 50, 1e-3
	for k := range 3 {
		cost[4*k] += 1 + shift
	}
	for range steps {
		down = cost.Solve(down).Unit()
	}
	if !(down.Norm() > 0) {
		return geometry.Vector{1: 1}
	}
	return down
}
