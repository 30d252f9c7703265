package pipeline_test

import (
	"cmp"
	"math"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

// checkCleaned wants over 95% of the wrong matches gone, and over 99% of the right ones kept.
func checkCleaned(t *testing.T, s *synthetic.Scene) {
	t.Helper()
	_, result := synchronize(t, &s.Scene, plugin.SyncOptions{})
	before, after := s.Score(s.Pairs), s.Score(result.Pairs)
	if !(float64(after.Wrong) < 0.05*float64(before.Wrong)) {
		t.Errorf("%d of %d wrong matches stay", after.Wrong, before.Wrong)
	}
	if !(after.Recall > 0.99*before.Recall) {
		t.Errorf("%d of %d right matches stay", after.Matches-after.Wrong, before.Matches-before.Wrong)
	}
}

// The wrong matches of these scenes are in no conflict and move like their neighbours, so only geometry finds them.
func TestEveryCameraAndMatcherGetsTheFullResult(t *testing.T) {
	type options = synthetic.Options
	const fisheye, room, turntable = synthetic.OpenCVFisheye, synthetic.Room, synthetic.Turntable
	for name, opts := range map[string]options{
		"control":               {Matrices: synthetic.FAndE},
		"homography":            {Matrices: synthetic.HAlone, DefaultCamera: true, Relief: 0.25},
		"essential":             {Matrices: synthetic.EAlone},
		"identity":              {Matrices: synthetic.Identities},
		"no geometry":           {NoGeometry: true},
		"fisheye":               {Model: fisheye},
		"fisheye, over 180°":    {Model: fisheye, Focal: 460, Layout: room},
		"equirectangular":       {Model: synthetic.Equirectangular, Width: 5760, Layout: room},
		"division":              {Model: synthetic.SimpleDivision},
		"FOV":                   {Model: synthetic.FOV, NoGeometry: true},
		"wide":                  {Model: fisheye, Focal: 900, DefaultCamera: true, NoGeometry: true},
		"zoom":                  {Zoom: 0.4, DefaultCamera: true},
		"resized":               {SizeFactor: 2},
		"a lens for each image": {Zoom: 0.4, DefaultCamera: true, CameraPerImage: true, NoGeometry: true},
		"poles":                 {Poles: 30, Matrices: synthetic.Zeros},
		"mixed":                 {CoarseShare: 1.0 / 3, CoarseNoise: 1.2, Miss: 12},
		"coarse keypoints":      {Noise: 1.2, Miss: 20},
		"keypoints on a grid":   {Grid: 4, Miss: 20},
		"small pairs":           {Images: 20, Points: 200, MaxMatches: 99},
		"rig":                   {Rig: true, Matrices: synthetic.EAlone},
		"turntable":             {Layout: turntable, Background: 600, NoGeometry: true},
		"turntable, no prior":   {Layout: turntable, Background: 600, DefaultCamera: true},
		"watermark":             {Watermark: 30},
		"drive":                 {Layout: synthetic.Drive, Focal: 900},
		"still frames":          {Stills: 3},
		"tripod":                {Layout: synthetic.Rotation},
		"tripod, no prior":      {Layout: synthetic.Rotation, DefaultCamera: true, Focal: 900, NoGeometry: true},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "turntable" {
				t.Skip("a few scenes suffice in a short run")
			}
			opts.Images, opts.Points, opts.Noise = cmp.Or(opts.Images, 6), cmp.Or(opts.Points, 400), cmp.Or(opts.Noise, 0.2)
			opts.WrongShare, opts.Mistakes = 0.05, synthetic.OffCurve
			checkCleaned(t, synthetic.New(opts))
		})
	}
}

