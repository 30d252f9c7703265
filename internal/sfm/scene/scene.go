// Package scene holds images, cameras and matches as plain values, which belong
// to no database or wire format.
package scene

// MinInliers is the size under which COLMAP's mapper ignores an image pair.
const MinInliers = 15

// A Scene is what a database knows about its images and their matches.
type Scene struct {
	Cameras []Camera
	// Images are in order of ID.
	Images []Image
	// Pairs are those to synchronize, in order of (Image1, Image2). Each has
	// at least one match.
	Pairs []Pair
	// Verified tells that Pairs hold inliers of geometric verification. It is
	// false where the file has raw matches only.
	Verified bool
	// Rigs and Frames are those that COLMAP 3.12 and later store, in order of ID,
	// including the rigs of one camera. A sparse model has to repeat them.
	Rigs   []Rig
	Frames []Frame
}

// A Camera holds intrinsics. Model is COLMAP's model id and may be unknown;
// Params is as stored, so its length may not fit the model.
type Camera struct {
	ID               int64
	Model            int
	Width, Height    int
	Params           []float64
	PriorFocalLength bool
}

// An Image is a photograph with its keypoints.
type Image struct {
	ID int64
	// Name is as stored: any bytes.
	Name string
	// Camera indexes Scene.Cameras, or is -1 where the camera is missing.
	Camera    int
	Keypoints []Keypoint
	// Rig is nil unless the image comes from a rig of several cameras.
	Rig *RigPlace
	// Prior is nil unless the file says where the image was taken.
	Prior *PositionPrior
}

// A PositionPrior is a measurement of a camera's centre, which may be wrong.
//
// The priors of a scene share one Cartesian frame. GPS positions are in metres
// east, north and up from one that lies amid the others. Any other positions
// are as stored, in the user's unit.
type PositionPrior struct {
	Position [3]float64
	// Covariance is symmetric and positive definite, or all zero where unknown.
	Covariance [9]float64
}

// A Pose takes a point x from one frame to another, as Rotation·x + Translation.
type Pose struct {
	// Rotation is row-major.
	Rotation    [9]float64
	Translation [3]float64
}

// A Keypoint is a position in pixels, as stored: it may not be finite.
type Keypoint struct{ X, Y float32 }

// A Match indexes the keypoints of a pair's first and second image.
type Match [2]uint32

// A Pair is two images with their matches and two-view geometry.
type Pair struct {
	// Image1 < Image2 index Scene.Images.
	Image1, Image2 int
	// Matches are in range and in stored order. They may repeat, and may be
	// one-to-many.
	Matches []Match
	// Outliers are the raw matches of a verified pair that are not among Matches,
	// in range and in stored order. They are read only on request.
	Outliers []Match
	Config   Config
	// F, E and H are row-major and as stored, with x2ᵀFx1 = 0. One that is
	// absent is all zero.
	F, E, H [9]float64
	// Pose is the stored cam2_from_cam1. It is nil where the file has none, or
	// a placeholder: a zero quaternion, or the identity without a translation.
	Pose *Pose
	// Cameras are the intrinsics that COLMAP 4.2 estimated for this pair alone,
	// to which E and Pose then refer. Each is nil where absent.
	Cameras [2]*Camera
}

// Geometry is what verification stores about a pair beside its matches. The
// zero value, with no matches, is a pair that failed verification.
type Geometry struct {
	Config Config
	// F, E and H are as in Pair. One that is all zero is absent.
	F, E, H [9]float64
	// Pose is cam2_from_cam1, or nil.
	Pose *Pose
}

// Config is the kind of two-view geometry that verification found.
type Config int

// The configurations, numbered as COLMAP numbers them.
const (
	Undefined Config = iota
	Degenerate
	Calibrated
	Uncalibrated
	Planar
	Panoramic
	PlanarOrPanoramic
	Watermark
	Multiple
	CalibratedRig
)
