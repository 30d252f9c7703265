// Package sparse holds a sparse model, as COLMAP's mappers build it, in plain values.
package sparse

import "github.com/qsync-sfm/qsync/internal/sfm/scene"

// A Model is the cameras, poses and points of one connected group of images.
type Model struct {
	// Cameras has the adjusted parameters of each camera that Images use, with
	// the id and the camera model that it has in the database.
	Cameras []scene.Camera
	// Images are in order of their index in the scene.
	Images []Image
	Points []Point
}

// An Image is a registered image.
type Image struct {
	// Index is its place in Scene.Images, and Camera its camera's in Model.Cameras.
	Index, Camera int
	CamFromWorld  scene.Pose
}

// A Point is a triangulated track.
type Point struct {
	Position [3]float64
	// Error is the mean reprojection error, in pixels.
	Error float64
	// Track has at least two observations, and at most one of each image.
	Track []Observation
}

// An Observation is a keypoint that shows a point.
type Observation struct {
	// Image indexes Scene.Images, and Keypoint that image's keypoints.
	Image, Keypoint uint32
}
