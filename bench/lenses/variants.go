package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A variant is a row of the table.
type variant struct {
	name    string
	changes []change
}

// A change alters a scene, whose images have those true lenses. It leaves the matches alone.
type change func(s *scene.Scene, truth []lens.Lens) error

func variants() []variant {
	row := func(name string, changes ...change) variant { return variant{name, changes} }
	unit := geometry.Identity()
	noMatrices := store(func(scene.Pair) scene.Geometry { return scene.Geometry{Config: scene.Calibrated} })
	fisheye := func(model, focals int, distortion ...float64) target {
		return target{model: model, focals: focals, distortion: distortion, scale: 1, turn: unit}
	}
	opencv := fisheye(lens.OpenCVFisheye, 2, 0.03, -0.01, 0.002, 0)
	// The photograph lies 53° off the axis, with half as many pixels across it.
	rim := opencv
	rim.scale, rim.turn = 0.5, geometry.Rotation(geometry.Vector{1: 1})
	panorama := target{model: lens.Equirectangular, scale: 1, turn: unit}
	// The photograph lies across the seam and 53° above the horizon.
	seam := panorama
	seam.turn = geometry.Matrix{0: -1, 4: 1, 8: -1}.Mul(geometry.Rotation(geometry.Vector{0: 1}))
	return []variant{
		row("As verified"),
		row("No matrices", noMatrices),
		row("Identity matrices", store(func(scene.Pair) scene.Geometry {
			return scene.Geometry{Config: scene.Calibrated, F: unit, E: unit, H: unit}
		})),
		row("E alone", store(func(p scene.Pair) scene.Geometry { return scene.Geometry{Config: scene.CalibratedRig, E: p.E} })),
		row("H alone, no prior", guessCameras, store(func(p scene.Pair) scene.Geometry {
			return scene.Geometry{Config: scene.PlanarOrPanoramic, H: p.H}
		})),
		row("No matrices, no prior", guessCameras, noMatrices),
		row("No matrices, no prior, a camera for each image", guessCameras, separateCameras, noMatrices),
		row("An unknown model id", unknownModel, noMatrices),
		row("Keypoints from images of half the size", halve, noMatrices),
		row("A zoom that the database does not know of", zoom, noMatrices),
		row("OPENCV_FISHEYE, stale matrices", opencv.carry),
		row("SIMPLE_RADIAL_FISHEYE", fisheye(lens.SimpleRadialFisheye, 1, -0.02).carry, noMatrices),
		row("RADIAL_FISHEYE", fisheye(lens.RadialFisheye, 1, 0.03, -0.004).carry, noMatrices),
		row("THIN_PRISM_FISHEYE", fisheye(lens.ThinPrismFisheye, 2, 0.03, -0.01, 0.001, -0.002, 0.002, 0, 0.002, -0.001).carry, noMatrices),
		row("RAD_TAN_THIN_PRISM_FISHEYE",
			fisheye(lens.RadTanThinPrismFisheye, 2, 0.03, -0.01, 0.002, 0, 0, 0, 0.001, -0.002, 0.002, 0, -0.001, 0).carry, noMatrices),
		row("SIMPLE_FISHEYE", fisheye(lens.SimpleFisheye, 1).carry, noMatrices),
		row("FISHEYE", fisheye(lens.PlainFisheye, 2).carry, noMatrices),
		row("EUCM", fisheye(lens.EUCM, 2, 0.6, 1.1).carry, noMatrices),
		row("FOV", fisheye(lens.FOV, 2, 0.9).carry, noMatrices),
		row("OPENCV_FISHEYE, far off the axis", rim.carry, noMatrices),
		row("OPENCV_FISHEYE, no prior", opencv.carry, guessFocalLengths, noMatrices),
		row("A fisheye stored as the default camera", opencv.carry, guessCameras, noMatrices),
		row("EQUIRECTANGULAR", panorama.carry, noMatrices),
		row("EQUIRECTANGULAR, high across the seam", seam.carry, noMatrices),
	}
}

// store replaces each pair's geometry.
func store(of func(scene.Pair) scene.Geometry) change {
	return func(s *scene.Scene, _ []lens.Lens) error {
		for p := range s.Pairs {
			pair, g := &s.Pairs[p], of(s.Pairs[p])
			pair.Config, pair.F, pair.E, pair.H, pair.Pose = g.Config, g.F, g.E, g.H, g.Pose
		}
		return nil
	}
}

