package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const focal = 1000

func normal(random *rand.Rand, deviation float64) Vector {
	return Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Scale(deviation)
}

// pinhole returns the ray of a point, with that many pixels of noise.
func pinhole(random *rand.Rand, point Vector, noise float64) Ray {
	v := point.Scale(focal / point[2]).Add(normal(random, noise))
	return Ray{X: float32(v[0]), Y: float32(v[1]), Z: focal}
}

// A shot describes two views of points about six units away.
type shot struct {
	// relief is the standard deviation of their depths, and wrong the share of the matches that are random.
	relief, noise, wrong float64
}

func (s shot) take(seed uint64) (pose Pose, matches []RayPair) {
	random := rand.New(rand.NewPCG(seed, 1))
	pose = Pose{Rotation(normal(random, 0.1)), Vector{1}.Add(normal(random, 0.2)).Unit()}
	point := func() Vector {
		x, y := 6*random.Float64()-3, 4*random.Float64()-2
		return Vector{x, y, 6 + 0.2*x + s.relief*random.NormFloat64()}
	}
	for i := range MaxSample {
		first := point()
		second := first
		if float64(i) < s.wrong*MaxSample {
			second = point()
		}
		matches = append(matches, RayPair{pinhole(random, first, s.noise), pinhole(random, pose.Rotation.Apply(second).Add(pose.Translation), s.noise)})
	}
	random.Shuffle(len(matches), func(i, j int) { matches[i], matches[j] = matches[j], matches[i] })
	return pose, matches
}

func search(matches []RayPair, freedom Freedom) *Search {
	s := &Search{Matches: matches, Freedom: freedom, Wide: 4, Tight: 1}
	s.Complete(math.Inf(1))
	return s
}

func degreesBetween(a, b Matrix) float64 { return a.Mul(b.T()).Angle() * 180 / math.Pi }

func TestSearchFindsThePose(t *testing.T) {
	for name, s := range map[string]shot{
		"clean": {relief: 0.8, noise: 0.4}, "a fifth wrong": {relief: 0.8, noise: 0.4, wrong: 0.2},
		"plane": {noise: 0.4}, "plane, a fifth wrong": {noise: 0.4, wrong: 0.2},
	} {
		for seed := range uint64(20) {
			want, matches := s.take(seed)
			got, _ := search(matches, Essential).Best.Pose(matches)
			if off := degreesBetween(got.Rotation, want.Rotation); !(off < 1) {
				t.Errorf("%s, seed %d: the rotation is off by %.2f°", name, seed, off)
			}
			if off := got.Translation.Sub(want.Translation).Norm(); !(off < 0.06) {
				t.Errorf("%s, seed %d: the translation is off by %.3f", name, seed, off)
			}
		}
	}
}

func TestFreeFitNeedsNoFocalLength(t *testing.T) {
	for seed := range uint64(10) {
		_, matches := shot{relief: 0.8, noise: 0.4, wrong: 0.1}.take(seed)
		for i := range matches {
			matches[i].First.Z, matches[i].Second.Z = 2*focal, focal/2
		}
		lines := search(matches, Free).Best.Matrix()
		if got := lines.Within(matches, 1.6); got < 85 || got > 89 {
			t.Errorf("seed %d: %d matches lie within four deviations of their lines, want the 86 right ones", seed, got)
		}
	}
}

func TestNoiseIsThatOfAKeypoint(t *testing.T) {
	var noises []float64
	for seed := range uint64(15) {
		pose, matches := shot{relief: 0.8, noise: 0.7}.take(seed)
		lines := pose.Essential()
		noises = append(noises, lines.Noise(matches))
	}
	if got := Median(noises); math.Abs(got-0.7) > 0.07 {
		t.Errorf("noise %.2f px, want 0.7", got)
	}
}

// The leverages of the fitted matches add up to the number of unknowns, as in any least-squares fit.
func TestLeveragesAddUpToTheFreedom(t *testing.T) {
	_, matches := shot{relief: 0.8, noise: 0.05}.take(1)
	for _, freedom := range []Freedom{Essential, Free} {
		fit, sum := search(matches, freedom).Best, 0.0
		fit.Refine(matches, 100, 1)
		for i := range matches {
			sum += fit.Leverage(&matches[i])
		}
		if math.Abs(sum-float64(freedom)) > 0.05 {
			t.Errorf("the leverages add up to %.2f, want %d", sum, freedom)
		}
	}
}

