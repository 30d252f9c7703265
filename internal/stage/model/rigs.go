package model

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// rigs ties the images of each frame to one pose. A nil value ties none.
type rigs struct {
	// frameOf names each image's frame by one of its images, and mates lists that frame's images there.
	frameOf []int
	mates   [][]int
	// sensorOf gives each image's sensor, or bundle.NoSensor for the rig's reference and for an image that is not tied.
	sensorOf []int
	// sensors are cam_from_rig, in the unit of the reconstruction.
	sensors []bundle.Pose
	// loose is the reconstruction without rigs from which the sensors come, and whose unit they have.
	loose *reconstruction
}

func (g *rigs) clone() *rigs {
	if g == nil {
		return nil
	}
	c := *g
	c.sensors = slices.Clone(g.sensors)
	return &c
}

func (g *rigs) sameFrame(image1, image2 int) bool {
	return g != nil && g.frameOf[image1] == g.frameOf[image2]
}

// baseline is the distance between two images in the unit of the sensors, or 1 if it is not known.
func (g *rigs) baseline(image1, image2 int) float64 {
	if g == nil || !g.loose.acceptsPairOf(image1, image2) {
		return 1
	}
	return g.loose.views[image1].centre.Sub(g.loose.views[image2].centre).Norm()
}

// split takes an image's pose apart into its sensor's and its frame's.
func (g *rigs) split(image int, camFromWorld geometry.Pose) (frame, sensor int, rigFromWorld geometry.Pose) {
	switch {
	case g == nil:
		return image, bundle.NoSensor, camFromWorld
	case g.sensorOf[image] == bundle.NoSensor:
		return g.frameOf[image], bundle.NoSensor, camFromWorld
	}
	rigFromCam := g.sensors[g.sensorOf[image]].Reversed()
	return g.frameOf[image], g.sensorOf[image], camFromWorld.Then(&rigFromCam)
}

// sensorsToAdjust returns a copy of the sensors, which are constant unless free is set.
func (g *rigs) sensorsToAdjust(free bool) []bundle.Pose {
	if g == nil {
		return nil
	}
	sensors := slices.Clone(g.sensors)
	for i := range sensors {
		sensors[i].FixedRotation, sensors[i].FixedTranslation = sensors[i].FixedRotation || !free, !free
	}
	return sensors
}

func (g *rigs) setSensors(adjusted []bundle.Pose) {
	for i := range adjusted {
		g.sensors[i].Pose = adjusted[i].Pose
	}
}

// addRestOfFrame registers the other images of a new image's frame, where the rig puts them, and returns them.
func (r *reconstruction) addRestOfFrame(image int) (added []int) {
	if r.rigs == nil {
		return nil
	}
	v := &r.views[image]
	frame, _, rigFromWorld := r.rigs.split(image, v.pose)
	for _, mate := range r.rigs.mates[frame] {
		if r.views[mate].piece != none {
			continue
		}
		pose := rigFromWorld
		if sensor := r.rigs.sensorOf[mate]; sensor != bundle.NoSensor {
			pose = pose.Then(&r.rigs.sensors[sensor].Pose)
		}
		r.addImage(v.piece, mate, bundle.Camera{Pose: pose}, view{placedBy: none, parent: image, points: placingTracks, depth: v.depth})
		added = append(added, mate)
	}
	return added
}
