//go:build !amd64 || purego

package geometry

func sumMoments(blocks []affineBlock, inverseScale float32, sums *affineMoments) {
	sumMomentsPortable(blocks, inverseScale, sums)
}

func sumMisses(blocks []affineBlock, m *affineMap, inverseScale float32, sums *affineMisses) {
	sumMissesPortable(blocks, m, inverseScale, sums)
}

func (*Matrix) someSquaredSampsons([]RayPair, []float64) (done int) { return 0 }

func (*Pose) someInverseDepths(_ []RayPair, _, _ []float64) (done int) { return 0 }

func (e *Epipolar) linearize(matches []RayPair, scale float64) normalEquations {
	return e.linearizePortable(matches, scale)
}
