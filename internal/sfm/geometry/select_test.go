package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for count := 1; count < 60; count++ {
		values := make([]float64, count)
		for i := range values {
			values[i] = []float64{rng.NormFloat64(), float64(rng.IntN(3)), math.Inf(1)}[rng.IntN(3)]
		}
		for index, want := range slices.Sorted(slices.Values(values)) {
			if got := Select(slices.Clone(values), index); got != want {
				t.Fatalf("got %v at %d of %v, want %v", got, index, values, want)
			}
		}
	}
}

func TestSelectEndsAmongNaNs(t *testing.T) {
	for index := range 4 {
		if got := Select([]float64{math.NaN(), 1, math.NaN(), 2}, index); !math.IsNaN(got) && got != 1 && got != 2 {
			t.Errorf("index %d: %v is none of the values", index, got)
		}
	}
}
