// Package colmapdb reads and writes the feature matches of a COLMAP database.
package colmapdb

import "github.com/qsync-sfm/qsync/internal/sfm/scene"

// MinInliers is the size under which COLMAP's mapper ignores an image pair.
const MinInliers = scene.MinInliers

type (
	// A Scene is what a database knows about its images and their matches: its
	// Cameras, its Images in order of ID, and the Pairs to synchronize, in order
	// of (Image1, Image2). Verified is false where the file has raw matches only.
	// Rigs and Frames repeat those tables of COLMAP 3.12 and later.
	Scene = scene.Scene
	// A Camera holds an ID, COLMAP's Model id, the Width, Height and Params as
	// stored, and whether it has a PriorFocalLength.
	Camera = scene.Camera
	// An Image has an ID, a Name of any bytes, its Keypoints, and the index of its
	// Camera, or -1. Rig is nil outside a rig of several cameras, and Prior where
	// the file has no position. Its method PrintableName escapes the name for a terminal.
	Image = scene.Image
	// A PositionPrior is a Cartesian Position, with a Covariance that is all zero
	// where unknown. GPS positions are in metres east, north and up from one of them.
	PositionPrior = scene.PositionPrior
	// A Keypoint is a position X, Y in pixels, as stored: it may not be finite.
	Keypoint = scene.Keypoint
	// A Match indexes the keypoints of a pair's first and second image.
	Match = scene.Match
	// A Pair has the indices Image1 < Image2, their Matches, and the Config and
	// row-major F, E and H of verification. An absent matrix is all zero. Its
	// Pose, and the Cameras estimated for it alone, are nil where absent. Its
	// Outliers are filled if ReadOptions ask for them.
	Pair = scene.Pair
	// Geometry is a pair's Config, F, E, H and Pose, for Write to store.
	Geometry = scene.Geometry
	// A Pose is a row-major Rotation and a Translation. That of a pair is
	// cam2_from_cam1.
	Pose = scene.Pose
	// A RigPlace is the ids of an image's Rig and Frame, and its CamFromRig if that is known.
	RigPlace = scene.RigPlace
	// Config is the kind of two-view geometry that verification found.
	Config = scene.Config
)

// The configurations, numbered as COLMAP numbers them.
const (
	Undefined         = scene.Undefined
	Degenerate        = scene.Degenerate
	Calibrated        = scene.Calibrated
	Uncalibrated      = scene.Uncalibrated
	Planar            = scene.Planar
	Panoramic         = scene.Panoramic
	PlanarOrPanoramic = scene.PlanarOrPanoramic
	Watermark         = scene.Watermark
	Multiple          = scene.Multiple
	CalibratedRig     = scene.CalibratedRig
)

// printable escapes text for a terminal.
func printable(text string) string { return scene.Printable(text) }
