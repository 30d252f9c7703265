package bundle_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/testkit/bundletest"
)

type options = bundletest.Options

// kinds make a true problem of each structure.
var kinds = map[string]func(options) *bundle.Problem{
	"one lens":       bundletest.New,
	"lens per image": func(o options) *bundle.Problem { o.LensPerImage, o.Unordered = true, true; return bundletest.New(o) },
	"wide":           func(o options) *bundle.Problem { o.Wide = true; return bundletest.New(o) },
	"rig":            func(o options) *bundle.Problem { o.Rig = true; return bundletest.New(o) },
	"constant views": func(o options) *bundle.Problem { return onlyFree(bundletest.New(o), 1, 3, 4) },
	"intrinsics":     func(o options) *bundle.Problem { return withIntrinsics(bundletest.New(o)) },
	"intrinsics per image": func(o options) *bundle.Problem {
		o.LensPerImage, o.Unordered, o.Wide = true, true, true
		return withIntrinsics(bundletest.New(o))
	},
}

// onlyFree holds the lenses and all but some frames constant.
func onlyFree(p *bundle.Problem, frames ...int) *bundle.Problem {
	for i := range p.Frames {
		fixed := !slices.Contains(frames, i)
		p.Frames[i].FixedRotation, p.Frames[i].FixedTranslation = fixed, fixed
	}
	for i := range p.Lenses {
		p.Lenses[i].Deviations = [2]float64{}
	}
	return p
}

// withIntrinsics frees two focal lengths and two radial terms, which start away from the truth.
func withIntrinsics(p *bundle.Problem) *bundle.Problem {
	for i := range p.Lenses {
		p.Lenses[i].Deviations = [2]float64{}
		p.Intrinsics = append(p.Intrinsics, bundle.Intrinsics{
			Changes: [bundle.MaxIntrinsics]float64{0.001, 0, 0.002, -0.001}, Deviations: [bundle.MaxIntrinsics]float64{1, 1, 1, 1},
		})
	}
	for _, o := range p.Observations {
		x, y, _ := o.Ray.Coordinates()
		lens, rr := &p.Lenses[p.Views[o.View].Lens], (x*x+y*y)/(bundletest.Radius*bundletest.Radius)
		p.Slopes = append(p.Slopes, lens.Slope(o.Ray, x, y), lens.Slope(o.Ray, 0, y), lens.Slope(o.Ray, x*rr, y*rr), lens.Slope(o.Ray, x*rr*rr, y*rr*rr))
	}
	return p
}

// priors returns the lenses' parameters in units of their deviations.
func priors(p *bundle.Problem) (values []float64) {
	add := func(parameters, deviations []float64) {
		for k, deviation := range deviations {
			if deviation > 0 {
				values = append(values, parameters[k]/deviation)
			}
		}
	}
	for _, lens := range p.Lenses {
		add(lens.Correction[:], lens.Deviations[:])
	}
	for _, c := range p.Intrinsics {
		add(c.Changes[:], c.Deviations[:])
	}
	return values
}

// The reference solves the full normal equations, with a Jacobian from finite differences.
func TestAStepIsThatOfFiniteDifferences(t *testing.T) {
	for name, generate := range kinds {
		t.Run(name, func(t *testing.T) {
			// Two constant frames fix the gauge, so that no damping is needed.
			p := generate(options{Images: 8, PointsPerView: 40, Noise: 0.1})
			last := &p.Frames[len(p.Frames)-1]
			last.FixedRotation, last.FixedTranslation = true, true
			p = bundletest.Disturb(p, 0.5)
			got, solved := bundle.Iterate(t.Context(), p, 0, false)
			if !solved {
				t.Fatal("the system is not positive definite")
			}
			step := got.Step
			for point := range p.Points {
				shift := got.Next.Points[point].Sub(p.Points[point])
				step = append(step, shift[:]...)
			}
			want, cost := referenceStep(t, p, len(got.Step))
			if math.Abs(got.Cost-cost) > 1e-9*cost {
				t.Errorf("the cost is %g, want %g", got.Cost, cost)
			}
			// A wide lens's derivatives leave out terms of the size of the error over the focal length.
			tolerance := 1e-5
			if p.Lenses[0].Wide {
				tolerance = 0.02
			}
			if miss := floats.Distance(step, want, 2) / floats.Norm(want, 2); !(miss < tolerance) {
				t.Errorf("the step is off by %g of its length", miss)
			}
		})
	}
}

