//go:build !amd64 || purego

package bundle

func addProducts(blocks []block, targets []int32, left *coupling, rights []coupling, sign float64) {
	addProductsPortable(blocks, targets, left, rights, sign)
}
