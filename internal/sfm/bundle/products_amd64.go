//go:build !purego

package bundle

import "golang.org/x/sys/cpu"

//go:noescape
func addProductsAVX2(blocks *block, targets []int32, left, rights *coupling, sign float64)

// addProducts gives the same bits as addProductsPortable.
func addProducts(blocks []block, targets []int32, left *coupling, rights []coupling, sign float64) {
	if !cpu.X86.HasAVX2 {
		addProductsPortable(blocks, targets, left, rights, sign)
		return
	}
	addProductsAVX2(&blocks[0], targets, left, &rights[:len(targets)][0], sign)
}