func referenceStep(t *testing.T, p *bundle.Problem, unknowns int) (step []float64, cost float64) {
	var weights []float64
	for r := range slices.Chunk(bundle.Residuals(p), 2) {
		argument := 1 + floats.Dot(r, r)/(bundle.LossScale*bundle.LossScale)
		weights = append(weights, 1/math.Sqrt(argument), 1/math.Sqrt(argument))
		cost += bundle.LossScale * bundle.LossScale * math.Log(argument) / 2
	}
	cost += floats.Dot(priors(p), priors(p)) / 2
	size := unknowns + 3*len(p.Points)
	residuals := func(unknown int, change float64) []float64 {
		step := make([]float64, size)
		step[unknown] = change
		moved := bundletest.Clone(bundle.Moved(p, step))
		for point := range moved.Points {
			moved.Points[point] = moved.Points[point].Add(geometry.Vector(step[unknowns+3*point:]))
		}
		values := bundle.Residuals(moved)
		floats.Mul(values, weights)
		return append(values, priors(moved)...)
	}
	// The rays have single precision, which bounds the difference from below.
	const h = 1e-4
	values := residuals(0, 0)
	jacobian := mat.NewDense(len(values), size, nil)
	for unknown := range size {
		column := residuals(unknown, -h)
		floats.Sub(column, residuals(unknown, h))
		floats.Scale(1/(2*h), column)
		jacobian.SetCol(unknown, column)
	}
	var solution mat.VecDense
	if err := solution.SolveVec(jacobian, mat.NewVecDense(len(values), values)); err != nil {
		t.Fatal(err)
	}
	return solution.RawVector().Data, cost
}

// centreError is the root mean square distance of the cameras from the true ones, after a similarity.
func centreError(p, truth *bundle.Problem) float64 {
	var from, to []geometry.Vector
	for view := range p.Views {
		own, right := p.CamFromWorld(view), truth.CamFromWorld(view)
		from, to = append(from, own.Centre()), append(to, right.Centre())
	}
	similarity, sum := geometry.FitSimilarity(from, to), 0.0
	for i := range from {
		miss := similarity.Apply(from[i]).Sub(to[i])
		sum += miss.Dot(miss)
	}
	return math.Sqrt(sum / float64(len(from)))
}

func TestAdjustFindsTheCamerasDespiteOutliers(t *testing.T) {
	var adjuster bundle.Adjuster // its memory passes from one kind of problem to the next
	for name, generate := range kinds {
		truth := generate(options{Images: 16, PointsPerView: 600, Noise: 0.5, OutlierShare: 0.1})
		p := bundletest.Disturb(truth, 8)
		before := centreError(p, truth)
		summary := adjuster.Adjust(t.Context(), p, bundle.Options{MaxIterations: 50, Tolerance: 1e-4})
		atTruth, _ := bundle.Iterate(t.Context(), truth, 1, false)
		if summary.FinalCost > atTruth.Cost {
			t.Errorf("%s: the cost ends at %g, above the truth's %g", name, summary.FinalCost, atTruth.Cost)
		}
		if after, _ := bundle.Iterate(t.Context(), p, 1, false); math.Abs(after.Cost-summary.FinalCost) > 1e-9*after.Cost {
			t.Errorf("%s: the summary has the cost %g, and the problem %g", name, summary.FinalCost, after.Cost)
		}
		if after := centreError(p, truth); after > before/8 {
			t.Errorf("%s: the cameras' error went from %g to %g", name, before, after)
		}
		for i, frame := range p.Frames {
			if frame.FixedRotation && frame != truth.Frames[i] {
				t.Errorf("%s: the constant frame %d moved", name, i)
			}
		}
	}
}

func TestAdjustFollowsTheValleyOfFocalLengthAndDistance(t *testing.T) {
	const wrongZoom = 0.3
	truth := bundletest.New(options{Images: 8, PointsPerView: 400, Noise: 0.05, Unordered: true, LensPerImage: true})
	for i := range truth.Views {
		truth.Views[i].Noise = 0.05
	}
	// With the focal lengths held wrong, the other unknowns find the valley's floor.
	p := bundletest.Clone(truth)
	var adjuster bundle.Adjuster
	for stage := range 10 {
		for i := range p.Lenses {
			p.Lenses[i].Correction[bundle.Zoom], p.Lenses[i].Deviations = wrongZoom*float64(stage+1)/10, [2]float64{}
		}
		adjuster.Adjust(t.Context(), p, bundle.Options{MaxIterations: 8})
	}
	for i := range p.Lenses {
		p.Lenses[i].Deviations = truth.Lenses[i].Deviations
	}
	for iterations := 1; iterations < 6; iterations++ {
		short := bundletest.Clone(p)
		summary := adjuster.Adjust(t.Context(), short, bundle.Options{MaxIterations: iterations})
		if after, _ := bundle.Iterate(t.Context(), short, 1, false); summary.FinalCost > summary.InitialCost || math.Abs(after.Cost/summary.FinalCost-1) > 1e-9 {
			t.Errorf("%d iterations leave the cost %g, with %+v", iterations, after.Cost, summary)
		}
	}
	summary := adjuster.Adjust(t.Context(), p, bundle.Options{MaxIterations: 20, Tolerance: 1e-4})
	if zoom := p.Lenses[0].Correction[bundle.Zoom]; math.Abs(zoom) > wrongZoom/100 {
		t.Errorf("the focal length is still off by %g, after %+v", zoom, summary)
	}
}

