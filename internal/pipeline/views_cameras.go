package pipeline

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/plugin"
)

// clearlyDiffer tells that two focal lengths are more than two standard deviations of an EXIF tag apart.
func clearlyDiffer(a, b float64) bool { return math.Abs(math.Log(a/b)) > 2*cameras.PriorError }

// cameraReports describes what the calibration took for one lens, with the focal lengths of the bundle adjustment.
// That adjusts each camera of the database on its own, and one that clearly differs from the rest is reported apart.
func cameraReports(s *outcome.Survey, found *calibration.Finding) []plugin.Camera {
	focalOf := func(images []int) float64 {
		var adjusted []float64
		for _, image := range images {
			if s.Model.Images[image].Model != model.NoModel {
				adjusted = append(adjusted, s.Model.Cameras.Cameras[image].Profile.Focal)
			}
		}
		if len(adjusted) == 0 {
			return found.Camera.Profile.Focal
		}
		return geometry.Median(adjusted)
	}
	// parts has the images of each reported lens. The first part has the usual focal length.
	parts, partOf, usual := make([][]int, 1), map[int]int{}, focalOf(found.Images)
	for _, image := range found.Images {
		camera := s.Graph.Images[image].Camera
		posed := s.Model.Images[image].Model != model.NoModel
		if posed && found.Camera.Source != cameras.Guessed && partOf[camera] == 0 && clearlyDiffer(focalOf([]int{image}), usual) {
			partOf[camera], parts = len(parts), append(parts, nil)
		}
	}
	for _, image := range found.Images {
		part := partOf[s.Graph.Images[image].Camera]
		parts[part] = append(parts[part], image)
	}
	var reports []plugin.Camera
	for i, images := range parts {
		if len(images) == 0 {
			continue
		}
		own := *found
		own.Images = images
		if i > 0 {
			// The calibration's error is that of all the images together.
			own.Camera.Refitted, own.Camera.FocalError = true, max(own.Camera.FocalError, cameras.PriorError)
		}
		reports = append(reports, cameraReport(s.Graph.Scene, &own, focalOf(images)))
	}
	return reports
}

func cameraReport(s *scene.Scene, found *calibration.Finding, focal float64) plugin.Camera {
	c := plugin.Camera{
		CameraIDs: []int64{}, Images: len(found.Images), Image: s.Images[found.Images[0]].PrintableName(), Fault: faultNames[found.Fault],
	}
	for _, image := range found.Images {
		if camera := s.Images[image].Camera; camera >= 0 {
			c.CameraIDs = append(c.CameraIDs, s.Cameras[camera].ID)
		}
	}
	slices.Sort(c.CameraIDs)
	c.CameraIDs = slices.Compact(c.CameraIDs)
	if found.Stored.Stored == nil {
		c.Fault = "unusable"
	} else {
		c.Model = found.Stored.Stored.Name
		if !found.Stored.Spherical() {
			c.StoredFocalLength = found.Stored.Profile.Focal
		}
	}
	switch used := &found.Camera; {
	case used.Source == cameras.Guessed:
		c.Source = "undetermined"
	case used.Spherical():
		c.Source = "stored"
	case used.Refitted || clearlyDiffer(focal, c.StoredFocalLength):
		c.Source, c.FocalLength, c.FocalLengthError = "estimated", focal, used.FocalError*focal
	default:
		c.Source, c.FocalLength = "stored", focal
	}
	return c
}
