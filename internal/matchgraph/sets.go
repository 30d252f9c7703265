package matchgraph

// Sets are disjoint sets of indices. The smallest member names its set.
type Sets []int32

// NewSets puts each index below n into a set of its own.
func NewSets(n int) Sets {
	s := make(Sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Find names the set of i.
func (s Sets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Join unites the sets of a and b.
func (s Sets) Join(a, b int32) {
	a, b = s.Find(a), s.Find(b)
	s[max(a, b)] = min(a, b)
}

// Flatten makes s[i] the name of i's set.
func (s Sets) Flatten() {
	for i := range s {
		s[i] = s[s[i]]
	}
}