func TestSearchSurvivesMatchesThatFixNothing(t *testing.T) {
	spot, nan := Ray{X: 3, Y: 4, Z: focal}, Ray{X: float32(math.NaN())}
	for name, matches := range map[string][]RayPair{
		"none": nil, "one spot": slices.Repeat([]RayPair{{spot, spot}}, 30), "zero": make([]RayPair, 30), "no rays": slices.Repeat([]RayPair{{nan, spot}}, 30),
	} {
		for _, freedom := range []Freedom{Essential, Free} {
			if got := search(matches, freedom).Support; !(got >= 0 && got <= float64(len(matches))) {
				t.Errorf("%s: a support of %g from %d matches", name, got, len(matches))
			}
		}
	}
}

func TestHomographyOfATurnIsItsRotation(t *testing.T) {
	random, want := rand.New(rand.NewPCG(1, 1)), Rotation(Vector{0.05, 0.2, -0.1})
	matches := make([]RayPair, MaxSample)
	for i := range matches {
		point := Vector{2: 4}.Add(normal(random, 0.6))
		matches[i] = RayPair{pinhole(random, point, 0.4), pinhole(random, want.Apply(point), 0.4)}
		if i%8 == 0 {
			matches[i].Second.X += 30
		}
	}
	h := FitHomography(matches, 1)
	for _, sign := range []float64{1, -1} {
		if off := degreesBetween(NearestRotation(h.Scale(sign)), want); !(off < 0.1) {
			t.Errorf("with the sign %g the rotation is off by %.3f°", sign, off)
		}
	}
}

func TestInverseDepthIsThatOfThePoint(t *testing.T) {
	random, pose, point := rand.New(rand.NewPCG(1, 1)), Pose{Identity(), Vector{1}}, Vector{0, 0, 5}
	inverseDepth, precision := pose.InverseDepth(pinhole(random, point, 0), pinhole(random, point.Add(pose.Translation), 0))
	if math.Abs(inverseDepth-0.2) > 1e-6 {
		t.Errorf("inverse depth %g, want 0.2", inverseDepth)
	}
	if math.Abs(precision/focal-1) > 0.05 {
		t.Errorf("precision %g px, want about the focal length", precision)
	}
}

func TestPosesChainInOrderAndHaveTheirCentreAtTheOrigin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		first, second := Pose{Rotation(normal(random, 1)), normal(random, 3)}, Pose{Rotation(normal(random, 1)), normal(random, 3)}
		both, point := first.Then(&second), normal(random, 3)
		if got, want := both.Apply(point), second.Apply(first.Apply(point)); !(got.Sub(want).Norm() < 1e-12) {
			t.Fatalf("the chained pose gives %v, and one after the other %v", got, want)
		}
		if got := first.Apply(first.Centre()); !(got.Norm() < 1e-12) {
			t.Fatalf("the camera sees its own centre at %v", got)
		}
	}
}

func TestMeetingAngleIsTheMedianParallax(t *testing.T) {
	random, pose := rand.New(rand.NewPCG(1, 1)), Pose{Rotation: Rotation(Vector{0.1, 0.3, 0})}
	pose.Translation = pose.Rotation.Apply(Vector{-1})
	matches := []RayPair{{First: Ray{X: float32(math.NaN())}}}
	if got := pose.MeetingAngle(matches); got != 0 {
		t.Errorf("a match without a ray gives the angle %g", got)
	}
	for _, depth := range []float64{2, 5, 100} {
		point := Vector{2: depth}
		matches = append(matches, RayPair{pinhole(random, point, 0), pinhole(random, pose.Apply(point), 0)})
	}
	if got, want := pose.MeetingAngle(matches), math.Atan(1.0/5); !(math.Abs(got-want) < 1e-6) {
		t.Errorf("the rays meet at %g, want %g", got, want)
	}
}

