package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// patch returns matches that follow one affine map, far from the images' corners.
func patch(rng *rand.Rand, count int) []Correspondence {
	matches := make([]Correspondence, count)
	for i := range matches {
		x, y := 5000+100*rng.Float32(), 3000+100*rng.Float32()
		matches[i] = Correspondence{x, y, 1.2*x + 0.5*y - 900, -0.5*x + 1.2*y + 40}
	}
	return matches
}

func TestAffineFitIgnoresAMinority(t *testing.T) {
	const wrong, tolerance = 5, 3
	var m Affine
	for _, count := range []int{47, 24, 25} {
		matches := patch(rand.New(rand.NewPCG(1, 1)), count)
		for i := range wrong {
			matches[i].X2 += 80
		}
		if !m.Fit(matches, tolerance) {
			t.Fatalf("%d matches have no fit", count)
		}
		for i, c := range matches {
			if want := 80 * float64(OneIf(i < wrong)); math.Abs(m.Miss(c)-want) > 0.05 || m.Misses(i, tolerance) != (i < wrong) {
				t.Errorf("match %d of %d misses by %v, want %v", i, count, m.Miss(c), want)
			}
		}
		if got := m.Within(tolerance); got != count-wrong {
			t.Errorf("%d of %d matches follow the map, want %d", got, count, count-wrong)
		}
		if got := m.Scale(); math.Abs(got-1.3) > 1e-3 {
			t.Errorf("the scale is %v, want 1.3", got)
		}
	}
}

func TestAffineFitNeedsAnArea(t *testing.T) {
	line, huge := make([]Correspondence, 24), patch(rand.New(rand.NewPCG(1, 1)), 24)
	for i := range line {
		line[i] = Correspondence{X1: 3.3 * float32(i), Y1: 100 + 1.7*float32(i)}
	}
	huge[3].X1 = math.MaxFloat32
	for name, matches := range map[string][]Correspondence{"none": nil, "two": huge[:2], "a line": line, "a spot": make([]Correspondence, 9), "overflow": huge} {
		if new(Affine).Fit(matches, 3) {
			t.Errorf("%s has a fit", name)
		}
	}
}

func TestAffineSumsAreTheSameOnEveryPath(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for count := 1; count < 50; count++ {
		var m Affine
		m.load(patch(rng, count))
		m.affineMap = affineMap{rng.Float32(), rng.Float32(), rng.Float32(), rng.Float32(), rng.Float32(), rng.Float32()}
		portable, inverseScale := slices.Clone(m.blocks), rng.Float32()/100
		var (
			misses  [2]affineMisses
			moments [2]affineMoments
		)
		sumMisses(m.blocks, &m.affineMap, inverseScale, &misses[0])
		sumMissesPortable(portable, &m.affineMap, inverseScale, &misses[1])
		if misses[0] != misses[1] || !slices.Equal(m.blocks, portable) {
			t.Errorf("%d matches miss by %+v, and in portable code by %+v", count, misses[0], misses[1])
		}
		sumMoments(m.blocks, inverseScale, &moments[0])
		sumMomentsPortable(portable, inverseScale, &moments[1])
		if moments[0] != moments[1] {
			t.Errorf("%d matches have the moments %+v, and in portable code %+v", count, moments[0], moments[1])
		}
	}
}

func BenchmarkAffineSums(b *testing.B) {
	var (
		m       Affine
		misses  affineMisses
		moments affineMoments
	)
	m.load(patch(rand.New(rand.NewPCG(1, 1)), 24))
	b.Run("fastest", func(b *testing.B) {
		for b.Loop() {
			sumMisses(m.blocks, &m.affineMap, 0.01, &misses)
			sumMoments(m.blocks, 0.01, &moments)
		}
	})
	b.Run("portable", func(b *testing.B) {
		for b.Loop() {
			sumMissesPortable(m.blocks, &m.affineMap, 0.01, &misses)
			sumMomentsPortable(m.blocks, 0.01, &moments)
		}
	})
}
