package triangulation_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/triangulation"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
)

const noise = 0.4

// keepingAll returns an outcome in which every match is kept, the wrong ones too.
func keepingAll(t *testing.T, s *scene.Scene) *outcome.Outcome {
	t.Helper()
	found := surveytest.Of(t, s)
	fates := matchgraph.PerMatch[matchgraph.Fate](found.Graph)
	for _, pair := range fates {
		for m := range pair {
			pair[m] = matchgraph.Kept
		}
	}
	return &outcome.Outcome{Survey: outcome.Survey{Graph: found.Graph, Model: found.Model}, Fates: fates, Implied: make([][]scene.Match, len(fates))}
}

func build(t *testing.T, o *outcome.Outcome, threads int) []sparse.Model {
	t.Helper()
	models, err := triangulation.Build(t.Context(), parallel.Runner{Threads: threads}, o)
	if err != nil {
		t.Fatal(err)
	}
	return models
}

func onlyModel(t *testing.T, s *synthetic.Scene, images int) *sparse.Model {
	t.Helper()
	models := build(t, keepingAll(t, &s.Scene), 0)
	if len(models) != 1 {
		t.Fatalf("got %d models, want one", len(models))
	}
	if len(models[0].Images) != images {
		t.Fatalf("the model has %d images, want %d", len(models[0].Images), images)
	}
	return &models[0]
}

func poseOf(image sparse.Image) *geometry.Pose {
	return &geometry.Pose{Rotation: image.CamFromWorld.Rotation, Translation: image.CamFromWorld.Translation}
}

// requireAccurate checks the cameras against the true ones, and returns the model's unit in the true one.
func requireAccurate(t *testing.T, s *synthetic.Scene, m *sparse.Model) (unit float64) {
	t.Helper()
	var found, truth []geometry.Vector
	for _, image := range m.Images {
		centre := s.Poses[image.Index].Centre
		found, truth = append(found, poseOf(image).Centre()), append(truth, geometry.Vector{centre.X, centre.Y, centre.Z})
	}
	similarity := geometry.FitSimilarity(found, truth)
	worst, extent := 0.0, 0.0
	for i := range found {
		worst, extent = max(worst, similarity.Apply(found[i]).Sub(truth[i]).Norm()), max(extent, truth[i].Sub(truth[0]).Norm())
	}
	if !(worst < 0.005*extent) {
		t.Errorf("a camera is off by %.2g of their extent", worst/extent)
	}
	// The point takes up some of the noise, so the mean error is below that of the keypoints.
	sum := 0.0
	for _, point := range m.Points {
		sum += point.Error
	}
	if mean := sum / float64(len(m.Points)); !(mean < noise*math.Sqrt(math.Pi/2)) {
		t.Errorf("the mean error is %.3f px, at a noise of %g", mean, noise)
	}
	return similarity.Scale
}

// trackable counts the true points that some match shows.
func trackable(s *synthetic.Scene) int {
	points := map[int]bool{}
	for _, pair := range s.Pairs {
		for _, match := range pair.Matches {
			if point := s.PointOf[pair.Image1][match[0]]; point >= 0 && point == s.PointOf[pair.Image2][match[1]] {
				points[point] = true
			}
		}
	}
	return len(points)
}

func TestEveryCameraModelIsRefinedInItsOwnParameters(t *testing.T) {
	for model := range synthetic.Models {
		options := synthetic.Options{Model: model, Noise: noise, Layout: synthetic.Cloud, FocalFactor: 1.02}
		if model == synthetic.Equirectangular {
			options.Layout = synthetic.Room
		}
		s := synthetic.New(options)
		t.Run(s.Lenses[0].Name, func(t *testing.T) {
			m := onlyModel(t, s, len(s.Images))
			requireAccurate(t, s, m)
			got, stored := m.Cameras[0], s.Cameras[0]
			l, err := lens.New(&got)
			if err != nil || got.ID != stored.ID || got.Model != stored.Model || got.Width != stored.Width || got.Height != stored.Height {
				t.Fatalf("got the camera %+v for %+v, error %v", got, stored, err)
			}
			if truth := s.Lenses[0]; l.Cx != truth.Cx || l.Cy != truth.Cy || math.Abs(l.Fx/truth.Fx-1) > 0.005 {
				t.Errorf("got the parameters %v, for the focal length %g", got.Params, truth.Fx)
			}
			if want := trackable(s); len(m.Points) < want*95/100 {
				t.Errorf("got %d points of %d", len(m.Points), want)
			}
		})
	}
}

