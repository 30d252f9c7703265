package synthetic

import "cmp"

// Options describe a scene. The zero value is a small scene without noise or
// wrong matches, whose stored cameras and geometry are exact.
//
// NewSurvey, NewRigDrive, NewMover and NewTurnedOver place their own points and
// cameras. They use Seed, Images, Points, Reach, Recall, Noise, Grid, WrongShare,
// Mistakes other than OffCurve, and the options of one true and stored camera.
type Options struct {
	Seed   int64
	Layout Layout
	// Images defaults to 8 and Points to 600. An image detects four in five of
	// the points in its view, which in Room and Turntable is a small part. Drive,
	// Tower and Houses grow with the images, and have about Points in each view.
	Images, Points int
	// Relief scales the depth of Orbit's surface. The default is 1.
	Relief float64
	// Poles is how many more points lie on three thin poles before that surface.
	Poles int
	// Background and Watermark are how many features stay on the same pixels of
	// all images, along the top and bottom edges and in one corner. See Fixed.
	Background, Watermark int
	// Stills is how many images after the first have the first's pose.
	Stills int
	// Rig takes every second image with a camera that is mounted beside that of
	// the image before, and stores their frame and their places in the rig.
	Rig bool
	// Alike is how many sides of Tower or how many Houses look alike. The default,
	// 1, makes no false pair. AlikeShare is the share of their height, from the
	// top, over which they do. Its default is 0.7.
	Alike      int
	AlikeShare float64

	// Model, Width, Height and Focal are the true camera's. Width defaults to
	// 1536, Height to two thirds of that or a panorama's half, and Focal to 0.9
	// of the width. A fisheye of 0.3 of the width sees beyond 90° in its corners.
	Model         Model
	Width, Height int
	Focal         float64
	// Zoom gives each image a true focal length up to 1+Zoom times longer or
	// shorter than Focal.
	Zoom float64

	// Noise is the standard deviation of a keypoint's coordinates, in pixels.
	Noise float64
	// CoarseShare is the share of the points that a second detector finds, with
	// CoarseNoise instead. They come last in Scene.Points, but for the poles.
	CoarseShare, CoarseNoise float64
	// Grid rounds keypoints to multiples of that many pixels.
	Grid float64

	// Reach is how many following images each is matched with, the first ones
	// following the last in a Tower. By default, all.
	Reach int
	// Strays is how many far images each is also paired with, as by a vocabulary
	// tree. Such a pair is false, and has 15 to 30 chance matches. It needs a Reach.
	Strays int
	// Recall is the chance that a true correspondence is matched, unless a wrong
	// match has taken one of its keypoints. The default is 1.
	Recall float64
	// MaxMatches cuts larger pairs down to that many matches, chosen at random.
	MaxMatches int
	// WrongShare is the share of the matches that are wrong, below 0.5. They lie
	// on or near their epipolar curve, so verification would pass them.
	WrongShare float64
	Mistakes   Mistakes
	// Miss is how many pixels OffCurve matches lie off their curve. The default is 4.
	Miss float64
	// TwinShare is the share of the points that come in twos about a pixel apart,
	// as features at one corner do. One pair in five confuses the two, on top of
	// WrongShare. Geometry can hardly tell that; the other images' matches can.
	TwinShare float64

	// CameraPerImage stores a camera for each image, with that image's zoom.
	CameraPerImage bool
	// FocalFactor is the stored focal length over the true one. The default is 1.
	FocalFactor float64
	// SizeFactor is the stored camera's size over that of the images in which
	// the keypoints were found. The default is 1.
	SizeFactor float64
	// NoPrior marks the stored focal length as a guess, so that no E is stored.
	NoPrior bool
	// DefaultCamera stores what COLMAP guesses for any lens: SIMPLE_RADIAL without
	// distortion, and a focal length of 1.2 times the longer side. It implies NoPrior.
	DefaultCamera bool
	Matrices      Matrices
	// NoGeometry stores matches without F, E, H or config, as hloc does.
	NoGeometry bool
}

// A Layout places the points and the cameras.
type Layout int

// The layouts.
const (
	// Orbit has cameras on an arc around a wavy surface with a step in it.
	Orbit Layout = iota
	// Wall has the same cameras before a plane.
	Wall
	// Rotation has one camera that turns on a tripod. Its F and E have an
	// arbitrary epipole, as verification would find.
	Rotation
	// Video has a camera that moves 0.3% of the depth between frames.
	Video
	// Cloud has the cameras of Orbit before points that fill a volume, as leaves do.
	Cloud
	// Room has points all around the cameras, for fisheyes and panoramas.
	Room
	// Turntable has an object that turns by 10° between images, or once in all if
	// there are over 36, before a camera that faces its axis.
	Turntable
	// Drive has a camera that moves along its axis, down a street.
	Drive
	// Tower is a walk once round a tower, whose last image is next to the first.
	Tower
	// Houses is a walk along a row of houses.
	Houses
)

// Mistakes is the kind of the wrong matches.
type Mistakes int

// The kinds of wrong matches.
const (
	// Mixed has as many Conflicting matches as Silent ones.
	Mixed Mistakes = iota
	// Conflicting matches join the tracks of two points.
	Conflicting
	// Silent matches join a point to clutter in an image that missed the point.
	// They cause no conflict.
	Silent
	// OffCurve matches join clutter that no other pair uses. They would be right
	// but for lying some pixels off their epipolar curve, and cause no conflict.
	OffCurve
)

// Matrices tells what is stored of a pair's geometry.
type Matrices int

// The ways to store geometry.
const (
	// AllMatrices has F, E and H with the config that COLMAP would find. A panorama has only E.
	AllMatrices Matrices = iota
	// FAndE lacks H.
	FAndE
	// HAlone has the config PlanarOrPanoramic.
	HAlone
	// EAlone has the config CalibratedRig.
	EAlone
	// Identities has three identity matrices and the config Calibrated, as importers store them.
	Identities
	// Zeros has no matrix and the config Calibrated.
	Zeros
)

func (o Options) withDefaults() Options {
	o.Images = cmp.Or(o.Images, 8)
	o.Points = cmp.Or(o.Points, 600)
	o.Relief = cmp.Or(o.Relief, 1)
	o.Alike = cmp.Or(o.Alike, 1)
	o.AlikeShare = cmp.Or(o.AlikeShare, 0.7)
	o.Width = cmp.Or(o.Width, 1536)
	if o.Model == Equirectangular {
		o.Height = cmp.Or(o.Height, o.Width/2)
	}
	o.Height = cmp.Or(o.Height, o.Width*2/3)
	o.Focal = cmp.Or(o.Focal, 0.9*float64(o.Width))
	o.Reach = cmp.Or(o.Reach, o.Images)
	o.Recall = cmp.Or(o.Recall, 1)
	o.Miss = cmp.Or(o.Miss, 4)
	o.FocalFactor = cmp.Or(o.FocalFactor, 1)
	o.SizeFactor = cmp.Or(o.SizeFactor, 1)
	o.NoPrior = o.NoPrior || o.DefaultCamera
	return o
}
