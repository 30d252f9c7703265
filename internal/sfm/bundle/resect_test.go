package bundle_test

import (
	"math"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/testkit/bundletest"
)

func correspondencesOf(p *bundle.Problem, view int32) (found []bundle.Correspondence) {
	for point, position := range p.Points {
		for _, o := range p.Observations[p.First[point]:p.First[point+1]] {
			if o.View == view {
				found = append(found, bundle.Correspondence{Point: position, Ray: o.Ray})
			}
		}
	}
	return found
}

func TestResectFindsACameraAmongMostlyWrongCorrespondences(t *testing.T) {
	const view, tolerance = 4, 4
	for name, lens := range map[string]bundle.Lens{
		"pinhole":            {},
		"wide":               {Wide: true},
		"wrong focal length": {Correction: [2]float64{0.03}, Deviations: [2]float64{0.2}},
	} {
		truth := bundletest.New(options{Images: 10, PointsPerView: 400, Noise: 0.5})
		known, right := correspondencesOf(truth, view), 0
		for i := range known {
			if i%5 < 2 {
				right++
			} else {
				known[i].Point = truth.Points[i*7%len(truth.Points)]
			}
		}
		// The guess is the neighbour's pose.
		got, support := bundle.Resect(bundle.Camera{Pose: truth.CamFromWorld(view - 1), Lens: lens}, known, tolerance)
		want := truth.CamFromWorld(view)
		turn, shift := got.Pose.Rotation.Mul(want.Rotation.T()).Angle(), got.Pose.Centre().Sub(want.Centre()).Norm()
		if turn > 0.1*geometry.Degree || shift > 0.03 || math.Abs(got.Lens.Correction[bundle.Zoom]) > 0.003 {
			t.Errorf("%s: the camera is off by %g° and %g, with the lens %v", name, turn/geometry.Degree, shift, got.Lens.Correction)
		}
		if support < 0.9*float64(right) || support > 1.05*float64(right) {
			t.Errorf("%s: the support is %g, of %d right correspondences", name, support, right)
		}
	}
}

func TestResectKeepsTheGuessWithoutEnoughCorrespondences(t *testing.T) {
	truth := bundletest.New(options{Images: 4, PointsPerView: 50})
	guess := bundle.Camera{Pose: truth.CamFromWorld(0)}
	if got, support := bundle.Resect(guess, correspondencesOf(truth, 1)[:3], 4); got != guess || support != 0 {
		t.Errorf("got %v with the support %g", got, support)
	}
}

func BenchmarkRefine(b *testing.B) {
	truth := bundletest.New(options{Images: 10, PointsPerView: 200, Noise: 0.5})
	known := correspondencesOf(truth, 4)
	for b.Loop() {
		camera := bundle.Camera{Pose: truth.CamFromWorld(4)}
		camera.Refine(known, 4, 2)
		camera.Support(known, 4)
	}
}
