package viewgraph_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// lookalikeScene reads a real scene, and its false pairs as the names of their images.
func lookalikeScene(t *testing.T, name string) (s *scene.Scene, falsePairs map[[2]string]bool) {
	t.Helper()
	if testing.Short() {
		t.Skip("generated scenes suffice in a short run")
	}
	list, err := os.ReadFile(testenv.Shared(t, "data/twins/"+name+".false.txt"))
	if err != nil {
		t.Fatal(err)
	}
	falsePairs = map[[2]string]bool{}
	for names := range slices.Chunk(strings.Fields(string(list)), 2) {
		falsePairs[[2]string{names[0], names[1]}], falsePairs[[2]string{names[1], names[0]}] = true, true
	}
	snapshot, err := colmapdb.Read(t.Context(), testenv.Unpack(t, "data/twins/"+name+".db.gz"), colmapdb.ReadOptions{Outliers: true})
	if err != nil {
		t.Fatal(err)
	}
	if err := snapshot.Close(); err != nil {
		t.Fatal(err)
	}
	return &snapshot.Scene, falsePairs
}

// A tally counts a scene's false pairs, those of them that are neither rejected nor corrected, and the other pairs that are rejected.
type tally struct{ listed, left, lost int }

func count(s *scene.Scene, falsePairs map[[2]string]bool, r *viewgraph.Result) (c tally) {
	for p, pair := range s.Pairs {
		switch status := r.Pairs[p].Status; {
		case falsePairs[[2]string{s.Images[pair.Image1].Name, s.Images[pair.Image2].Name}]:
			c.listed++
			c.left += geometry.OneIf(status != viewgraph.Corrected && !status.Rejected())
		case status.Rejected():
			c.lost++
		}
	}
	return c
}

func TestFewFalsePairsAreLeftInRealScenes(t *testing.T) {
	// The reference's own model confirms about 20 pairs of milk's list.
	for name, mostLeft := range map[string]int{"street": 0, "cereal": 0, "cup": 3, "beer": 0, "milk": 25} {
		t.Run(name, func(t *testing.T) {
			s, falsePairs := lookalikeScene(t, name)
			r := surveytest.Of(t, s).Views
			c := count(s, falsePairs, r)
			if c.listed < 100 || c.left > mostLeft || 10*c.lost > len(s.Pairs)-c.listed || !r.LikelyToFold {
				t.Errorf("of %d false pairs %d are left, want at most %d; %d other pairs are rejected; likely to fold: %t", c.listed, c.left, mostLeft, c.lost, r.LikelyToFold)
			}
		})
	}
}

// With so few images and no order, it takes the missing correspondences to unfold some of the copies.
func TestMostThinnedCopiesOfAStreetUnfoldWithoutOrder(t *testing.T) {
	const copies, leastUnfolded = 10, 6
	whole, falsePairs := lookalikeScene(t, "street")
	var left []int
	unfolded := 0
	for seed := range int64(copies) {
		s := synthetic.Thin(whole, 0.6, seed)
		left = append(left, count(s, falsePairs, surveytest.With(t, s, model.Options{IgnoreOrder: true}).Views).left)
		unfolded += geometry.OneIf(left[seed] == 0)
	}
	if unfolded < leastUnfolded {
		t.Errorf("the copies have %v false pairs left, and %d should have none", left, leastUnfolded)
	}
}
