package coherence

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// spreads are ways in which keypoints may lie. The coordinates are whole, so that distances are exact and many tie.
var spreads = map[string]func(*rand.Rand) float32{
	"even":     func(rng *rand.Rand) float32 { return float32(rng.IntN(60) - 30) },
	"one spot": func(*rand.Rand) float32 { return 7 },
	"clusters": func(rng *rand.Rand) float32 { return float32(rng.IntN(8) + 2000*rng.IntN(2)) },
}

func eachSpread(t *testing.T, test func(t *testing.T, n *neighbourhoods)) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, draw := range spreads {
		t.Run(name, func(t *testing.T) {
			var n neighbourhoods
			for _, count := range []int{1, 10, 47, 300} {
				n.matches = make([]correspondence, count)
				for i := range n.matches {
					n.matches[i] = correspondence{X1: draw(rng), Y1: draw(rng)}
				}
				n.index()
				test(t, &n)
			}
		})
	}
}

func TestTilesHoldEachMatchOnce(t *testing.T) {
	eachSpread(t, func(t *testing.T, n *neighbourhoods) {
		var tiled []int
		for tile, keys := range n.tiles(neighbourCount) {
			if len(tile) < min(len(n.matches), neighbourCount) {
				t.Errorf("a tile has %d of %d matches", len(tile), len(n.matches))
			}
			if !slices.IsSorted(keys) {
				t.Errorf("a tile does not run from top to bottom: %v", tile)
			}
			for _, k := range keys {
				tiled = append(tiled, k.index())
			}
		}
		slices.Sort(tiled)
		if len(tiled) != len(n.matches) || len(slices.Compact(tiled)) != len(n.matches) {
			t.Errorf("the tiles do not hold each of %d matches once", len(n.matches))
		}
	})
}

func TestNearestAgreesWithBruteForce(t *testing.T) {
	eachSpread(t, func(t *testing.T, n *neighbourhoods) {
		for _, c := range n.matches {
			distances := func(matches []correspondence) (all []float64) {
				for _, other := range matches {
					if other != c {
						all = append(all, math.Hypot(float64(other.X1-c.X1), float64(other.Y1-c.Y1)))
					}
				}
				return slices.Sorted(slices.Values(all))
			}
			want := distances(n.matches)
			want = want[:min(len(want), neighbourCount)]
			found, radius := n.nearest(c, neighbourCount)
			near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
			if got := distances(found); !slices.EqualFunc(got, want, near) {
				t.Fatalf("neighbours at %v, want %v", got, want)
			}
			if len(want) > 0 && !near(radius, want[len(want)-1]) {
				t.Fatalf("the radius is %v, want the last of %v", radius, want)
			}
		}
	})
}

func TestMarksAreTheSameOnEveryPath(t *testing.T) {
	eachSpread(t, func(t *testing.T, n *neighbourhoods) {
		for _, limit := range []float32{0, 25, 1000, float32(math.Inf(1))} {
			d, size := disc{n.xs[0], n.ys[0], limit}, len(n.xs)/lanes
			got, want := make([]byte, size), make([]byte, size)
			if d.mark(n.xs, n.ys, got) != d.markPortable(n.xs, n.ys, want) || !slices.Equal(got, want) {
				t.Errorf("the disc %v has the marks %b, and in portable code %b", d, got, want)
			}
		}
	})
}
