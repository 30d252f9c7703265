package coherence

import (
	"math"
	"slices"
)

// A key holds a number and an index, and sorts as the number does.
type key uint64

func newKey(number float32, index int) key {
	bits := math.Float32bits(number)
	bits ^= uint32(int32(bits)>>31) | 1<<31
	return key(bits)<<32 | key(index)
}

func (k key) index() int { return int(uint32(k)) }

func (k key) number() float64 {
	bits := uint32(k >> 32)
	return float64(math.Float32frombits(bits ^ (uint32(int32(^bits)>>31) | 1<<31)))
}

// A sorter orders keys of finite coordinates, in linear time where they are spread as keypoints are.
type sorter struct {
	unsorted        []key
	buckets, starts []int32
}

// sort returns the unsorted keys in order, in the memory of keys. It deals them
// into buckets of equal width, which leaves little to do for an insertion sort.
func (s *sorter) sort(keys []key) []key {
	const bucketsEach, crowded = 4, 32
	n := len(s.unsorted)
	keys = slices.Grow(keys[:0], n)[:n]
	buckets, starts := slices.Grow(s.buckets[:0], n)[:n], append(s.starts[:0], make([]int32, bucketsEach*n)...)
	s.buckets, s.starts = buckets, starts
	low := slices.Min(s.unsorted).number()
	scale := float64(len(starts)) / (slices.Max(s.unsorted).number() - low + 1)
	for i, k := range s.unsorted {
		buckets[i] = min(int32((k.number()-low)*scale), int32(len(starts)-1))
		starts[buckets[i]]++
	}
	var total, most int32
	for b, count := range starts {
		starts[b], total, most = total, total+count, max(most, count)
	}
	for i, b := range buckets {
		keys[starts[b]] = s.unsorted[i]
		starts[b]++
	}
	if most > crowded {
		slices.Sort(keys)
		return keys
	}
	for i, k := range keys {
		for ; i > 0 && keys[i-1] > k; i-- {
			keys[i-1], keys[i] = k, keys[i-1]
		}
	}
	return keys
}
