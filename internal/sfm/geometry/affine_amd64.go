//go:build !purego

package geometry

import "golang.org/x/sys/cpu"

func sumMoments(blocks []affineBlock, inverseScale float32, sums *affineMoments) {
	if cpu.X86.HasAVX2 {
		sumMomentsAVX2(blocks, inverseScale, sums)
	} else {
		sumMomentsPortable(blocks, inverseScale, sums)
	}
}

func sumMisses(blocks []affineBlock, m *affineMap, inverseScale float32, sums *affineMisses) {
	if cpu.X86.HasAVX2 {
		sumMissesAVX2(blocks, m, inverseScale, sums)
	} else {
		sumMissesPortable(blocks, m, inverseScale, sums)
	}
}

// These need at least one block.

//go:noescape
func sumMomentsAVX2(blocks []affineBlock, inverseScale float32, sums *affineMoments)

//go:noescape
func sumMissesAVX2(blocks []affineBlock, m *affineMap, inverseScale float32, sums *affineMisses)
