package sa

import (
	"math"
	"math/bits"
	"sync"
)

// A random is the state of a SplitMix64 generator.
type random uint64

func newRandom(seeds ...uint64) random {
	var r random
	for _, seed := range seeds {
		r = random(r.next() ^ seed)
	}
	return random(r.next())
}

func (r *random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	x := uint64(*r)
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// below returns a number from 0 to n-1.
func (r *random) below(n int) int {
	high, _ := bits.Mul64(r.next(), uint64(n))
	return int(high)
}

// The kernels call no exp or log. They read a stretch of up to noiseStretch
// values of a shuffled table, from one of noiseStarts places.
const (
	noiseStarts  = 1 << 11
	noiseStretch = 1 << 8
)

type noiseTable [noiseStarts + noiseStretch]float32

var (
	// A rise in energy passes the Metropolis test if it is below the temperature times this noise.
	exponentialNoise = newNoise(func(u float64) float64 { return -math.Log(u) })
	// The choice that leads after adding the temperature times this noise is a heat-bath draw.
	gumbelNoise = newNoise(func(u float64) float64 { return -math.Log(-math.Log(u)) })
)

func newNoise(quantile func(float64) float64) func() *noiseTable {
	return sync.OnceValue(func() *noiseTable {
		table, r := new(noiseTable), newRandom()
		for i := range table {
			j := r.below(i + 1)
			table[i] = table[j]
			table[j] = float32(quantile((float64(i) + 0.5) / float64(len(table))))
		}
		return table
	})
}
