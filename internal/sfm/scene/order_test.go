package scene

import (
	"slices"
	"testing"
)

func TestNameOrderComparesNumbersByValue(t *testing.T) {
	var s Scene
	for _, name := range []string{"b/1.jpg", "a/10.jpg", "a/2.jpg", "a/003.jpg", "a/99999999999999999999999.jpg", "a/2"} {
		s.Images = append(s.Images, Image{Name: name})
	}
	if got, want := s.NameOrder(), []int{5, 2, 3, 1, 4, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