// guessCameras stores what COLMAP assumes of photographs without EXIF.
func guessCameras(s *scene.Scene, _ []lens.Lens) error {
	for i := range s.Cameras {
		c := &s.Cameras[i]
		w, h := float64(c.Width), float64(c.Height)
		c.Model, c.Params, c.PriorFocalLength = lens.SimpleRadial, []float64{1.2 * max(w, h), w / 2, h / 2, 0}, false
	}
	return nil
}

// guessFocalLengths does the same for a user who has chosen a model with two focal lengths.
func guessFocalLengths(s *scene.Scene, _ []lens.Lens) error {
	for i := range s.Cameras {
		c := &s.Cameras[i]
		focal := 1.2 * float64(max(c.Width, c.Height))
		c.Params[0], c.Params[1], c.PriorFocalLength = focal, focal, false
		clear(c.Params[4:])
	}
	return nil
}

func unknownModel(s *scene.Scene, _ []lens.Lens) error {
	for i := range s.Cameras {
		s.Cameras[i].Model = 99
	}
	return nil
}

func halve(s *scene.Scene, _ []lens.Lens) error {
	for _, image := range s.Images {
		magnify(image.Keypoints, 0.5, 0, 0)
	}
	return nil
}

// zoom gives the images focal lengths from 0.7 to 1 times their own, in no order.
func zoom(s *scene.Scene, truth []lens.Lens) error {
	for i, image := range s.Images {
		magnify(image.Keypoints, 1-0.3*math.Mod(float64(i)*math.Phi, 1), truth[i].Cx, truth[i].Cy)
	}
	return nil
}

// magnify scales keypoints about a pixel.
func magnify(keypoints []scene.Keypoint, factor, x, y float64) {
	for i, k := range keypoints {
		keypoints[i] = scene.Keypoint{X: float32(x + factor*(float64(k.X)-x)), Y: float32(y + factor*(float64(k.Y)-y))}
	}
}

func separateCameras(s *scene.Scene, _ []lens.Lens) error {
	own := make([]scene.Camera, len(s.Images))
	for i := range s.Images {
		own[i] = s.Cameras[s.Images[i].Camera]
		own[i].ID, s.Images[i].Camera = int64(i+1), i
	}
	s.Cameras = own
	return nil
}

// A target is a lens to carry keypoints into.
type target struct {
	// The model's parameters are that many focal lengths, the principal point and the distortion.
	model, focals int
	distortion    []float64
	// scale is its focal length over the true one, and turn the rotation from the true camera's frame to its own.
	scale float64
	turn  geometry.Matrix
}

// camera returns the one that takes the place of a stored camera with a true lens.
func (t target) camera(stored scene.Camera, truth *lens.Lens) scene.Camera {
	c := scene.Camera{ID: stored.ID, Model: t.model, Width: stored.Width, Height: stored.Height, PriorFocalLength: true}
	focal := t.scale * truth.Fx
	if t.model == lens.Equirectangular {
		c.Height = int(math.Pi * focal)
		c.Width = 2 * c.Height
		c.Params = []float64{float64(c.Width), float64(c.Height)}
		return c
	}
	if t.turn != geometry.Identity() {
		c.Width, c.Height = int(4*focal), int(4*focal)
	}
	c.Params = slices.Concat(slices.Repeat([]float64{focal}, t.focals), []float64{float64(c.Width) / 2, float64(c.Height) / 2}, t.distortion)
	return c
}

// carry moves each keypoint to where the target would have seen its ray.
func (t target) carry(s *scene.Scene, truth []lens.Lens) error {
	for i, image := range s.Images {
		s.Cameras[image.Camera] = t.camera(s.Cameras[image.Camera], &truth[i])
	}
	for i, image := range s.Images {
		to, err := lens.New(&s.Cameras[image.Camera])
		if err != nil {
			return err
		}
		for k, keypoint := range image.Keypoints {
			ray, seen := truth[i].Ray(float64(keypoint.X), float64(keypoint.Y))
			x, y, shown := to.Pixel(t.turn.Apply(ray))
			if !seen || !shown {
				return fmt.Errorf("%s cannot show keypoint %d of %s", to.Name, k, image.PrintableName())
			}
			image.Keypoints[k] = scene.Keypoint{X: float32(x), Y: float32(y)}
		}
	}
	return nil
}
