// Package disjoint keeps disjoint sets of small numbers.
package disjoint

// Sets holds each member's parent. A set's root is its least member.
type Sets []int32

// New returns n sets of one member each.
func New(n int) Sets { return Over(make([]int32, n)) }

// Over is New in the caller's storage.
func Over(parents []int32) Sets {
	for member := range parents {
		parents[member] = int32(member)
	}
	return parents
}

// Root returns the least member of a member's set.
func (s Sets) Root(member int32) int32 {
	for s[member] != member {
		s[member] = s[s[member]]
		member = s[member]
	}
	return member
}

// Join unites the sets of a and b.
func (s Sets) Join(a, b int32) {
	a, b = s.Root(a), s.Root(b)
	s[max(a, b)] = min(a, b)
}

// Flatten makes each member's parent its root.
func (s Sets) Flatten() {
	for member := range s {
		s[member] = s[s[member]]
	}
}
