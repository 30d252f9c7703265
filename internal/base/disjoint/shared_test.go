package disjoint

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

func TestSharedJoinsGiveTheSetsOfSerialOnes(t *testing.T) {
	const members, threads = 20000, 4
	rng := rand.New(rand.NewPCG(1, 1))
	want, got, joins := New(members), New(members), make([][2]int32, members*3/5)
	for i := range joins {
		joins[i] = [2]int32{rng.Int32N(members), rng.Int32N(members)}
		want.Join(joins[i][0], joins[i][1])
	}
	var all sync.WaitGroup
	for part := range slices.Chunk(joins, len(joins)/threads) {
		all.Go(func() {
			for _, join := range part {
				got.SharedJoin(join[0], join[1])
			}
		})
	}
	all.Wait()
	want.Flatten()
	for member := range int32(members) {
		if root := got.SharedRoot(member); root != want[member] {
			t.Fatalf("member %d has the root %d, want %d", member, root, want[member])
		}
	}
}
