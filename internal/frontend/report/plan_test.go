package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/model"
)

type vector = geometry.Vector

// standing is the pose of a camera in a world whose y axis points down. The angles are in degrees.
func standing(centre vector, heading, tiltDown, roll float64) geometry.Pose {
	turn := func(axis vector) geometry.Matrix { return geometry.AboutAxis(axis.Scale(geometry.Degree)) }
	rotation := turn(vector{2: roll}).Mul(turn(vector{tiltDown})).Mul(turn(vector{1: -heading}))
	return geometry.Pose{Rotation: rotation, Translation: rotation.Apply(centre.Scale(-1))}
}

// addWalk makes a model of some images, which walk to the right along a wall with one point before each.
func addWalk(run *Run, from, to int) {
	if run.Model == nil {
		run.Model = &model.Result{Images: slices.Repeat([]model.Image{{Model: model.NoModel}}, len(run.Scene.Images))}
		run.Model.Cameras.Cameras, _ = cameras.Read(run.Scene)
	}
	var m model.Model
	for i := from; i < to; i++ {
		run.Model.Images[i] = model.Image{Model: len(run.Model.Models), Pose: standing(vector{float64(i)}, 0, 0, 0)}
		m.Images, m.Points = append(m.Images, i), append(m.Points, vector{float64(i), -1, 1})
	}
	run.Model.Models = append(run.Model.Models, m)
}

func TestAboveIsFoundHoweverTheCameraIsHeld(t *testing.T) {
	orbit := func(rise, tilt, roll float64) func(float64) geometry.Pose {
		return func(i float64) geometry.Pose {
			sin, cos := math.Sincos(20 * i * geometry.Degree)
			return standing(vector{-sin, -rise * i, -cos}, 20*i, tilt, roll)
		}
	}
	row := func(i float64) float64 { return math.Floor(i / 6) }
	for name, poseAt := range map[string]func(i float64) geometry.Pose{
		"along a wall":            func(i float64) geometry.Pose { return standing(vector{i}, 0, 0, 0) },
		"a drive":                 func(i float64) geometry.Pose { return standing(vector{2: i}, 0, 15, 0) },
		"a tripod":                func(i float64) geometry.Pose { return standing(vector{}, 10*i, -20, 0) },
		"an orbit":                orbit(0, 0, 0),
		"an orbit from high up":   orbit(0, 60, 0),
		"an orbit in portrait":    orbit(0, 20, 90),
		"up a tower":              orbit(0.5, 0, 0),
		"a drone on a line":       func(i float64) geometry.Pose { return standing(vector{2: i}, 0, 90, 0) },
		"a drone that turns":      func(i float64) geometry.Pose { return standing(vector{row(i), 0, i - 6*row(i)}, 180*row(i), 90, 0) },
		"a drone that never does": func(i float64) geometry.Pose { return standing(vector{row(i), 0, i - 6*row(i)}, 0, 90, 0) },
		"one camera far above": func(i float64) geometry.Pose {
			return standing(vector{row(i), -1e6 * max(i-34, 0), i - 6*row(i)}, 0, 90, 0)
		},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		for range 5 {
			normal := func(deviation float64) vector {
				return vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Scale(deviation)
			}
			worldFromModel := geometry.Pose{Rotation: geometry.AboutAxis(normal(1))}
			var poses []geometry.Pose
			for i := range 36 {
				pose, shake := poseAt(float64(i)), geometry.Pose{Rotation: geometry.AboutAxis(normal(geometry.Degree))}
				pose = worldFromModel.Then(&pose)
				poses = append(poses, pose.Then(&shake))
			}
			view := newTopView(poses)
			// Seen from below, the plan would be a mirror image.
			if down := worldFromModel.Apply(view.right.Cross(view.near)); !(down[1] > math.Cos(10*geometry.Degree)) {
				t.Errorf("%s: the plan looks along %.2f, want along y", name, down)
			}
		}
	}
}

