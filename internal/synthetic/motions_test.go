package synthetic

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// competing has a maker of each scene that has false pairs of its own kind.
var competing = map[string]func(Options) *Scene{
	"survey":      func(o Options) *Scene { return NewSurvey(o, Survey{}) },
	"flat survey": func(o Options) *Scene { return NewSurvey(o, Survey{Flat: true}) },
	"rig":         func(o Options) *Scene { return NewRigDrive(o, RigDrive{}) },
	"mover":       func(o Options) *Scene { return NewMover(o, Mover{}) },
	"turned over": NewTurnedOver,
	"strays": func(o Options) *Scene {
		o.Layout, o.Images, o.Reach, o.Strays = Houses, 30, 4, 2
		return New(o)
	},
}

func falsePairsOf(s *Scene) (pairs []scene.Pair) {
	for _, pair := range s.Pairs {
		if s.False(&pair) {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// distanceFromLine is that of a match's second keypoint from its line under the stored F.
func distanceFromLine(s *Scene, pair *scene.Pair, match scene.Match) float64 {
	line := r3.NewMat(pair.F[:]).MulVec(homogeneous(s, pair.Image1, match[0]))
	return math.Abs(r3.Dot(line, homogeneous(s, pair.Image2, match[1]))) / math.Hypot(line.X, line.Y)
}

// truthExplains returns the share of a pair's matches that lie within 2 px of their line under the true poses.
func truthExplains(s *Scene, pair scene.Pair) float64 {
	b := builder{Scene: *s, opts: Options{Matrices: FAndE}}
	b.setGeometry(&pair, s.Poses[pair.Image1], s.Poses[pair.Image2])
	fitting := 0
	for _, match := range pair.Matches {
		if distanceFromLine(s, &pair, match) < 2 {
			fitting++
		}
	}
	return float64(fitting) / float64(len(pair.Matches))
}

func TestCompetingMotions(t *testing.T) {
	for name, generate := range competing {
		t.Run(name, func(t *testing.T) {
			s := generate(Options{Seed: 1})
			for image, points := range s.PointOf {
				for k, point := range points {
					ray := s.Poses[image].Transform(s.Points[point])
					x, y, _ := s.Lenses[image].Pixel([3]float64{ray.X, ray.Y, ray.Z})
					if keypoint := s.Images[image].Keypoints[k]; math.Hypot(x-float64(keypoint.X), y-float64(keypoint.Y)) > 1e-3 {
						t.Fatalf("keypoint %d of image %d is not where the true camera sees its point", k, image)
					}
				}
			}
			// Verification measures angles, which make more pixels far from the centre.
			if worst := worstLineDistance(s); worst > 1.5*maxError {
				t.Errorf("an inlier lies %.1f px off the stored F's line", worst)
			}
			wrong, contradicted := falsePairsOf(s), 0
			for _, pair := range wrong {
				if truthExplains(s, pair) < 0.5 {
					contradicted++
				}
			}
			t.Logf("%d pairs, %d false, %d matches", len(s.Pairs), len(wrong), s.Score(s.Pairs).Matches)
			if len(wrong) < 15 || contradicted < len(wrong)*9/10 {
				t.Errorf("the true cameras contradict %d of %d false pairs; want at least 15 pairs, and nine in ten", contradicted, len(wrong))
			}
			for _, pair := range s.Pairs {
				if share := truthExplains(s, pair); !s.False(&pair) && share < 0.5 {
					t.Errorf("the true cameras explain only %.2f of the true pair %d-%d", share, pair.Image1, pair.Image2)
				}
			}
		})
	}
}

func TestCompetingMotionsWithMistakesAreRepeatableAndOneToOne(t *testing.T) {
	opts := Options{Seed: 2, Images: 16, Noise: 0.3, WrongShare: 0.03}
	for name, generate := range competing {
		s := generate(opts)
		if !reflect.DeepEqual(s.Scene, generate(opts).Scene) {
			t.Errorf("%s: one seed gives two scenes", name)
		}
		if conflictingTracks(s) == 0 {
			t.Errorf("%s: the wrong matches cause no conflict", name)
		}
		for p, pair := range s.Pairs {
			if p > 0 {
				previous := s.Pairs[p-1]
				if previous.Image1 > pair.Image1 || previous.Image1 == pair.Image1 && previous.Image2 >= pair.Image2 {
					t.Fatalf("%s: pair %d is out of order", name, p)
				}
			}
			used := map[[2]uint32]bool{}
			for _, match := range append(pair.Outliers, pair.Matches...) {
				if used[[2]uint32{0, match[0]}] || used[[2]uint32{1, match[1]}] {
					t.Fatalf("%s: pair %d uses a keypoint twice", name, p)
				}
				used[[2]uint32{0, match[0]}], used[[2]uint32{1, match[1]}] = true, true
			}
		}
	}
}

func TestScenesWithoutLookalikesHaveNoWrongMatch(t *testing.T) {
	for name, s := range map[string]*Scene{
		"field":          NewSurvey(Options{}, Survey{NoPanels: true}),
		"distinct sides": NewRigDrive(Options{}, RigDrive{DistinctSides: true}),
	} {
		if got := s.Score(s.Pairs); got.Wrong > 0 || len(s.Pairs) < len(s.Images) {
			t.Errorf("%s: %d wrong matches in %d pairs; want none, and a pair for each image", name, got.Wrong, len(s.Pairs))
		}
	}
}

func TestSurveyPriors(t *testing.T) {
	var first *Scene
	for _, test := range []struct {
		kind                     Priors
		present, distinct, close int
	}{
		{GoodPriors, 12, 12, 12}, {NoPriors, 0, 0, 0}, {EqualPriors, 12, 1, 1},
		{DisplacedPriors, 12, 12, 8}, {SparsePriors, 4, 4, 4}, {ShuffledPriors, 12, 12, 3},
	} {
		s := NewSurvey(Options{Images: 12}, Survey{Priors: test.kind})
		if first == nil {
			first = s
		}
		if !reflect.DeepEqual(s.Pairs, first.Pairs) {
			t.Errorf("priors of kind %d change the pairs", test.kind)
		}
		present, near, distinct := 0, 0, map[[3]float64]bool{}
		for i, image := range s.Images {
			if image.Prior == nil {
				continue
			}
			p := image.Prior.Position
			present, distinct[p] = present+1, true
			if r3.Norm(r3.Sub(r3.Vec{X: p[0], Y: p[1], Z: p[2]}, s.Poses[i].Centre)) < 5*PriorNoise {
				near++
			}
		}
		// A shuffle leaves a few priors in place by chance.
		nearAsWanted := near == test.close || test.kind == ShuffledPriors && near < test.close
		if present != test.present || len(distinct) != test.distinct || !nearAsWanted {
			t.Errorf("%d priors, %d distinct, %d close to their camera; want %+v", present, len(distinct), near, test)
		}
	}
}

func TestRigDrive(t *testing.T) {
	for calibration, wantError := range map[Calibration]float64{ExactCalibration: 0, WrongCalibration: CalibrationError, NoCalibration: 0} {
		s := NewRigDrive(Options{}, RigDrive{Calibration: calibration})
		for _, pair := range s.Pairs {
			if across := s.Images[pair.Image1].Camera != s.Images[pair.Image2].Camera; across != s.False(&pair) {
				t.Fatalf("pair %d-%d joins the sides: %t, but is false: %t", pair.Image1, pair.Image2, across, s.False(&pair))
			}
		}
		for _, frame := range s.Frames {
			left, right := int(frame.Data[0].ID-1), int(frame.Data[1].ID-1)
			place := s.Images[right].Rig
			if s.Images[left].Rig.Frame != frame.ID || place.Frame != frame.ID || place.CamFromRig != s.Rigs[0].Others[0].SensorFromRig {
				t.Fatalf("frame %d and its images disagree", frame.ID)
			}
			if (place.CamFromRig == nil) != (calibration == NoCalibration) {
				t.Fatalf("calibration %d is stored as %v", calibration, place.CamFromRig)
			}
			if place.CamFromRig == nil {
				continue
			}
			truth := s.Relative(&scene.Pair{Image1: left, Image2: right})
			difference := product(r3.NewMat(truth.Rotation[:]).T(), r3.NewMat(place.CamFromRig.Rotation[:]))
			angle := math.Acos(min(1, (difference[0]+difference[4]+difference[8]-1)/2))
			if math.Abs(angle-wantError) > 1e-6 {
				t.Errorf("calibration %d is off by %g rad, want %g", calibration, angle, wantError)
			}
			if wantError == 0 && math.Abs(truth.Translation[2]-place.CamFromRig.Translation[2]) > 1e-9 {
				t.Errorf("the stored translation is %v, want %v", place.CamFromRig.Translation, truth.Translation)
			}
		}
	}
}

func TestFalsePairsOfAMoverKeepTheWallAmongTheirOutliers(t *testing.T) {
	original := NewMover(Options{}, Mover{})
	shuffled, _ := original.Shuffled(1)
	for _, s := range []*Scene{original, shuffled} {
		for _, pair := range falsePairsOf(s) {
			pair.Matches = pair.Outliers
			if got := s.Score([]scene.Pair{pair}); got.Wrong > 0 || got.Matches < scene.MinInliers {
				t.Fatalf("pair %d-%d has %d outliers, of which %d are wrong", pair.Image1, pair.Image2, got.Matches, got.Wrong)
			}
		}
	}
}

func TestBothMotionsJoinTheRoundsOfATurnedObject(t *testing.T) {
	s := NewTurnedOver(Options{})
	across := map[bool]int{}
	for _, pair := range s.Pairs {
		if pair.Image1 < 16 && pair.Image2 >= 16 {
			across[s.False(&pair)]++
		} else if s.False(&pair) {
			t.Errorf("pair %d-%d within a round is false", pair.Image1, pair.Image2)
		}
	}
	if across[false] < 16 || across[true] < 16 {
		t.Errorf("the object joins the rounds in %d pairs and the table in %d; want at least 16 each", across[false], across[true])
	}
}

func TestStraysLeaveTheOtherPairsAlone(t *testing.T) {
	s, plain := competing["strays"](Options{}), New(Options{Layout: Houses, Images: 30, Reach: 4})
	var others []scene.Pair
	for _, pair := range s.Pairs {
		if !s.False(&pair) {
			others = append(others, pair)
		}
	}
	if strays := len(s.Pairs) - len(others); strays != 60 || !reflect.DeepEqual(others, plain.Pairs) {
		t.Errorf("%d stray and %d other pairs; want 60, and the %d of the scene without strays", strays, len(others), len(plain.Pairs))
	}
}

func TestShuffledFramesNameTheirImages(t *testing.T) {
	s, _ := NewRigDrive(Options{Images: 8}, RigDrive{}).Shuffled(1)
	for _, frame := range s.Frames {
		for _, measurement := range frame.Data {
			if image := s.Images[measurement.ID-1]; image.Rig.Frame != frame.ID || s.Cameras[image.Camera].ID != measurement.Sensor.ID {
				t.Errorf("frame %d names image %d, which is of frame %d and camera %d", frame.ID, image.ID, image.Rig.Frame, image.Camera)
			}
		}
	}
}
