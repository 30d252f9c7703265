package cameras_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// noiseAbout measures a pair's errors about a matrix, through the stored cameras.
func noiseAbout(m geometry.Matrix, s *synthetic.Scene, pair *scene.Pair, stored []cameras.Camera) float64 {
	squares := make([]float64, len(pair.Matches))
	for i, match := range pair.Matches {
		squares[i] = m.SquaredSampson(&geometry.RayPair{
			First:  stored[pair.Image1].Ray(s.Images[pair.Image1].Keypoints[match[0]]),
			Second: stored[pair.Image2].Ray(s.Images[pair.Image2].Keypoints[match[1]]),
		})
	}
	return math.Sqrt(geometry.Median(squares)) / geometry.MedianOfNormal
}

func TestErrorsAreInTheImagesOwnPixels(t *testing.T) {
	all := []synthetic.Options{
		{Model: synthetic.Fisheye, Focal: 460, Layout: synthetic.Room, Points: 4000}, // has rays behind the camera
		{Model: synthetic.Equirectangular, Layout: synthetic.Room},
	}
	for model := range synthetic.Models {
		all = append(all, synthetic.Options{Model: model})
	}
	for _, opts := range all {
		opts.Images, opts.Points, opts.Noise = 2, max(opts.Points, 2000), 0.5
		s := synthetic.New(opts)
		stored, _ := cameras.Read(&s.Scene)
		guesses := cameras.Guesses(nil, &s.Scene, &s.Pairs[0], &stored[0], &stored[1])
		if got := noiseAbout(guesses[0], s, &s.Pairs[0], stored); !(math.Abs(got-0.5) < 0.05) {
			t.Errorf("%s: the errors about the true E are %.3f px, want 0.5", s.Lenses[0].Name, got)
		}
	}
}

func TestProfileIsNearTheStoredLens(t *testing.T) {
	for model := range synthetic.Equirectangular {
		s := synthetic.New(synthetic.Options{Model: model, Images: 1, Points: 200})
		stored, _ := cameras.Read(&s.Scene)
		worst := 0.0
		for _, k := range s.Images[0].Keypoints {
			worst = max(worst, stored[0].Ray(k).Vector().Unit().Sub(stored[0].Profile.Ray(k).Vector().Unit()).Norm())
		}
		// What is left is the tangential and prism terms, which a profile lacks.
		if !(worst*s.Focal < 4) {
			t.Errorf("%s: the profile is off by up to %.1f px", s.Lenses[0].Name, worst*s.Focal)
		}
	}
}

func TestSlopesAreTheDerivativesOfARay(t *testing.T) {
	const step = 1e-3
	p := cameras.Profile{Focal: 700, K1: -0.3, K2: 0.05, Cx: 500, Cy: 400, Aspect: 1, Radius: 640}
	k, g := scene.Keypoint{X: 900, Y: 150}, geometry.Vector{0.3, -0.5, 0.8}
	var slopes cameras.Unknowns
	p.Slopes(p.Ray(k), g, slopes[:])
	for i, got := range slopes {
		at := func(change float64) float64 {
			x := p.Unknowns()
			x[i] += change
			moved := p.With(x)
			return g.Dot(moved.Ray(k).Vector())
		}
		if want := (at(step) - at(-step)) / (2 * step); math.Abs(got-want) > 0.1 {
			t.Errorf("unknown %d has the slope %.2f, want %.2f", i, got, want)
		}
	}
}

func TestEachKindOfStoredGeometryIsAGuess(t *testing.T) {
	for name, c := range map[string]struct {
		synthetic.Options
		store func(s *synthetic.Scene, pair *scene.Pair)
	}{
		"F":   {Options: synthetic.Options{DefaultCamera: true}},
		"E":   {Options: synthetic.Options{Matrices: synthetic.EAlone}},
		"rig": {Options: synthetic.Options{Rig: true, NoGeometry: true}},
		"pose": {synthetic.Options{NoGeometry: true}, func(s *synthetic.Scene, pair *scene.Pair) {
			pose := s.Relative(pair)
			pair.Pose = &pose
		}},
		"E of the pair's own cameras": {synthetic.Options{DefaultCamera: true, Matrices: synthetic.EAlone}, func(s *synthetic.Scene, pair *scene.Pair) {
			own := &scene.Camera{Model: lens.SimplePinhole, Params: []float64{s.Focal, s.Lenses[0].Cx, s.Lenses[0].Cy}}
			pair.Cameras = [2]*scene.Camera{own, own}
		}},
	} {
		c.Images = 2
		s := synthetic.New(c.Options)
		if c.store != nil {
			c.store(s, &s.Pairs[0])
		}
		stored, _ := cameras.Read(&s.Scene)
		guesses := cameras.Guesses(nil, &s.Scene, &s.Pairs[0], &stored[0], &stored[1])
		if len(guesses) != 1 {
			t.Errorf("%s gives %d guesses, want 1", name, len(guesses))
		} else if got := noiseAbout(guesses[0], s, &s.Pairs[0], stored); !(got < 0.01) {
			t.Errorf("%s gives a guess that is off by %.2f px", name, got)
		}
	}
}

func TestPlaceholdersAndOtherFramesOfARigAreNoGuess(t *testing.T) {
	for _, matrices := range []synthetic.Matrices{synthetic.Identities, synthetic.Zeros} {
		s := synthetic.New(synthetic.Options{Images: 3, Rig: true, Matrices: matrices})
		stored, _ := cameras.Read(&s.Scene)
		if got := cameras.Guesses(nil, &s.Scene, &s.Pairs[2], &stored[1], &stored[2]); len(got) > 0 {
			t.Errorf("got the guesses %v", got)
		}
	}
}

func TestUnusableCamerasAreNamedOnceAndGuessed(t *testing.T) {
	for want, camera := range map[string]scene.Camera{
		"model id 99":    {Model: 99, Width: 800, Height: 600, Params: []float64{500, 400, 300}},
		"focal length 0": {Width: 800, Height: 600, Params: []float64{0, 400, 300}},
		"parameter NaN":  {Width: 800, Height: 600, Params: []float64{500, math.NaN(), 300}},
		"no ray":         {Model: lens.SimpleRadial, Width: 800, Height: 600, Params: []float64{500, 400, 300, -5}},
		"0 parameters":   {}, // The keypoints give the size.
	} {
		camera.PriorFocalLength = true
		image := scene.Image{Keypoints: []scene.Keypoint{{X: 800, Y: 600}, {X: float32(math.Inf(1))}}}
		stored, faults := cameras.Read(&scene.Scene{Cameras: []scene.Camera{camera}, Images: []scene.Image{image, image}})
		if len(faults) != 1 || !strings.Contains(faults[0].Error(), want) {
			t.Errorf("got the faults %v, want one that names %q", faults, want)
		}
		if stored[1] != cameras.Guess(800, 600) {
			t.Errorf("%s: got %+v, want COLMAP's guess", want, stored[1])
		}
	}
}

func TestKeypointsThatAreNotFiniteHaveNoRay(t *testing.T) {
	for model := range synthetic.Models {
		stored, _ := cameras.Read(&synthetic.New(synthetic.Options{Model: model, Images: 1, Points: 1}).Scene)
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			if ray := stored[0].Ray(scene.Keypoint{X: 5, Y: float32(bad)}); !math.IsNaN(float64(ray.X)) {
				t.Errorf("%s gives y = %g the ray %v", stored[0].Stored.Name, bad, ray)
			}
		}
	}
}
