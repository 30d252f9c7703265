package disjoint

import "sync/atomic"

// SharedRoot is Root while other threads may join sets.
func (s Sets) SharedRoot(member int32) int32 {
	for {
		parent := atomic.LoadInt32(&s[member])
		grandparent := atomic.LoadInt32(&s[parent])
		if parent == grandparent {
			return parent
		}
		// Any ancestor is a valid parent, so it does not matter which thread's write stays.
		atomic.StoreInt32(&s[member], grandparent)
		member = grandparent
	}
}

// SharedJoin is Join while other threads may join sets too. The sets and their
// roots come out the same in any order.
func (s Sets) SharedJoin(a, b int32) {
	for {
		a, b = s.SharedRoot(a), s.SharedRoot(b)
		if a == b || atomic.CompareAndSwapInt32(&s[max(a, b)], max(a, b), min(a, b)) {
			return
		}
	}
}
