package assignment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func sum[T int | int32](score []float64, columns []T) (total float64) {
	for row, column := range columns {
		total += score[row*len(columns)+int(column)]
	}
	return total
}

func TestBestAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := 1 + random.IntN(6)
		score := make([]float64, n*n)
		for i := range score {
			score[i] = float64(random.IntN(9) - 4)
		}
		want := math.Inf(-1)
		for _, columns := range combin.Permutations(n, n) {
			want = max(want, sum(score, columns))
		}
		got := Best(n, score)
		if len(slices.Compact(slices.Sorted(slices.Values(got)))) != n || sum(score, got) != want {
			t.Fatalf("%v: got %v, want a permutation with the sum %v", score, got, want)
		}
	}
}