func TestDirectAndIterativeSolversAgree(t *testing.T) {
	for name, generate := range kinds {
		start := bundletest.Disturb(generate(options{Images: 20, PointsPerView: 200, Noise: 0.5}), 2)
		var costs [2]float64
		for method := range costs {
			p := start
			for range 10 {
				step, solved := bundle.Iterate(t.Context(), p, 1e-6, method == 1)
				if !solved {
					t.Fatalf("%s: the system is not positive definite", name)
				}
				p, costs[method] = step.Next, step.Cost
			}
		}
		if !(math.Abs(costs[0]-costs[1]) < 1e-4*costs[0]) {
			t.Errorf("%s: factoring reaches the cost %g, and conjugate gradients %g", name, costs[0], costs[1])
		}
	}
}

func TestTheSolverSuitsTheStructure(t *testing.T) {
	for _, unordered := range []bool{false, true} {
		var adjuster bundle.Adjuster
		p := bundletest.Disturb(bundletest.New(options{Images: 1000, PointsPerView: 40, Unordered: unordered}), 1)
		summary := adjuster.Adjust(t.Context(), p, bundle.Options{MaxIterations: 3})
		if adjuster.Iterative() != unordered || summary.FinalCost > summary.InitialCost/1000 {
			t.Errorf("unordered %v: iterative is %v, with %+v", unordered, adjuster.Iterative(), summary)
		}
	}
}

func TestAnyNumberOfThreadsGivesTheSameBits(t *testing.T) {
	for name, generate := range kinds {
		start := bundletest.Disturb(generate(options{Images: 30, PointsPerView: 900, Noise: 1, OutlierShare: 0.05}), 3)
		var want []any
		for _, threads := range []int{1, 2, 7} {
			p := bundletest.Clone(start)
			got := []any{p, new(bundle.Adjuster).Adjust(t.Context(), p, bundle.Options{MaxIterations: 2, Threads: threads})}
			if threads == 1 {
				want = got
			} else if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %d threads give another result than one", name, threads)
			}
		}
	}
}

func TestAdjustBearsWhatIsNotObserved(t *testing.T) {
	p := bundletest.Disturb(bundletest.New(options{Images: 6, PointsPerView: 100}), 2)
	p.Observations[0].Ray.X = float32(math.NaN())
	p.Points[1] = p.Points[1].Scale(0) // behind every camera
	unseen := bundle.Pose{Pose: p.Frames[1].Pose}
	p.Frames, p.Views = append(p.Frames, unseen), append(p.Views, bundle.View{Frame: 6, Sensor: bundle.NoSensor, Noise: 1})
	summary := new(bundle.Adjuster).Adjust(t.Context(), p, bundle.Options{MaxIterations: 10})
	if !(summary.FinalCost < summary.InitialCost/4) || p.Frames[6] != unseen {
		t.Errorf("got %+v, and the view without points at %v", summary, p.Frames[6])
	}
	if summary := new(bundle.Adjuster).Adjust(t.Context(), &bundle.Problem{First: []int32{0}}, bundle.Options{MaxIterations: 2}); summary.FinalCost != 0 {
		t.Errorf("an empty problem gives %+v", summary)
	}
}

func TestACancelledAdjustmentChangesNothing(t *testing.T) {
	start := bundletest.Disturb(bundletest.New(options{Images: 6, PointsPerView: 100}), 2)
	p := bundletest.Clone(start)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	new(bundle.Adjuster).Adjust(ctx, p, bundle.Options{MaxIterations: 10})
	if !reflect.DeepEqual(p, start) {
		t.Error("the problem changed")
	}
}

func BenchmarkAdjust(b *testing.B) {
	run := func(name string, truth *bundle.Problem) {
		b.Run(name, func(b *testing.B) {
			var adjuster bundle.Adjuster
			start := bundletest.Disturb(truth, 3)
			for b.Loop() {
				adjuster.Adjust(b.Context(), bundletest.Clone(start), bundle.Options{MaxIterations: 2, Threads: 1})
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(start.Observations)), "ns/observation")
		})
	}
	run("local", onlyFree(bundletest.New(options{Images: 14, PointsPerView: 200, Noise: 1}), 6, 7, 8))
	for _, images := range []int{20, 200, 2000} {
		run(fmt.Sprint("sequence/", images), bundletest.New(options{Images: images, PointsPerView: 300, Noise: 1}))
		run(fmt.Sprint("unordered/", images), kinds["lens per image"](options{Images: images, PointsPerView: 300, Noise: 1}))
	}
}