func TestUnknownIntrinsicsAreFound(t *testing.T) {
	for name, c := range map[string]struct {
		synthetic.Options
		spoil func(params []float64)
	}{
		"COLMAP's guess":     {synthetic.Options{Model: synthetic.SimpleRadial, DefaultCamera: true}, nil},
		"a camera per image": {synthetic.Options{Model: synthetic.SimpleRadial, CameraPerImage: true, Zoom: 0.2, NoPrior: true}, nil},
		"no distortion":      {synthetic.Options{Model: synthetic.OpenCV}, func(params []float64) { clear(params[4:]) }},
		"resized images":     {synthetic.Options{Model: synthetic.SimpleRadial, SizeFactor: 0.5}, nil},
		"unusable":           {synthetic.Options{Model: synthetic.Radial}, func(params []float64) { params[0] = math.NaN() }},
	} {
		t.Run(name, func(t *testing.T) {
			c.Noise, c.Layout, c.Points = noise, synthetic.Cloud, 2000
			s := synthetic.New(c.Options)
			if c.spoil != nil {
				c.spoil(s.Cameras[0].Params)
			}
			m := onlyModel(t, s, len(s.Images))
			requireAccurate(t, s, m)
			for _, image := range m.Images {
				l, _ := lens.New(&m.Cameras[image.Camera])
				ray, _ := s.Lenses[image.Index].Ray(l.Cx+400, l.Cy+300)
				if x, y, _ := l.Pixel(ray); math.Hypot(x-l.Cx-400, y-l.Cy-300) > 2 {
					t.Errorf("the parameters %v put the pixel (400, 300) from the centre at (%.1f, %.1f)", m.Cameras[image.Camera].Params, x-l.Cx, y-l.Cy)
				}
			}
		})
	}
}

func TestWrongMatchesGiveNoObservations(t *testing.T) {
	s := synthetic.New(synthetic.Options{Noise: noise, Layout: synthetic.Cloud, WrongShare: 0.02, Points: 1500})
	m := onlyModel(t, s, len(s.Images))
	mixed, twoViews, taken := 0, 0, map[sparse.Observation]bool{}
	for _, point := range m.Points {
		label := func(o sparse.Observation) int { return s.PointOf[o.Image][o.Keypoint] }
		mixed += geometry.OneIf(slices.ContainsFunc(point.Track, func(o sparse.Observation) bool { return label(o) != label(point.Track[0]) }))
		twoViews += geometry.OneIf(len(point.Track) == 2)
		for k, o := range point.Track {
			if taken[o] || k > 0 && o.Image <= point.Track[k-1].Image {
				t.Fatalf("the track %v repeats an image, or shares a keypoint", point.Track)
			}
			taken[o] = true
		}
	}
	if want := trackable(s); mixed > want/50 || len(m.Points) < want*95/100 || twoViews == 0 {
		t.Errorf("got %d points of %d; %d mix true points, and %d have two views", len(m.Points), want, mixed, twoViews)
	}
}

func TestRigsAreRigidAndGiveTheUnit(t *testing.T) {
	for _, calibrated := range []bool{true, false} {
		t.Run(fmt.Sprint("calibrated ", calibrated), func(t *testing.T) {
			s := synthetic.New(synthetic.Options{Noise: noise, Rig: true, Images: 12, Layout: synthetic.Cloud})
			s.Cameras = append(s.Cameras, s.Cameras[0])
			s.Cameras[1].ID++
			for i := 1; i < len(s.Images); i += 2 {
				s.Images[i].Camera = 1
				if !calibrated {
					s.Images[i].Rig.CamFromRig = nil
				}
			}
			m := onlyModel(t, s, len(s.Images))
			if unit := requireAccurate(t, s, m); calibrated && math.Abs(unit-1) > 0.01 {
				t.Errorf("the model's unit is %g of the calibration's", unit)
			}
			mount := func(i int) geometry.Pose { return new(poseOf(m.Images[i]).Reversed()).Then(poseOf(m.Images[i+1])) }
			for i := 2; i < len(m.Images); i += 2 {
				if got, want := mount(i), mount(0); got.Translation.Sub(want.Translation).Norm()+got.Rotation.Mul(want.Rotation.T()).Axis().Norm() > 1e-7 {
					t.Errorf("frame %d has the mount %v, and the first %v", i/2, got, want)
				}
			}
		})
	}
}

func TestGroupsComeLargestFirstWithoutTheirWeakImages(t *testing.T) {
	const split, weak, cameraless = 4, 7, 9
	s := synthetic.New(synthetic.Options{Noise: noise, Images: 12, Layout: synthetic.Cloud})
	s.Pairs = slices.DeleteFunc(s.Pairs, func(p scene.Pair) bool { return p.Image1 < split && p.Image2 >= split })
	s.Images[cameraless].Camera = -1
	o := keepingAll(t, &s.Scene)
	for p, pair := range s.Pairs {
		for m := range pair.Matches {
			if m > 0 && (pair.Image1 == weak || pair.Image2 == weak) {
				o.Fates[p][m] = matchgraph.Conflicting
			}
		}
	}
	var got [][]int
	for _, m := range build(t, o, 0) {
		var images []int
		for _, image := range m.Images {
			images = append(images, image.Index)
		}
		for _, point := range m.Points {
			if slices.ContainsFunc(point.Track, func(o sparse.Observation) bool { return !slices.Contains(images, int(o.Image)) }) {
				t.Fatalf("the track %v leaves the images %v", point.Track, images)
			}
		}
		got = append(got, images)
	}
	if want := [][]int{{4, 5, 6, 8, 10, 11}, {0, 1, 2, 3}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the models have the images %v, want %v", got, want)
	}
}

func TestLongTracksGiveOneModelOnAnyNumberOfThreads(t *testing.T) {
	s := synthetic.New(synthetic.Options{Noise: noise, Images: 40, Reach: 4, Points: 1200, Layout: synthetic.Cloud, Model: synthetic.OpenCV})
	o := keepingAll(t, &s.Scene)
	want := build(t, o, 1)
	requireAccurate(t, s, &want[0])
	if got := build(t, o, 5); !reflect.DeepEqual(got, want) {
		t.Error("five threads give another model than one")
	}
}
