package calibration

import (
	"math"

	lenses "github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// A Fault is a way in which a stored camera fails to explain the matches.
type Fault uint8

// The faults.
const (
	// Sound cameras need nothing that the mapper will not refine by itself.
	Sound Fault = iota
	// Fisheye lenses are stored as a perspective model.
	Fisheye
	// Zoom is several focal lengths stored as one camera.
	Zoom
	// Resized images gave the keypoints.
	Resized
	// WrongPrior is a focal length that is marked as known, and is far off.
	WrongPrior
	// Unexplained matches follow no lens that was tried.
	Unexplained
)

// A Finding is what was learned about the lens that some images share.
type Finding struct {
	Images         []int
	Stored, Camera cameras.Camera
	Fault          Fault
}

func (c *calibration) findings() []Finding {
	findings, explained := make([]Finding, len(c.lenses)), c.explained() >= poseShare
	for l := range c.lenses {
		own := &c.lenses[l]
		findings[l] = Finding{own.images, own.stored, own.camera, c.fault(own)}
		if own.zoomed && !explained {
			findings[l].Fault = Unexplained
		}
	}
	return findings
}

func (c *calibration) fault(l *lens) Fault {
	// An equidistant fisheye has a distortion coefficient of −1/3 and a stereographic one of −1/4.
	// Perspective models serve either up to about 45° from the axis.
	const fisheyeDistortion, fisheyeAngle = -0.22, math.Pi / 4
	profile := &l.camera.Profile
	distortion := (profile.K1 + profile.K2/2) * profile.Focal * profile.Focal / (profile.Radius * profile.Radius)
	switch {
	case l.zoomed:
		return Zoom
	case l.fixed || !l.camera.Refitted:
		return Sound
	// A rolling shutter can cost as much as poseShare allows, and so can one false
	// pair among a single image's few. No other camera would mend either.
	case len(l.images) > 1 && c.explainedBy(l) < poseShare*poseShare:
		return Unexplained
	case l.resized:
		return Resized
	case l.camera.FocalError > 2*maxFocalError || l.stored.Stored == nil:
		return Sound
	case l.stored.Stored.Projection == lenses.Perspective && distortion < fisheyeDistortion && profile.Angle(1) > fisheyeAngle:
		return Fisheye
	case l.stored.Source == cameras.Prior && l.camera.Source == cameras.Estimated && logRatio(profile.Focal, l.stored.Profile.Focal) > 5*cameras.PriorError:
		return WrongPrior
	}
	return Sound
}
