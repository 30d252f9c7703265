//go:build !purego

package geometry

import (
	"math"
	"slices"

	"golang.org/x/sys/cpu"
)

// fours counts the matches that vector instructions take. They leave the rest to the portable code.
func fours(matches []RayPair) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return len(matches) &^ 3
}

func (m *Matrix) someSquaredSampsons(matches []RayPair, squares []float64) (done int) {
	done = fours(matches)
	if done > 0 {
		squaredSampsonsAVX2(m, matches[:done], &squares[:done][0])
	}
	return done
}

func (p *Pose) someInverseDepths(matches []RayPair, inverseDepths, precisions []float64) (done int) {
	done = fours(matches)
	if done > 0 {
		inverseDepthsAVX2(p, matches[:done], &inverseDepths[:done][0], &precisions[:done][0])
	}
	return done
}

// A slopeBlock has the slopes of four matches. A row ends with the residual.
//
//nolint:unused // The assembly uses the fields.
type slopeBlock struct {
	rows              [4][Free + 1]float64
	weights, supports [4]float64
}

// slopeSums has the weighted sums of the rows' products, on and below the diagonal.
type slopeSums struct {
	products [Free + 1][Free + 1]float64
	support  float64
}

func (e *Epipolar) linearize(matches []RayPair, scale float64) (n normalEquations) {
	if !cpu.X86.HasAVX2 {
		return e.linearizePortable(matches, scale)
	}
	var (
		blocks [4]slopeBlock
		sums   slopeSums
	)
	add := func(some []RayPair) {
		differentiateAVX2(e, some, 1/(scale*scale), &blocks[0])
		addSlopesAVX2(blocks[:len(some)/4], &sums)
	}
	for some := range slices.Chunk(matches[:fours(matches)], 4*len(blocks)) {
		add(some)
	}
	if rest := matches[fours(matches):]; len(rest) > 0 {
		rayless := RayPair{First: Ray{X: float32(math.NaN())}}
		last := [4]RayPair{rayless, rayless, rayless, rayless}
		copy(last[:], rest)
		add(last[:])
	}
	for i := range int(e.Freedom) {
		copy(n.lhs[i*(i+1)/2:], sums.products[i][:i+1])
		n.rhs[i] = -sums.products[Free][i]
	}
	n.support = sums.support
	return n
}

//go:noescape
func squaredSampsonsAVX2(m *Matrix, matches []RayPair, squares *float64)

//go:noescape
func inverseDepthsAVX2(p *Pose, matches []RayPair, inverseDepths, precisions *float64)

//go:noescape
func differentiateAVX2(e *Epipolar, matches []RayPair, inverseScale float64, blocks *slopeBlock)

//go:noescape
func addSlopesAVX2(blocks []slopeBlock, sums *slopeSums)
