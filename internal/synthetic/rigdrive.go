package synthetic

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A RigDrive is a drive down a street with a rig of two cameras, which look left
// and right. Their views do not overlap, so only the rig relates the two sides.
type RigDrive struct {
	// DistinctSides leaves out the house that otherwise stands on both sides, and with it all false pairs.
	DistinctSides bool
	Calibration   Calibration
}

// Calibration tells what is stored of the right camera's place in the rig.
type Calibration int

// The kinds of rig calibration.
const (
	ExactCalibration Calibration = iota
	NoCalibration
	// WrongCalibration is rotated by CalibrationError about the camera's own centre.
	WrongCalibration
)

// CalibrationError is in radians.
const CalibrationError = 10 * math.Pi / 180

// NewRigDrive makes a RigDrive of Options.Images images, by default 28, with about
// Options.Points points in each view. The first half are left/0001.jpg and on, by
// the rig's reference camera; the second half are right/0001.jpg and on. Each
// side has a stored camera of its own. Every pair that joins the two halves is false.
func NewRigDrive(opts Options, drive RigDrive) *Scene {
	b := newCompetingBuilder(opts, Room, 28, 400)
	b.storeCamera(b.opts.Focal)
	frames := b.opts.Images / 2
	length := step * float64(frames-1)
	// A half turn about the middle of the street takes each side to the other.
	halfTurn := rotation(math.Pi, r3.Vec{Y: 1})
	halfTurn.Centre = r3.Vec{X: length}
	house := b.addStreet(length, halfTurn, drive.DistinctSides)

	left := make([]Pose, frames)
	for frame := range left {
		centre := r3.Add(r3.Vec{X: step * float64(frame), Z: 0.3}, b.gaussian(0.1))
		left[frame] = b.shaken(Pose{r3.Eye(), centre}, 0.05)
		b.addView(fmt.Sprintf("left/%04d.jpg", frame+1), 0, left[frame], nil)
	}
	rightFromRig := Pose{halfTurn.R, r3.Vec{Z: -0.6}}
	for frame, pose := range left {
		b.addView(fmt.Sprintf("right/%04d.jpg", frame+1), 1, rightFromRig.after(pose), nil)
	}
	b.eachPair(func(i, j int) {
		if i < frames && j >= frames {
			b.addCompetingPair(i, j, copied(halfTurn, 0, house, house))
		} else {
			b.addCompetingPair(i, j, still())
		}
	})

	switch drive.Calibration {
	case ExactCalibration:
		b.storeRig(rightFromRig.stored())
	case NoCalibration:
		b.storeRig(nil)
	case WrongCalibration:
		b.storeRig(rotation(CalibrationError, r3.Vec{Y: 1}).after(rightFromRig).stored())
	}
	return &b.Scene
}

// addStreet adds the points of the house on the left, of its copy on the right,
// and then all others. It returns how many the house has.
func (b *builder) addStreet(length float64, halfTurn Pose, distinct bool) (housePoints int) {
	const margin = 5 // beyond the first and last view
	facade := func() r3.Vec {
		x, y := (length+2*margin)*b.rng.Float64()-margin, b.within(halfHeight)
		return r3.Vec{X: x, Y: y, Z: distance + math.Sin(x)*math.Cos(y)}
	}
	inHouse := func(p r3.Vec) bool { return !distinct && math.Abs(p.X-length/5) < 2.5 }
	var house, copyOfHouse, others []r3.Vec
	for range int(float64(b.opts.Points) * (length + 2*margin) / (2 * halfWidth)) {
		onLeft, onRight := facade(), facade()
		if inHouse(onLeft) {
			house, copyOfHouse = append(house, onLeft), append(copyOfHouse, halfTurn.Transform(onLeft))
		} else {
			others = append(others, onLeft)
		}
		if !inHouse(onRight) {
			others = append(others, halfTurn.Transform(onRight))
		}
	}
	b.Points = slices.Concat(house, copyOfHouse, others)
	return len(copyOfHouse)
}

// storeRig puts the k-th image of each half into the k-th frame of one rig.
func (b *builder) storeRig(rightFromRig *scene.Pose) {
	const rig = 1
	sensor := func(camera int) scene.Sensor { return scene.Sensor{Type: scene.CameraSensor, ID: b.Cameras[camera].ID} }
	b.Rigs = []scene.Rig{{ID: rig, Reference: sensor(0), Others: []scene.RigSensor{{Sensor: sensor(1), SensorFromRig: rightFromRig}}}}
	camFromRig := [2]*scene.Pose{Pose{R: r3.Eye()}.stored(), rightFromRig}
	b.Frames = make([]scene.Frame, len(b.Images)/2)
	for i := range b.Images {
		image, frame := &b.Images[i], &b.Frames[i%len(b.Frames)]
		frame.ID, frame.Rig = int64(i%len(b.Frames)+1), rig
		frame.Data = append(frame.Data, scene.Measurement{Sensor: sensor(image.Camera), ID: image.ID})
		image.Rig = &scene.RigPlace{Frame: frame.ID, CamFromRig: camFromRig[image.Camera], Rig: rig}
	}
}
