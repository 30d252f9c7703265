package modelfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// rigidTolerance is how far the pose that a rig gives an image may be from its
// own: in radians, and as a share of the model's size. It allows for rounding,
// and moves a point by about a hundredth of a pixel at a focal length of 10,000.
const rigidTolerance = 1e-6

// mountRigs gives the model the rigs and frames of the database, with poses
// that follow from those of the images. If it cannot, it changes nothing and
// returns the reason as a clause.
func (r *reconstruction) mountRigs() error {
	if len(r.scene.Rigs) == 0 {
		return nil
	}
	framesOfRig, err := r.framesByRig()
	if err != nil {
		return err
	}
	stored := map[int64]*scene.Camera{}
	for i := range r.scene.Cameras {
		stored[r.scene.Cameras[i].ID] = &r.scene.Cameras[i]
	}
	var (
		rigs    []scene.Rig
		frames  []registeredFrame
		cameras = maps.Clone(r.cameras)
		size    = r.size()
	)
	for _, rig := range r.scene.Rigs {
		own := framesOfRig[rig.ID]
		delete(framesOfRig, rig.ID)
		if len(own) == 0 {
			continue
		}
		if err := addCameras(cameras, stored, &rig); err != nil {
			return err
		}
		rig.Others, err = r.calibrate(&rig, own, size)
		if err != nil {
			return err
		}
		rigs, frames = append(rigs, rig), append(frames, own...)
	}
	if len(framesOfRig) > 0 {
		return errors.New("a frame names a rig that is not in the database")
	}
	slices.SortFunc(frames, func(a, b registeredFrame) int { return cmp.Compare(a.ID, b.ID) })
	r.cameras, r.rigs, r.frames = cameras, rigs, frames
	r.completeFrames()
	return nil
}

// imageOf returns nil for a measurement that is no image of the model.
func (r *reconstruction) imageOf(data scene.Measurement) *registeredImage {
	if data.Sensor.Type != scene.CameraSensor {
		return nil
	}
	return r.images[data.ID]
}

// framesByRig returns the frames that have an image in the model, as yet without poses.
func (r *reconstruction) framesByRig() (map[int64][]registeredFrame, error) {
	frames, memberships := map[int64][]registeredFrame{}, map[int64]int{}
	for _, frame := range r.scene.Frames {
		used := false
		for _, data := range frame.Data {
			image := r.imageOf(data)
			if image == nil {
				continue
			}
			if image.cameraID != data.Sensor.ID {
				return nil, fmt.Errorf(`image "%s" has another camera than its frame says`, image.PrintableName())
			}
			memberships[image.ID]++
			used = true
		}
		if used {
			frames[frame.Rig] = append(frames[frame.Rig], registeredFrame{Frame: frame})
		}
	}
	for _, image := range byID(r.images) {
		if count := memberships[image.ID]; count != 1 {
			return nil, fmt.Errorf(`image "%s" is in %d frames`, image.PrintableName(), count)
		}
	}
	return frames, nil
}

func sensorsOf(rig *scene.Rig) []scene.Sensor {
	sensors := []scene.Sensor{rig.Reference}
	for _, other := range rig.Others {
		sensors = append(sensors, other.Sensor)
	}
	return sensors
}

// addCameras adds those cameras of a rig that no image of the model uses, as
// they are stored. COLMAP refuses a rig without them.
func addCameras(cameras, stored map[int64]*scene.Camera, rig *scene.Rig) error {
	for _, sensor := range sensorsOf(rig) {
		if sensor.Type != scene.CameraSensor || cameras[sensor.ID] != nil {
			continue
		}
		camera := stored[sensor.ID]
		if camera == nil {
			return fmt.Errorf("camera %d of rig %d is not in the database", sensor.ID, rig.ID)
		}
		if _, err := lens.New(camera); err != nil {
			return err
		}
		cameras[sensor.ID] = camera
	}
	return nil
}

