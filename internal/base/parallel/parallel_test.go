package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestCollectCoversEachIndexOnceAndInOrder(t *testing.T) {
	for _, n := range []int{0, 1, runLength, 10*runLength + 1} {
		runs, err := Collect(t.Context(), Runner{Threads: 4}, n, func(_ *struct{}, from, to int) []int { return []int{from, to} })
		bounds := slices.Compact(slices.Concat([]int{0}, slices.Concat(runs...), []int{n}))
		if err != nil || len(bounds) != len(runs)+1 || !slices.IsSorted(bounds) {
			t.Errorf("%d indices: runs %v, %v", n, runs, err)
		}
	}
}

func TestMapStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	got, err := Map(ctx, 1, make([]int, 100), func(int) int {
		calls++
		cancel()
		return calls
	})
	if got != nil || calls != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after %d calls, %v", got, calls, err)
	}
}
