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
	noiseBits    = 11
	noiseStarts  = 1 << noiseBits
	noiseStretch = 1 << 8
)

type noiseTable[T int32 | float32] [noiseStarts + noiseStretch]T

// noiseUnit stands for 1 in a table of integers.
const noiseUnit = 1 << 10

var (
	// A rise in energy passes the Metropolis test if it is below the temperature times this noise.
	exponentialNoise = newNoise(func(u float64) float32 { return float32(-math.Log(u)) })
	// The choice that leads after adding the temperature times this noise is a heat-bath draw.
	gumbelNoise = newNoise(func(u float64) int32 { return int32(-noiseUnit * math.Log(-math.Log(u))) })
)

func newNoise[T int32 | float32](quantile func(float64) T) func() *noiseTable[T] {
	return sync.OnceValue(func() *noiseTable[T] {
		table, r := new(noiseTable[T]), newRandom()
		for i := range table {
			j := r.below(i + 1)
			table[i] = table[j]
			table[j] = quantile((float64(i) + 0.5) / float64(len(table)))
		}
		return table
	})
}
