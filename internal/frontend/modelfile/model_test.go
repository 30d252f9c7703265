package modelfile_test

import (
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// newScene has eight images with the ids 10, 13, 16 and so on. Cameras 5 and 9
// take turns, and with opts.Rig they move together.
func newScene(opts synthetic.Options) *synthetic.Scene {
	opts.Seed, opts.Points, opts.Noise, opts.Width = 1, 200, 0.5, 600
	s := synthetic.New(opts)
	s.Cameras = []scene.Camera{s.Cameras[0], s.Cameras[0]}
	s.Cameras[0].ID, s.Cameras[1].ID = 5, 9
	for i := range s.Images {
		s.Images[i].ID, s.Images[i].Camera = int64(10+3*i), i%2
	}
	return s
}

// trueModel has the true poses of all images but some, and the points that two of them show.
func trueModel(s *synthetic.Scene, without ...int) sparse.Model {
	var model sparse.Model
	points := make([]sparse.Point, len(s.Points))
	for i, image := range s.Images {
		if slices.Contains(without, i) {
			continue
		}
		camera := slices.IndexFunc(model.Cameras, func(c scene.Camera) bool { return c.ID == s.Cameras[image.Camera].ID })
		if camera < 0 {
			camera, model.Cameras = len(model.Cameras), append(model.Cameras, s.Cameras[image.Camera])
		}
		pose := scene.Pose{Translation: array(s.Poses[i].Transform(r3.Vec{}))}
		for k := range pose.Rotation {
			pose.Rotation[k] = s.Poses[i].R.At(k/3, k%3)
		}
		model.Images = append(model.Images, sparse.Image{Index: i, Camera: camera, CamFromWorld: pose})
		for k, p := range s.PointOf[i] {
			if p >= 0 {
				x, y, _ := s.Lenses[i].Pixel(array(s.Poses[i].Transform(s.Points[p])))
				points[p].Error += math.Hypot(x-float64(image.Keypoints[k].X), y-float64(image.Keypoints[k].Y))
				points[p].Track = append(points[p].Track, sparse.Observation{Image: uint32(i), Keypoint: uint32(k)})
			}
		}
	}
	for p, point := range points {
		if len(point.Track) >= 2 {
			point.Position, point.Error = array(s.Points[p]), point.Error/float64(len(point.Track))
			model.Points = append(model.Points, point)
		}
	}
	return model
}

func array(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

// write stores models in a new folder, and returns its path.
func write(t *testing.T, s *scene.Scene, opts modelfile.Options, models ...sparse.Model) (string, modelfile.Written) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "sparse")
	written, err := modelfile.Write(t.Context(), folder, s, models, opts)
	dbtest.Must(t, err)
	return folder, written
}

func requireWarning(t *testing.T, warnings []string, want string) {
	t.Helper()
	if len(warnings) != min(len(want), 1) || !strings.Contains(strings.Join(warnings, ""), want) {
		t.Errorf("the warnings are %q, want %q", warnings, want)
	}
}

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args, err, out, &stderr)
	}
	return string(out)
}

// A description is what testdata/describe.py prints.
type description struct {
	StoredError, Error float64
	Valid              bool
	Rigs, Frames       []int64
	Images             map[int64]struct {
		Name      string
		Keypoints int
		Centre    [3]float64
	}
	Colours   [][3]int
	Continued int
}

func inPycolmap(t *testing.T, args ...string) (d description) {
	t.Helper()
	text := output(t, testenv.Python(t, "pycolmap"), append([]string{filepath.Join("testdata", "describe.py")}, args...)...)
	dbtest.Must(t, json.Unmarshal([]byte(text), &d))
	return d
}
