package triangulation

import (
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/model"
)

// A sensor is a camera of a rig.
type sensor struct {
	rig    int64
	camera *camera
}

// rigPlace returns an image's place in its rig if the model stage found that rigid, and otherwise nil.
func (r *reconstruction) rigPlace(image int) *scene.RigPlace {
	if place := r.Graph.Images[image].Rig; place != nil {
		if status, tested := r.Model.Rigs[place.Rig]; tested && status != model.NotRigid {
			return place
		}
	}
	return nil
}

// references returns each frame's image by its rig's reference, which is the camera with most images.
func (r *reconstruction) references() map[int64]int {
	counts, best := map[sensor]int{}, map[int64]sensor{}
	for _, image := range r.images {
		if place := r.rigPlace(image); place != nil {
			s := sensor{place.Rig, r.views[image].camera}
			counts[s]++
			if counts[s] > counts[best[s.rig]] {
				best[s.rig] = s
			}
		}
	}
	images := map[int64]int{}
	for _, image := range r.images {
		if place := r.rigPlace(image); place != nil && best[place.Rig].camera == r.views[image].camera {
			images[place.Frame] = image
		}
	}
	return images
}

// mountRigs gives a problem's views their frames and sensors. The images of a frame share one pose.
func (r *reconstruction) mountRigs(p *bundle.Problem) {
	references, sensors, frames := r.references(), map[sensor]int{}, map[int64]int{}
	for _, image := range r.images {
		place := r.rigPlace(image)
		if place == nil {
			continue
		}
		s := sensor{place.Rig, r.views[image].camera}
		reference, has := references[place.Frame]
		if _, seen := sensors[s]; seen || !has {
			continue
		}
		sensors[s] = bundle.NoSensor
		if reference != image {
			worldFromRig := r.views[reference].pose.Reversed()
			sensors[s] = len(p.Sensors)
			p.Sensors = append(p.Sensors, bundle.Pose{Pose: worldFromRig.Then(&r.views[image].pose), FixedRotation: r.Model.Rigs[s.rig] == model.CalibrationUsed})
		}
	}
	for i, image := range r.images {
		view, pose, place := &p.Views[i], r.views[image].pose, r.rigPlace(image)
		view.Frame, view.Sensor = len(p.Frames), bundle.NoSensor
		if place != nil {
			if index, mounted := sensors[sensor{place.Rig, r.views[image].camera}]; mounted {
				if _, seen := frames[place.Frame]; !seen {
					frames[place.Frame] = view.Frame
				}
				view.Frame, view.Sensor = frames[place.Frame], index
			}
		}
		if view.Sensor != bundle.NoSensor {
			pose = pose.Then(new(p.Sensors[view.Sensor].Reversed()))
		}
		if view.Frame == len(p.Frames) {
			p.Frames = append(p.Frames, bundle.Pose{Pose: pose})
		}
	}
}

// rigScale returns the factor that gives the model the unit of the stored calibrations that were used.
// It is not known if their cameras share one centre, or if the motion leaves the lever arms open.
func (r *reconstruction) rigScale() (scale float64, known bool) {
	// The lever arms must point as the stored ones do, to within about 25°.
	const leastSquaredCosine = 0.8
	var both, found, stored float64
	references := r.references()
	for _, image := range r.images {
		place := r.rigPlace(image)
		if place == nil || r.Model.Rigs[place.Rig] != model.CalibrationUsed || place.CamFromRig == nil {
			continue
		}
		reference, has := references[place.Frame]
		if !has || reference == image || r.Graph.Images[reference].Rig.CamFromRig == nil {
			continue
		}
		camFromRig, referenceFromRig := poseOf(place.CamFromRig), poseOf(r.Graph.Images[reference].Rig.CamFromRig)
		camFromWorld := r.camFromWorld(image)
		a, b := camFromWorld.Apply(r.views[reference].centre), camFromRig.Apply(referenceFromRig.Centre())
		both, found, stored = both+a.Dot(b), found+a.Dot(a), stored+b.Dot(b)
	}
	return both / found, both > 0 && both*both > leastSquaredCosine*found*stored
}

func poseOf(p *scene.Pose) geometry.Pose {
	return geometry.Pose{Rotation: p.Rotation, Translation: p.Translation}
}
