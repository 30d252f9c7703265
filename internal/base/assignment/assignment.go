// Package assignment solves the linear assignment problem.
package assignment

import "math"

// Best returns the permutation that maximizes the sum of score[row*n+column],
// as each row's column. Scores must be finite. It is the Hungarian method with
// shortest augmenting paths, and takes O(n³) time.
func Best(n int, score []float64) []int32 {
	// Column n is a virtual one, from which each row's path starts.
	rowOf := make([]int, n+1)
	for column := range rowOf {
		rowOf[column] = -1
	}
	rowPrice, columnPrice := make([]float64, n), make([]float64, n+1)
	slack, previous, reached := make([]float64, n+1), make([]int, n+1), make([]bool, n+1)
	for row := range n {
		rowOf[n] = row
		for column := range slack {
			slack[column], reached[column] = math.Inf(1), false
		}
		at := n
		for rowOf[at] >= 0 {
			reached[at] = true
			from, nearest := rowOf[at], -1
			for column := range n {
				if reached[column] {
					continue
				}
				if cost := -score[from*n+column] - rowPrice[from] - columnPrice[column]; cost < slack[column] {
					slack[column], previous[column] = cost, at
				}
				if nearest < 0 || slack[column] < slack[nearest] {
					nearest = column
				}
			}
			step := slack[nearest]
			for column := range slack {
				if reached[column] {
					rowPrice[rowOf[column]] += step
					columnPrice[column] -= step
				} else {
					slack[column] -= step
				}
			}
			at = nearest
		}
		for ; at != n; at = previous[at] {
			rowOf[at] = rowOf[previous[at]]
		}
	}
	columnOf := make([]int32, n)
	for column, row := range rowOf[:n] {
		columnOf[row] = int32(column)
	}
	return columnOf
}