func TestPlansShowTheFold(t *testing.T) {
	plans := newPage(t.Context(), folded(6, 2)).Plans.Items
	without, with := plans[0].Cameras, plans[1].Cameras
	if with[0].X != with[3].X || with[0].Colour == with[3].Colour {
		t.Errorf("folded, cameras %+v and %+v should share their place and not their colour", with[0], with[3])
	}
	if length := without[5].X - without[0].X; length != planWidth-2*planMargin {
		t.Errorf("unfolded, the walk goes %v to the right, and should fill the plan", length)
	}
	if without[0] != with[0] || without[0].Heading != -90 || !without[0].Directed {
		t.Errorf("the first camera is %+v and %+v, and should look up the page in both", without[0], with[0])
	}
	if want := "M22 140h0M141 140h0"; !strings.HasPrefix(plans[0].Points, want) || without[0].Y != 260 {
		t.Errorf("the points are %s with the cameras at y = %v, want them ahead of the cameras: %s at y = 260", plans[0].Points, without[0].Y, want)
	}
}

func TestADoubtIsMarkedAndShowsTheRunnerUpIfAPairSpeaksForIt(t *testing.T) {
	for rejected, want := range map[int]int{1: 2, -1: 1} {
		run := folded(6, 2)
		run.Views.LikelyToFold, run.Views.Doubts = false, []model.Doubt{{Kept: 0, Rejected: rejected}}
		if got := newPage(t.Context(), run).Plans.Items; len(got) != want || got[0].Doubtful != "M22 260L141 260" {
			t.Errorf("with the rejected pair %d, got %d plans that mark %q, want %d that join the first two cameras", rejected, len(got), got[0].Doubtful, want)
		}
	}
}

func TestTheLargestModelsAreDrawnWithoutAnyRejectedPair(t *testing.T) {
	run := sequence(21, 1)
	for _, images := range [][2]int{{0, 2}, {2, 5}, {5, 11}, {11, 15}, {15, 20}} {
		addWalk(&run, images[0], images[1])
	}
	requireText(t, run, []string{
		"Model 1 6 images, from 00005.png", "Model 4 3 images, from 00002.png", "Not drawn: 1 smaller model.", "no pose for 1 image.",
	}, []string{"Model 5", "Dashed lines", "in doubt", "were kept"})
}

func TestPanoramasAreDrawnInThePlacesOfOtherCameras(t *testing.T) {
	run := sequence(6, 2)
	addWalk(&run, 0, 6)
	want := newPage(t.Context(), run).Plans.Items[0]
	const equirectangular = 17
	run.Scene.Cameras[0] = scene.Camera{Model: equirectangular, Width: 400, Height: 200, Params: []float64{400, 200}}
	run.Model.Cameras.Cameras, _ = cameras.Read(run.Scene)
	for i := range run.Model.Images {
		pose := &run.Model.Images[i].Pose
		*pose = pose.Then(&geometry.Pose{Rotation: run.Model.Cameras.Cameras[i].Frame()})
		want.Cameras[i].Directed = false
	}
	if got := newPage(t.Context(), run).Plans.Items[0]; got.Points != want.Points || !slices.Equal(got.Cameras, want.Cameras) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWhatLiesFarAwayDoesNotShrinkThePlan(t *testing.T) {
	run := sequence(21, 1)
	addWalk(&run, 0, 21)
	m := &run.Model.Models[0]
	m.Points = append(m.Points, vector{2: 100}, vector{-300, 0, 1e4}, vector{1e9})
	run.Model.Images[20].Pose = standing(vector{1e4}, 0, 0, 0)
	got := newPage(t.Context(), run).Plans.Items[0]
	if points, last := strings.Count(got.Points, "M"), got.Cameras[len(got.Cameras)-1]; points != 21 || last.Name != "00019.png" || last.X < 0.9*planWidth {
		t.Errorf("the plan has %d points and ends with the camera %+v, want the 21 near ones, and 00019.png at its right edge", points, last)
	}
}

func TestOddLayoutsGiveFinitePlans(t *testing.T) {
	for name, x := range map[string]float64{"one spot": 0, "NaN": math.NaN(), "infinite": math.Inf(1), "far": 1e30} {
		run := folded(6, 2)
		for i := range run.Model.Images {
			run.Model.Images[i].Pose.Translation = vector{}
		}
		m := &run.Model.Models[0]
		run.Model.Images[0].Pose.Translation[0], m.RunnerUp[1].Translation[0], m.Points = x, x, []vector{{x}}
		page := source(t, run)
		for _, wrong := range []string{"NaN", "Inf", "ZgotmplZ"} {
			if strings.Contains(page, wrong) {
				t.Errorf("%s: the page holds %s", name, wrong)
			}
		}
	}
}
