package disjoint

import "testing"

func TestRootIsTheLeastMember(t *testing.T) {
	sets := New(6)
	for _, pair := range [][2]int32{{5, 4}, {3, 1}, {4, 3}, {5, 1}} {
		sets.Join(pair[0], pair[1])
	}
	for member, want := range []int32{0, 1, 2, 1, 1, 1} {
		if got := sets.Root(int32(member)); got != want {
			t.Errorf("the root of %d is %d, want %d", member, got, want)
		}
	}
}
