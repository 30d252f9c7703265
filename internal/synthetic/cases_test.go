package synthetic

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

func rayOf(s *Scene, image int, keypoint uint32) r3.Vec {
	k := homogeneous(s, image, keypoint)
	ray, _ := s.Lenses[image].Ray(k.X, k.Y)
	return r3.Vec{X: ray[0], Y: ray[1], Z: ray[2]}
}

// offCurve is the distance of a match's second keypoint from the epipolar curve
// of the stored E and the true lenses, in pixels and to first order.
func offCurve(s *Scene, pair *scene.Pair, match scene.Match) float64 {
	normal := r3.NewMat(pair.E[:]).MulVec(rayOf(s, pair.Image1, match[0]))
	k := homogeneous(s, pair.Image2, match[1])
	at := func(dx, dy float64) float64 {
		ray, _ := s.Lenses[pair.Image2].Ray(k.X+dx, k.Y+dy)
		return r3.Dot(normal, r3.Vec{X: ray[0], Y: ray[1], Z: ray[2]})
	}
	return math.Abs(at(0, 0)) / math.Hypot(at(0.5, 0)-at(-0.5, 0), at(0, 0.5)-at(0, -0.5))
}

func eachMatch(s *Scene, visit func(pair *scene.Pair, match scene.Match)) {
	for p := range s.Pairs {
		for _, match := range s.Pairs[p].Matches {
			visit(&s.Pairs[p], match)
		}
	}
}

func TestOnlyWrongMatchesAreOffTheirCurve(t *testing.T) {
	all := []Options{{Zoom: 0.4}, {Poles: 30}, {Stills: 2}, {Model: Equirectangular, Layout: Room}, {Model: Fisheye, Focal: 460, Layout: Room}}
	for model := range Models {
		all = append(all, Options{Model: model})
	}
	for layout := range Houses + 1 {
		if layout != Room { // a pinhole sees too little of it
			all = append(all, Options{Layout: layout})
		}
	}
	for _, opts := range all {
		opts.Images, opts.Points, opts.WrongShare, opts.Mistakes = 6, 300, 0.05, OffCurve
		s := New(opts)
		if got := s.Score(s.Pairs).Precision; math.Abs(got-0.95) > 0.015 {
			t.Errorf("%+v: precision %.3f, want 0.95", opts, got)
		}
		if got := conflictingTracks(s); got != 0 {
			t.Errorf("%+v: %d conflicting tracks", opts, got)
		}
		eachMatch(s, func(pair *scene.Pair, match scene.Match) {
			want := 4.0
			if s.Correct(pair, match) {
				want = 0
			}
			if got := offCurve(s, pair, match); !(math.Abs(got-want) < 0.01+0.05*want) {
				t.Fatalf("%+v: a match is %.2f px off its curve, want %g", opts, got, want)
			}
		})
	}
}

func TestRoomIsSeenBehindAndAcrossTheSeam(t *testing.T) {
	s, across := New(Options{Model: Equirectangular, Layout: Room}), 0
	eachMatch(s, func(pair *scene.Pair, match scene.Match) {
		if math.Abs(homogeneous(s, pair.Image1, match[0]).X-homogeneous(s, pair.Image2, match[1]).X) > s.Lenses[0].Cx {
			across++
		}
	})
	if across < 100 {
		t.Errorf("%d matches cross the panorama's seam", across)
	}
	s, behind := New(Options{Model: Fisheye, Focal: 460, Layout: Room}), 0
	eachMatch(s, func(pair *scene.Pair, match scene.Match) {
		if rayOf(s, pair.Image1, match[0]).Z < 0 {
			behind++
		}
	})
	if behind < 100 {
		t.Errorf("%d matches are behind the fisheye", behind)
	}
}

func TestStoredMatrices(t *testing.T) {
	for matrices, want := range map[Matrices]struct {
		config scene.Config
		feh    [3]bool
	}{
		AllMatrices: {scene.Calibrated, [3]bool{true, true, true}},
		FAndE:       {scene.Calibrated, [3]bool{true, true, false}},
		HAlone:      {scene.PlanarOrPanoramic, [3]bool{false, false, true}},
		EAlone:      {scene.CalibratedRig, [3]bool{false, true, false}},
		Identities:  {scene.Calibrated, [3]bool{true, true, true}},
		Zeros:       {scene.Calibrated, [3]bool{}},
	} {
		pair, zero := New(Options{Images: 2, Matrices: matrices}).Pairs[0], [9]float64{}
		if pair.Config != want.config {
			t.Errorf("matrices %d: config %d, want %d", matrices, pair.Config, want.config)
		}
		if got := [3]bool{pair.F != zero, pair.E != zero, pair.H != zero}; got != want.feh {
			t.Errorf("matrices %d: F, E and H are present: %v, want %v", matrices, got, want.feh)
		}
		if (pair.F == [9]float64{0: 1, 4: 1, 8: 1}) != (matrices == Identities) {
			t.Errorf("matrices %d: F is %v", matrices, pair.F)
		}
	}
}

