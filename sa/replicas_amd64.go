//go:build !purego

package sa

import "golang.org/x/sys/cpu"

func fastestKernel() kernel {
	if !cpu.X86.HasAVX2 {
		return sweepPortable
	}
	return func(r *replicas, temperatures []float32) {
		for _, temperature := range temperatures {
			sweepAVX2(r, temperature)
		}
	}
}

// sweepAVX2 sums each field afresh, for eight replicas an instruction. With so
// many replicas some bit nearly always flips, so keeping fields would cost more.
//
//go:noescape
func sweepAVX2(r *replicas, temperature float32)
