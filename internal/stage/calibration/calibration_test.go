package calibration_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

type options = synthetic.Options

func generate(opts options) *synthetic.Scene {
	opts.Images, opts.Points, opts.Noise = cmp.Or(opts.Images, 6), cmp.Or(opts.Points, 300), cmp.Or(opts.Noise, 0.3)
	opts.WrongShare, opts.Mistakes, opts.NoGeometry = 0.05, synthetic.OffCurve, true
	return synthetic.New(opts)
}

func estimate(t *testing.T, s *synthetic.Scene) *calibration.Result {
	t.Helper()
	g := matchgraph.New(&s.Scene)
	stored, _ := cameras.Read(&s.Scene)
	motion, err := coherence.Grade(t.Context(), parallel.Runner{}, g, stored, &background.Result{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := calibration.Estimate(t.Context(), parallel.Runner{}, g, stored, motion)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// checkFocalLengths wants those that are relied on within 5% of the truth.
func checkFocalLengths(t *testing.T, s *synthetic.Scene, r *calibration.Result) {
	t.Helper()
	for i, c := range r.Cameras {
		if got, want := c.Profile.Focal, s.Lenses[i].Fx; c.Source != cameras.Guessed && !(math.Abs(got/want-1) < 0.05) {
			t.Fatalf("image %d relies on the focal length %.0f ± %.1f%%, where %.0f is right", i, got, 100*c.FocalError, want)
		}
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a few scenes suffice in a short run")
	}
}

func TestRightPriorsAreKept(t *testing.T) {
	skipIfShort(t)
	for model := range synthetic.Models {
		r := estimate(t, generate(options{Model: model, Images: 4}))
		found := r.Lenses[0]
		got, want := found.Camera, found.Stored
		want.Noise, want.Support = got.Noise, got.Support
		if name := want.Stored.Name; got != want || found.Fault != calibration.Sound {
			t.Errorf("%s became %+v, with the fault %d", name, got, found.Fault)
		} else if math.Abs(got.Noise-0.3) > 0.06 || got.Support < 0.75 {
			t.Errorf("%s has the noise %.2f px and the support %.2f, want 0.3 and about 0.8", name, got.Noise, got.Support)
		}
	}
}

func TestCamerasAreEstimatedAndFaultsNamed(t *testing.T) {
	skipIfShort(t)
	const fisheye, room = synthetic.OpenCVFisheye, synthetic.Room
	for name, c := range map[string]struct {
		options
		fault calibration.Fault
	}{
		"default camera":              {options: options{DefaultCamera: true}},
		"wide angle":                  {options: options{DefaultCamera: true, Focal: 700, Layout: synthetic.Cloud}},
		"distortion":                  {options: options{DefaultCamera: true, Model: synthetic.Radial}},
		"equal camera for each image": {options: options{DefaultCamera: true, CameraPerImage: true}},
		"a lens for each image":       {options: options{DefaultCamera: true, CameraPerImage: true, Zoom: 0.4}},
		"fisheye without a prior":     {options: options{Model: fisheye, Focal: 500, Layout: room, Points: 600, NoPrior: true, FocalFactor: 3.5}},
		"wide":                        {options{Model: fisheye, Focal: 900, DefaultCamera: true}, calibration.Fisheye},
		"over 180°":                   {options{Model: fisheye, Focal: 460, Layout: room, Points: 600, DefaultCamera: true}, calibration.Fisheye},
		"zoom":                        {options{DefaultCamera: true, Zoom: 0.4}, calibration.Zoom},
		"zoom with a prior":           {options{Zoom: 0.4}, calibration.Zoom},
		"smaller images":              {options{SizeFactor: 2}, calibration.Resized},
		"larger images":               {options{SizeFactor: 0.5, DefaultCamera: true}, calibration.Resized},
		"prior halved":                {options{FocalFactor: 0.5}, calibration.WrongPrior},
		"prior doubled":               {options{FocalFactor: 2}, calibration.WrongPrior},
	} {
		t.Run(name, func(t *testing.T) {
			s := generate(c.options)
			r := estimate(t, s)
			for _, found := range r.Lenses {
				if found.Fault != c.fault {
					t.Errorf("images %v have the fault %d, want %d", found.Images, found.Fault, c.fault)
				}
				// One image alone does not fix its focal length that well.
				if len(found.Images) > 1 && found.Camera.Source != cameras.Estimated {
					t.Errorf("images %v have the source %d, with an error of %.3f", found.Images, found.Camera.Source, found.Camera.FocalError)
				}
			}
			checkFocalLengths(t, s, r)
			for i, got := range r.Cameras {
				if off := math.Abs(math.Log(got.Profile.Focal / s.Lenses[i].Fx)); !(off < 3*got.FocalError && got.FocalError < 0.1) {
					t.Errorf("image %d has a focal length that is off by %.3f, with a stated error of %.3f", i, off, got.FocalError)
				}
			}
		})
	}
}

func TestWeakMotionsLeaveTheFocalLengthOpenOrRight(t *testing.T) {
	skipIfShort(t)
	for name, layout := range map[string]synthetic.Layout{
		"drive": synthetic.Drive, "turntable": synthetic.Turntable, "wall": synthetic.Wall, "tripod": synthetic.Rotation, "video": synthetic.Video,
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range int64(4) {
				s := generate(options{Layout: layout, Seed: seed, DefaultCamera: seed > 0, Focal: 900})
				r := estimate(t, s)
				checkFocalLengths(t, s, r)
				if got := r.Lenses[0].Fault; got != calibration.Sound {
					t.Errorf("seed %d: a sound camera has the fault %d", seed, got)
				}
			}
		})
	}
}

func TestALensThatNoProfileMatchesIsKeptWithoutAPrior(t *testing.T) {
	s := generate(options{Model: synthetic.RadTanThinPrismFisheye, Layout: synthetic.Room, Focal: 460, Points: 600, NoPrior: true})
	if got := estimate(t, s).Cameras[0]; got.Refitted || got.Source != cameras.Estimated {
		t.Errorf("got %+v, want the stored lens, confirmed by the matches", got)
	}
}

func TestASubjectThatFillsPartOfTheFrameIsNotResized(t *testing.T) {
	if got := estimate(t, generate(options{Layout: synthetic.Turntable, Focal: 800})).Lenses[0].Fault; got != calibration.Sound {
		t.Errorf("got the fault %d", got)
	}
}

func TestMatchesThatFollowNoLensAreUnexplained(t *testing.T) {
	s := generate(options{})
	for i := range s.Images { // Each is sheared in its own way, as a cropped scan may be.
		for k, keypoint := range s.Images[i].Keypoints {
			s.Images[i].Keypoints[k].X += 0.15 * float32(i%3-1) * (keypoint.Y - 512)
		}
	}
	found := estimate(t, s).Lenses[0]
	if found.Fault != calibration.Unexplained || found.Camera.Source != cameras.Guessed {
		t.Errorf("got the fault %d and the source %d, want an unexplained lens that is not relied on", found.Fault, found.Camera.Source)
	}
}

func TestEachGroupGetsTheCamerasThatItGetsAlone(t *testing.T) {
	sharp, coarse := generate(options{DefaultCamera: true, Images: 4}), generate(options{DefaultCamera: true, Images: 4, Focal: 900, Noise: 1, Seed: 1})
	want := slices.Concat(estimate(t, sharp).Cameras, estimate(t, coarse).Cameras)
	for _, pair := range coarse.Pairs {
		pair.Image1, pair.Image2 = pair.Image1+len(sharp.Images), pair.Image2+len(sharp.Images)
		sharp.Pairs = append(sharp.Pairs, pair)
	}
	sharp.Images = append(sharp.Images, coarse.Images...)
	for i, got := range estimate(t, sharp).Cameras {
		if got.Profile != want[i].Profile || got.Noise != want[i].Noise {
			t.Errorf("image %d has %+v with the noise %.2f px, and alone %+v with %.2f px", i, got.Profile, got.Noise, want[i].Profile, want[i].Noise)
		}
	}
}
