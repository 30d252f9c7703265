package geometry

import "math"

// Quantile returns the value that a share of the values lie below, and reorders
// them. It is infinite if there are none.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return math.Inf(1)
	}
	return Select(values, min(int(share*float64(len(values))), len(values)-1))
}

// Select returns the value that sorting would put at an index, and reorders the values.
// With a NaN among them it returns any one.
func Select[T ~float64 | ~uint64](values []T, index int) T {
	for len(values) > 1 {
		// Every value is exchanged, as a branch would be mispredicted for half of them.
		pivot, below := values[index], 0
		for i, x := range values {
			values[i], values[below] = values[below], x
			below += OneIf(x < pivot)
		}
		if index < below {
			values = values[:below]
			continue
		}
		values, index = values[below:], index-below
		if below > 0 {
			continue
		}
		equal := 0
		for i, x := range values {
			values[i], values[equal] = values[equal], x
			equal += OneIf(x <= pivot)
		}
		if index < equal || equal == 0 { // only a NaN equals nothing
			return pivot
		}
		values, index = values[equal:], index-equal
	}
	return values[0]
}

// OneIf is 1 or 0, and compiles without a branch.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Median is the quantile of one half.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// MedianOfNormal is the median size of an error whose standard deviation is 1.
const MedianOfNormal = 0.6745

// Noise estimates the standard deviation of the Sampson errors from their median.
// It looks at no more than the first MaxSample matches.
func (m *Matrix) Noise(matches []RayPair) float64 {
	var storage [MaxSample]float64
	squares := storage[:0]
	for i := range min(len(matches), MaxSample) {
		if squared := m.SquaredSampson(&matches[i]); squared >= 0 {
			squares = append(squares, squared)
		}
	}
	return math.Sqrt(Median(squares)) / MedianOfNormal
}

// MaxSample matches are enough for a search or a statistic: their median is known to a tenth.
const MaxSample = 96