func TestUnusableCamerasCostNoEvidence(t *testing.T) {
	for name, spoil := range map[string]func(*scene.Camera){
		"unknown model":     func(c *scene.Camera) { c.Model = 99 },
		"no parameters":     func(c *scene.Camera) { c.Params = nil },
		"focal length 0":    func(c *scene.Camera) { c.Params[0] = 0 },
		"NaN parameter":     func(c *scene.Camera) { c.Params[2] = math.NaN() },
		"infinite focal":    func(c *scene.Camera) { c.Params[0] = math.Inf(1) },
		"size 0":            func(c *scene.Camera) { c.Width, c.Height = 0, 0 },
		"negative size":     func(c *scene.Camera) { c.Width = -1 },
		"size 1":            func(c *scene.Camera) { c.Width, c.Height = 1, 1 },
		"focal length 1":    func(c *scene.Camera) { c.Params[0] = 1 },
		"huge focal length": func(c *scene.Camera) { c.Params[0] = 1e300 },
		"centre at 0":       func(c *scene.Camera) { c.Params[1], c.Params[2] = 0, 0 },
		"huge centre":       func(c *scene.Camera) { c.Params[1] = 1e300 },
		"huge distortion":   func(c *scene.Camera) { c.Params[3] = -1e300 },
		"strong distortion": func(c *scene.Camera) { c.Params[3] = -5 },
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() {
				t.Skip("a few scenes suffice in a short run")
			}
			s := synthetic.New(synthetic.Options{
				Model: synthetic.SimpleRadial, Images: 4, Points: 300, Noise: 0.2, WrongShare: 0.05, Mistakes: synthetic.OffCurve,
			})
			spoil(&s.Cameras[0])
			checkCleaned(t, s)
		})
	}
}

func TestAbsurdCamerasCostNoRightMatch(t *testing.T) {
	for name, spoil := range map[string]func(*scene.Camera){
		"huge size":         func(c *scene.Camera) { c.Width, c.Height = math.MaxInt32, math.MaxInt32 },
		"tiny focal length": func(c *scene.Camera) { c.Params[0] = 1e-300 },
	} {
		s := synthetic.New(synthetic.Options{Model: synthetic.SimplePinhole, Images: 4, Points: 100, Noise: 0.2})
		spoil(&s.Cameras[0])
		if report, _ := synchronize(t, &s.Scene, plugin.SyncOptions{}); report.MatchesRemoved > 0 {
			t.Errorf("%s: %d right matches are removed", name, report.MatchesRemoved)
		}
	}
}

func TestKeypointsThatMeanNothingLeaveTheOtherImagesClean(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for name, place := range map[string]func(k int) scene.Keypoint{
		"NaN":      func(int) scene.Keypoint { return scene.Keypoint{X: nan, Y: nan} },
		"infinite": func(k int) scene.Keypoint { return scene.Keypoint{X: inf, Y: float32(k%3-1) * inf} },
		"huge":     func(k int) scene.Keypoint { return scene.Keypoint{X: float32(k) * 1e35, Y: float32(k%7) * -1e37} },
		"one spot": func(int) scene.Keypoint { return scene.Keypoint{X: 100, Y: 100} },
		"one line": func(k int) scene.Keypoint { return scene.Keypoint{X: float32(k)} },
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() {
				t.Skip("a few scenes suffice in a short run")
			}
			for _, opts := range []synthetic.Options{{DefaultCamera: true}, {Model: synthetic.OpenCVFisheye}, {Model: synthetic.Equirectangular, Width: 5760}} {
				opts.Images, opts.Points, opts.Noise, opts.WrongShare, opts.Mistakes = 5, 150, 0.2, 0.05, synthetic.OffCurve
				s := synthetic.New(opts)
				spoil := func(image int) {
					for k := range s.Images[image].Keypoints {
						s.Images[image].Keypoints[k] = place(k)
					}
				}
				others := func(pairs []scene.Pair) synthetic.Accuracy {
					for len(pairs) > 0 && pairs[0].Image1 == 0 {
						pairs = pairs[1:]
					}
					return s.Score(pairs)
				}
				spoil(0)
				_, result := synchronize(t, &s.Scene, plugin.SyncOptions{})
				if before, after := others(s.Pairs), others(result.Pairs); after.Recall < 0.9*before.Recall || 10*after.Wrong > before.Wrong {
					t.Errorf("%s: the other images' pairs went from %+v to %+v", s.Lenses[0].Name, before, after)
				}
				for image := range s.Images {
					spoil(image)
				}
				if report, _ := synchronize(t, &s.Scene, plugin.SyncOptions{}); report.After.ConflictingTracks > 0 {
					t.Errorf("%s: with all images spoilt, %d tracks conflict", s.Lenses[0].Name, report.After.ConflictingTracks)
				}
			}
		})
	}
}
