//go:build !purego

package bundle

import "golang.org/x/sys/cpu"

// hasAVX2 is a variable so that tests can compare the two versions.
var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func addEntriesAVX2(blocks *block, gradient *viewStep, rows, targets *int32, entries []entry, first int)

//go:noescape
func subtractProductAVX2(target *block, left, right *viewStep, rows int)

//go:noescape
func multiplyRowAVX2(blocks *block, columns []int32, x, products, own *viewStep, sums *partialSums)

func addEntries(blocks []block, gradient []viewStep, rows, targets []int32, entries []entry, first int) {
	if !hasAVX2 || len(entries) == 0 {
		addEntriesPortable(blocks, gradient, rows, targets, entries, first)
		return
	}
	addEntriesAVX2(&blocks[0], &gradient[0], &rows[0], &targets[0], entries, first)
}

func subtractProduct(target *block, left, right []viewStep) {
	if !hasAVX2 || len(left) == 0 {
		subtractProductPortable(target, left, right)
		return
	}
	subtractProductAVX2(target, &left[0], &right[:len(left)][0], len(left))
}

func multiplyRow(blocks []block, columns []int32, x, products []viewStep, own *viewStep, sums *partialSums) {
	if !hasAVX2 || len(columns) == 0 {
		multiplyRowPortable(blocks, columns, x, products, own, sums)
		return
	}
	multiplyRowAVX2(&blocks[0], columns, &x[0], &products[0], own, sums)
}

//go:noescape
func sumTermsAVX2(terms []pointTerm, sums *pointSums)

func sumTerms(terms []pointTerm, sums *pointSums) {
	if !hasAVX2 || len(terms) == 0 {
		sumTermsPortable(terms, sums)
		return
	}
	sumTermsAVX2(terms, sums)
}
