package geometry

import (
	"math"
	"math/rand/v2"
	"testing"
)

// anyRays returns matches that follow no geometry. The third has no ray.
func anyRays(rng *rand.Rand, count int) []RayPair {
	ray := func() Ray {
		return Ray{1000*rng.Float32() - 500, 1000*rng.Float32() - 500, 900 + rng.Float32(), rng.Float32()}
	}
	matches := make([]RayPair, count)
	for i := range matches {
		matches[i] = RayPair{ray(), ray()}
		if i == 2 {
			matches[i].Second.X = float32(math.NaN())
		}
	}
	return matches
}

func anyPose(rng *rand.Rand) Pose {
	vector := func() Vector { return Vector{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()} }
	return Pose{Rotation(vector().Scale(0.1)), vector()}
}

// third is a variable, so that a product with it is computed when the test runs.
var third = 1.0 / 3

func TestLoopsOverRaysGiveTheSameBitsOnEveryPath(t *testing.T) {
	if 3*third-1 != 0 {
		t.Skip("this build fuses products with sums, and then has only one path")
	}
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	rng := rand.New(rand.NewPCG(1, 1))
	for count := range 40 {
		matches, pose := anyRays(rng, count), anyPose(rng)
		lines := pose.Essential()
		squares, inverseDepths, precisions := make([]float64, count), make([]float64, count), make([]float64, count)
		lines.SquaredSampsons(matches, squares)
		pose.InverseDepths(matches, inverseDepths, precisions)
		for i, match := range matches {
			if want := lines.SquaredSampson(&match); !same(squares[i], want) {
				t.Errorf("match %d of %d has the squared error %v, want %v", i, count, squares[i], want)
			}
			if inverse, precision := pose.InverseDepth(match.First, match.Second); !same(inverseDepths[i], inverse) || !same(precisions[i], precision) {
				t.Errorf("match %d of %d is ranged at %v with %v, want %v with %v", i, count, inverseDepths[i], precisions[i], inverse, precision)
			}
		}
		for _, freedom := range []Freedom{Essential, Free} {
			e := NewEpipolar(lines.Mul(Matrix{0: 1, 4: 2, 8: 1}), freedom)
			if got, want := e.linearize(matches, 50), e.linearizePortable(matches, 50); got != want {
				t.Errorf("%d matches have the equations %v, want %v", count, got, want)
			}
		}
	}
}

// BenchmarkLoopsOverRays times the portable code under -tags purego.
func BenchmarkLoopsOverRays(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	matches, pose := anyRays(rng, MaxSample), anyPose(rng)
	lines := pose.Essential()
	e := NewEpipolar(lines, Essential)
	var first, second [MaxSample]float64
	for name, loop := range map[string]func(){
		"Sampson":      func() { lines.SquaredSampsons(matches, first[:]) },
		"InverseDepth": func() { pose.InverseDepths(matches, first[:], second[:]) },
		"linearize":    func() { e.linearize(matches, 2) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				loop()
			}
		})
	}
}