func TestAxisAndAboutAxisUndoEachOther(t *testing.T) {
	quarter := AboutAxis(Vector{2: 90 * Degree})
	if got := quarter.Apply(Vector{1}); !(got.Sub(Vector{1: 1}).Norm() < 1e-12) {
		t.Errorf("a quarter turn about z takes x to %v, want y", got)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for _, degrees := range []float64{0, 0.01, 1, 45, 90, 135, 179.9} {
		want := normal(random, 1).Unit().Scale(degrees * Degree)
		if got := AboutAxis(want).Axis(); !(got.Sub(want).Norm() < 1e-7) {
			t.Errorf("the turn by %g° about %v comes back as %v", degrees, want, got)
		}
	}
	// A symmetric object gives just this turn.
	half := Matrix{0: -1, 4: 1, 8: -1}
	if off := degreesBetween(AboutAxis(half.Axis()), half); !(off < 1e-5) {
		t.Errorf("a half turn has the axis %v, which is off by %g°", half.Axis(), off)
	}
}

func TestSolveUndoesApply(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m, want := fromColumns(normal(random, 1), normal(random, 1), normal(random, 1)), normal(random, 1)
		if got := m.Solve(m.Apply(want)); !(got.Sub(want).Norm() < 1e-9) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestFitSimilarityFindsTheOneThatMovedThePoints(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	// Points on a plane fit a mirror image equally well.
	for _, relief := range []float64{1, 0} {
		for range 20 {
			want := Similarity{Pose{Rotation(normal(random, 1)), normal(random, 5)}, math.Exp(random.NormFloat64())}
			var from, to []Vector
			for range 5 {
				point := normal(random, 1)
				point[2] *= relief
				from, to = append(from, point), append(to, want.Apply(point))
			}
			got, other := FitSimilarity(from, to), normal(random, 1)
			if off := got.Apply(other).Sub(want.Apply(other)).Norm(); !(off < 1e-9) {
				t.Fatalf("with the relief %g, got %v, want %v", relief, got, want)
			}
		}
	}
}

func TestProcrustesGivesARotationAndNeverAMirror(t *testing.T) {
	if got := Procrustes(Matrix{0: 3, 4: 2, 8: -1}); !(degreesBetween(got, Identity()) < 1e-5 && got[8] > 0) {
		t.Errorf("got %v, want the identity, which gives up the weakest direction", got)
	}
}

func TestSVDGivesRotationsAndTheMatrixBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 200 {
		m := fromColumns(normal(random, 1), normal(random, 1), normal(random, 1))
		if i%2 == 0 {
			m = Skew(normal(random, 1)).Mul(m) // of rank 2
		}
		u, values, v := m.svd()
		back := u.Mul(Matrix{0: values[0], 4: values[1], 8: values[2]}).Mul(v.T())
		for k := range m {
			if math.Abs(back[k]-m[k]) > 1e-9 {
				t.Fatalf("%v comes back as %v", m, back)
			}
		}
		if values[0] < values[1] || values[1] < math.Abs(values[2]) {
			t.Fatalf("the values %v do not fall", values)
		}
		for _, r := range []Matrix{u, v} {
			if det := r.column(0).Cross(r.column(1)).Dot(r.column(2)); math.Abs(det-1) > 1e-9 {
				t.Fatalf("a factor has the determinant %g", det)
			}
		}
	}
}

func TestQuantileAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 100; n++ {
		values, share := make([]float64, n), random.Float64()
		for i := range values {
			values[i] = float64(random.IntN(n))
		}
		if want, got := slices.Sorted(slices.Values(values))[int(share*float64(n))], Quantile(values, share); got != want {
			t.Fatalf("the quantile %g of %v is %g, want %g", share, values, got, want)
		}
	}
}

func TestPlaceholdersAreNotPresent(t *testing.T) {
	for _, m := range []Matrix{{}, Identity(), Identity().Scale(2), {1: math.NaN()}, {1: math.Inf(1)}} {
		if m.Present() {
			t.Errorf("%v counts as a matrix", m)
		}
	}
	if !Skew(Vector{1}).Present() {
		t.Error("a sideways step counts as a placeholder")
	}
}
