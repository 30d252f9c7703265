package synthetic

import "cmp"

// Options describe a scene. The zero value is a small scene without noise or
// wrong matches, whose stored cameras and geometry are exact.
type Options struct {
	Seed int64
	// Images defaults to 8 and Points to 600. An image detects four in five of
	// the points in its view.
	Images, Points int
	// Reach is how many following images each is matched with. By default, all.
	Reach int
	// Noise is the standard deviation of a keypoint's coordinates, in pixels.
	Noise float64
	// Recall is the chance that a true correspondence is matched, unless a wrong
	// match has taken one of its keypoints. The default is 1.
	Recall float64
	// WrongShare is the share of the matches that are wrong, below 0.5. They lie
	// on their epipolar line, so verification would pass them.
	WrongShare float64
	Mistakes   Mistakes
	// TwinShare is the share of the points that come in twos about a pixel apart,
	// as features at one corner do. One pair in five confuses the two, on top of
	// WrongShare. Geometry can hardly tell that; the other images' matches can.
	TwinShare float64
	// Width and Height default to 1536 and two thirds of the width.
	Width, Height int
	Model         Model
	// FocalFactor is the stored focal length over the true one. The default is 1.
	FocalFactor float64
	// NoPrior marks the stored focal length as a guess, so that no E is stored.
	NoPrior bool
	Layout  Layout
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
	// Rotation has one camera that turns on the spot. Its F and E have an
	// arbitrary epipole, as verification would find.
	Rotation
	// Video has a camera that moves 0.3% of the depth between frames.
	Video
	// Cloud has the cameras of Orbit before points that fill a volume, as leaves do.
	Cloud
)

// Mistakes is the kind of the wrong matches.
type Mistakes int

// The kinds of wrong matches.
const (
	// Mixed has as many of each of the other kinds.
	Mixed Mistakes = iota
	// Conflicting matches join the tracks of two points.
	Conflicting
	// Silent matches join a point to clutter in an image that missed the point.
	// They cause no conflict.
	Silent
)

func (o Options) withDefaults() Options {
	o.Images = cmp.Or(o.Images, 8)
	o.Points = cmp.Or(o.Points, 600)
	o.Reach = cmp.Or(o.Reach, o.Images)
	o.Recall = cmp.Or(o.Recall, 1)
	o.Width = cmp.Or(o.Width, 1536)
	o.Height = cmp.Or(o.Height, o.Width*2/3)
	o.FocalFactor = cmp.Or(o.FocalFactor, 1)
	return o
}
