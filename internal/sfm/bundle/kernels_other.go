//go:build !amd64 || purego

package bundle

func addEntries(blocks []block, gradient []viewStep, rows, targets []int32, entries []entry, first int) {
	addEntriesPortable(blocks, gradient, rows, targets, entries, first)
}

func subtractProduct(target *block, left, right []viewStep) {
	subtractProductPortable(target, left, right)
}

func multiplyRow(blocks []block, columns []int32, x, products []viewStep, own *viewStep, sums *partialSums) {
	multiplyRowPortable(blocks, columns, x, products, own, sums)
}

func sumTerms(terms []pointTerm, sums *pointSums) { sumTermsPortable(terms, sums) }