func TestStoredCameras(t *testing.T) {
	for _, test := range []struct {
		opts Options
		want scene.Camera
	}{
		{
			Options{Width: 900, Model: Fisheye, DefaultCamera: true},
			scene.Camera{ID: 1, Model: lens.SimpleRadial, Width: 900, Height: 600, Params: []float64{1080, 450, 300, 0}},
		},
		{
			Options{Width: 900, Zoom: 0.4, SizeFactor: 2},
			scene.Camera{ID: 1, Model: lens.Pinhole, Width: 1800, Height: 1200, Params: []float64{1620, 1620, 900, 600}, PriorFocalLength: true},
		},
	} {
		if got := New(test.opts).Cameras; !reflect.DeepEqual(got, []scene.Camera{test.want}) {
			t.Errorf("the cameras are %+v, want %+v", got, test.want)
		}
	}
	s := New(Options{Zoom: 0.4, CameraPerImage: true})
	for i, image := range s.Images {
		if stored, focal := s.Cameras[image.Camera].Params[0], s.Lenses[i].Fx; stored != focal || focal == s.Focal {
			t.Errorf("image %d has the focal length %g, stored as %g and zoomed from %g", i, focal, stored, s.Focal)
		}
	}
	if worst := worstLineDistance(s); worst > 0.01 {
		t.Errorf("a match is %.2f px off its line under a zoom", worst)
	}
}

func TestKeypointNoise(t *testing.T) {
	s := New(Options{Noise: 0.2, CoarseShare: 1.0 / 3, CoarseNoise: 1.2})
	var squares, counts [2]float64
	for i, points := range s.PointOf {
		for k, point := range points {
			seen, keypoint, detector := s.Poses[i].Transform(s.Points[point]), homogeneous(s, i, uint32(k)), point/400
			x, _, _ := s.Lenses[i].Pixel([3]float64{seen.X, seen.Y, seen.Z})
			squares[detector] += (x - keypoint.X) * (x - keypoint.X)
			counts[detector]++
		}
	}
	for detector, want := range []float64{0.2, 1.2} {
		if got := math.Sqrt(squares[detector] / counts[detector]); !(math.Abs(got/want-1) < 0.1) {
			t.Errorf("detector %d has %.2f px of noise, want %g", detector, got, want)
		}
	}
	for _, k := range New(Options{Noise: 0.2, Grid: 4}).Images[0].Keypoints {
		if math.Mod(float64(k.X), 4) != 0 || math.Mod(float64(k.Y), 4) != 0 {
			t.Fatalf("keypoint %v is off the grid", k)
		}
	}
}

func TestOnlyFixedFeaturesAndStillsStandStill(t *testing.T) {
	for _, opts := range []Options{{Layout: Turntable, Background: 100}, {Layout: Video, Watermark: 100}, {Stills: 2}} {
		s, still := New(opts), 0
		eachMatch(s, func(pair *scene.Pair, match scene.Match) {
			fixed := s.PointOf[pair.Image1][match[0]] == Fixed
			if fixed == s.Correct(pair, match) {
				t.Fatalf("%+v: a match is both fixed and correct, or neither", opts)
			}
			stands := homogeneous(s, pair.Image1, match[0]) == homogeneous(s, pair.Image2, match[1])
			if stands != (fixed || pair.Image2 <= opts.Stills) {
				t.Fatalf("%+v: a match of images %d and %d stands still: %t", opts, pair.Image1, pair.Image2, stands)
			}
			if stands {
				still++
			}
		})
		if still < 1000 {
			t.Errorf("%+v: %d matches stand still", opts, still)
		}
	}
}

func TestSmallPairs(t *testing.T) {
	s := New(Options{Images: 20, Points: 250, MaxMatches: 99})
	if got := s.Score(s.Pairs).Matches; got != 190*99 {
		t.Errorf("%d matches, want 190 pairs of 99", got)
	}
}

func TestTowerClosesItsLoop(t *testing.T) {
	s := New(Options{Layout: Tower, Images: 80, Points: 150, Reach: 2})
	if len(s.Pairs) != 160 {
		t.Errorf("%d pairs, want two for each image", len(s.Pairs))
	}
	if got := s.Score(s.Pairs).Wrong; got != 0 {
		t.Errorf("%d matches are wrong", got)
	}
}

func TestFalsePairsPassVerificationEvenWhenShuffled(t *testing.T) {
	for _, layout := range []Layout{Tower, Houses} {
		ordered := New(Options{Layout: layout, Images: 30, Points: 120, Alike: 3, WrongShare: 0.05})
		shuffled, to := ordered.Shuffled(1)
		if slices.IsSorted(to) {
			t.Error("the images were not shuffled")
		}
		if got, want := shuffled.Score(shuffled.Pairs), ordered.Score(ordered.Pairs); got != want {
			t.Errorf("layout %d: shuffling changes %+v to %+v", layout, want, got)
		}
		for _, s := range []*Scene{ordered, shuffled} {
			falsePairs := 0
			for p := range s.Pairs {
				pair := &s.Pairs[p]
				if precision := s.Score(s.Pairs[p : p+1]).Precision; s.False(pair) != (precision < 0.2) {
					t.Fatalf("layout %d: a pair of precision %.2f is false: %t", layout, precision, s.False(pair))
				}
				if s.False(pair) {
					falsePairs++
				}
			}
			if falsePairs < len(s.Pairs)/3 || falsePairs > len(s.Pairs)-60 {
				t.Errorf("layout %d: %d of %d pairs are false", layout, falsePairs, len(s.Pairs))
			}
			if worst := worstLineDistance(s); worst > maxError {
				t.Errorf("layout %d: a match is %.2f px off its line", layout, worst)
			}
		}
	}
}

func TestShuffledHomographiesHold(t *testing.T) {
	s, _ := New(Options{Layout: Wall}).Shuffled(1)
	for p := range s.Pairs {
		if share := (&builder{Scene: *s}).homographyShare(&s.Pairs[p]); share != 1 {
			t.Errorf("H explains %.2f of pair %d", share, p)
		}
	}
}