// calibrate gives a rig's frames their poses, and returns its other sensors with
// theirs. A sensor without an image gets none: the stored one has another scale.
func (r *reconstruction) calibrate(rig *scene.Rig, frames []registeredFrame, size float64) ([]scene.RigSensor, error) {
	sensorFromRig := map[scene.Sensor]scene.Pose{rig.Reference: {Rotation: geometry.Identity()}}
	// A known sensor places a frame, which makes that frame's other sensors known.
	placed := make([]bool, len(frames))
	for known := 0; known < len(sensorFromRig); {
		known = len(sensorFromRig)
		for i := range frames {
			placed[i] = placed[i] || r.place(&frames[i], sensorFromRig)
		}
	}
	if slices.Contains(placed, false) {
		return nil, fmt.Errorf("too few frames of rig %d have an image of its reference camera", rig.ID)
	}
	sensors := sensorsOf(rig)
	for _, frame := range frames {
		for _, data := range frame.Data {
			image := r.imageOf(data)
			switch {
			case !slices.Contains(sensors, data.Sensor):
				return nil, fmt.Errorf("frame %d has a sensor that is not in its rig", frame.ID)
			case image != nil && !nearlyEqual(image.camFromWorld, compose(sensorFromRig[data.Sensor], frame.rigFromWorld), size):
				return nil, fmt.Errorf("the cameras of rig %d do not move together", rig.ID)
			}
		}
	}
	others := make([]scene.RigSensor, len(rig.Others))
	for i, other := range rig.Others {
		others[i].Sensor = other.Sensor
		if pose, ok := sensorFromRig[other.Sensor]; ok {
			others[i].SensorFromRig = &pose
		}
	}
	return others, nil
}

// place gives a frame its pose if it has an image of a known sensor, and then
// adds the sensors of its other images to those.
func (r *reconstruction) place(frame *registeredFrame, sensorFromRig map[scene.Sensor]scene.Pose) bool {
	isKnown := func(data scene.Measurement) bool {
		_, known := sensorFromRig[data.Sensor]
		return known
	}
	i := slices.IndexFunc(frame.Data, func(data scene.Measurement) bool { return isKnown(data) && r.imageOf(data) != nil })
	if i < 0 {
		return false
	}
	frame.rigFromWorld = compose(inverse(sensorFromRig[frame.Data[i].Sensor]), r.imageOf(frame.Data[i]).camFromWorld)
	for _, data := range frame.Data {
		if image := r.imageOf(data); image != nil && !isKnown(data) {
			sensorFromRig[data.Sensor] = compose(image.camFromWorld, inverse(frame.rigFromWorld))
		}
	}
	return true
}

// completeFrames registers the missing images of each frame, without points, as
// COLMAP expects all images of a frame in the model. It takes an image out of
// its frame only if that is gone from the database, or its camera has no pose.
func (r *reconstruction) completeFrames() {
	images := map[int64]*scene.Image{}
	for i := range r.scene.Images {
		images[r.scene.Images[i].ID] = &r.scene.Images[i]
	}
	sensorFromRig := map[scene.Sensor]*scene.Pose{}
	for _, rig := range r.rigs {
		sensorFromRig[rig.Reference] = &scene.Pose{Rotation: geometry.Identity()}
		for _, other := range rig.Others {
			sensorFromRig[other.Sensor] = other.SensorFromRig
		}
	}
	for i := range r.frames {
		frame := &r.frames[i]
		var kept []scene.Measurement
		for _, data := range frame.Data {
			if data.Sensor.Type == scene.CameraSensor && r.imageOf(data) == nil {
				image, pose := images[data.ID], sensorFromRig[data.Sensor]
				if image == nil || pose == nil {
					continue
				}
				r.register(image, data.Sensor.ID, compose(*pose, frame.rigFromWorld))
			}
			kept = append(kept, data)
		}
		frame.Data = kept
	}
}

// size returns the greatest distance of a camera from the origin, or that of
// the median point, which gives a scale where all cameras share one centre.
func (r *reconstruction) size() (size float64) {
	if len(r.points) > 0 {
		distances := make([]float64, len(r.points))
		for i, point := range r.points {
			distances[i] = geometry.Vector(point.Position).Norm()
		}
		slices.Sort(distances)
		size = distances[len(distances)/2]
	}
	for _, image := range r.images {
		size = max(size, geometry.Vector(image.camFromWorld.Translation).Norm())
	}
	return size
}
