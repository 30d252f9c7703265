package plugin

// A Survey tells what geometry found out about the cameras and the image pairs.
// In a CheckReport it tells what Sync would find and do.
type Survey struct {
	// LookalikesJudged is false where the options left out the search for look-alikes,
	// or no pair could be tested.
	LookalikesJudged bool `json:"lookalikes_judged"`
	// LikelyToFold means that a mapper, given the input without the pairs that the
	// user rejected, would probably merge two places that look alike.
	LikelyToFold bool `json:"likely_to_fold"`
	// RejectedPairs lose all their matches. The pair with the most comes first.
	RejectedPairs []RejectedPair `json:"rejected_pairs"`
	// PairsCorrected had a wrong geometry, and keep the matches that agree with the other pairs.
	PairsCorrected int64   `json:"pairs_corrected"`
	Doubts         []Doubt `json:"doubts"`
	// Cameras is empty where the options left out all geometry.
	Cameras []Camera `json:"cameras"`
	// NoGeometry counts, by reason, the pairs for which no two-view geometry was found.
	NoGeometry []Silence `json:"no_geometry"`
	// Background is nil where there is none.
	Background     *Background    `json:"background,omitempty"`
	CaptureOrder   CaptureOrder   `json:"capture_order"`
	PositionPriors PositionPriors `json:"position_priors"`
	// Rigs lists the database's rigs of several cameras.
	Rigs []Rig `json:"rigs"`
	// Moved lists the parts of the scene that moved between photographs.
	Moved    []MovedPart `json:"moved"`
	Untested Untested    `json:"untested"`
	// Groups are the sets of images that the remaining pairs connect, the largest
	// first. StrayImages belong to none.
	Groups      []Group  `json:"groups"`
	StrayImages []string `json:"stray_images"`
	// Breaks are the places, in name order, where a new group begins.
	Breaks []Break `json:"breaks"`
	// Diagnoses tell why the scene will not map well, with causes before their effects.
	Diagnoses []Diagnosis `json:"diagnoses"`
}

// A Group is two or more images that pairs of 15 or more inliers, or the frames
// of a calibrated rig, connect. A mapper's model never spans two groups.
type Group struct {
	// Images are in the natural order of their names.
	Images []string `json:"images"`
}

// A Break lies between two groups. Its counts cover every pair of one image from each.
type Break struct {
	// Image1 and Image2 are the images on its two sides.
	Image1 string `json:"image1"`
	Image2 string `json:"image2"`
	// Unmatched pairs were never matched, and Unverified ones never verified.
	Unmatched  int64 `json:"pairs_unmatched"`
	Unverified int64 `json:"pairs_unverified"`
	// Rejected pairs are among the survey's rejected pairs. Failed ones have under 15 inliers.
	Rejected int64 `json:"pairs_rejected"`
	Failed   int64 `json:"pairs_failed"`
	// Untried names the pairs within three images of the break that were never matched or never verified.
	Untried []ImagePair `json:"untried"`
}

// A Diagnosis is a reason why a mapper will leave images out, or build a poor model.
type Diagnosis struct {
	// Kind is "unverified", "rotated_keypoints", "rolling_shutter", "two_view_tracks",
	// "pieces", "stray_images", "no_initial_pair", "weak_images" or "straight_drive".
	Kind string `json:"kind"`
	// Images names the images concerned. It is empty where the cause lies in the whole scene.
	Images []string `json:"images"`
	// Finding and Remedy are for people to read. Their wording may change.
	Finding string `json:"finding"`
	Remedy  string `json:"remedy"`
}

// CaptureOrder tells whether the order of the image names served as evidence.
type CaptureOrder struct {
	Used bool `json:"used"`
	// Neighbours counts the pairs of images that are next to each other in name
	// order. It is 0 where the options left out the order.
	Neighbours int `json:"neighbours"`
	// Trusted counts those of them that were taken as evidence.
	Trusted int `json:"trusted"`
}

// PositionPriors tells whether the database's GPS or other positions served as
// evidence, and how well they fit.
type PositionPriors struct {
	// Images counts the images that have a position.
	Images int  `json:"images"`
	Used   bool `json:"used"`
	// Outliers counts the positions that were ignored, as they lie far from the model.
	Outliers int `json:"outliers"`
	// Error is the typical distance between a position and the model's camera,
	// in the unit of the positions, which is the metre for GPS.
	Error float64 `json:"error"`
	// Fault is empty, or tells why the positions were not used: "off", "too few",
	// "all equal" or "contradicted".
	Fault string `json:"fault"`
}

// A Rig tells how a rig of several cameras was used.
type Rig struct {
	RigID int64 `json:"rig_id"`
	// Status is "calibration used", "calibration estimated", "calibration
	// contradicted" or "not rigid".
	Status string `json:"status"`
}

// A MovedPart is a part of the scene that moved against the rest, so that the
// matches follow two rigid motions. One motion is kept throughout.
type MovedPart struct {
	// Images names the images that show both motions.
	Images []string `json:"images"`
	// Pairs counts the image pairs that had matches of the motion that is not kept.
	Pairs int64 `json:"pairs"`
}

// Untested lists what could not be tested for look-alikes. No verdict covers it.
type Untested struct {
	Pairs int64 `json:"pairs"`
	// Images names the images of which no pair was tested.
	Images []string `json:"images"`
	// Reasons counts the untested pairs by reason.
	Reasons []Silence `json:"reasons"`
}

// A RejectedPair is an image pair that loses all its matches.
type RejectedPair struct {
	Image1  string `json:"image1"`
	Image2  string `json:"image2"`
	Matches int64  `json:"matches"`
	// Reason is "rotation" where the other pairs give the two cameras another
	// rotation, "position" where they put the matched points elsewhere, and
	// "listed" for a pair that the user rejected.
	Reason string `json:"reason"`
	// RotationError is the angle, in degrees, between the pair's rotation and the other pairs'.
	RotationError float64 `json:"rotation_error"`
	// PositionError is how far apart the two put the matched points, over the
	// points' depth. Both errors are 0 for a listed pair.
	PositionError float64 `json:"position_error"`
}

// A Doubt is two pairs of which only one can be true, with nearly equal
// evidence. Each represents all the pairs that agree with it.
type Doubt struct {
	Kept ImagePair `json:"kept"`
	// Rejected has empty names where the doubt is about Kept alone: a weak pair
	// that joins two groups of images, and that nothing can test.
	Rejected ImagePair `json:"rejected"`
}

// A Camera describes a lens that some images share. Cameras of the database with equal
// parameters count as one unless the matches tell them apart, and a zoom as one for each image.
type Camera struct {
	// CameraIDs are those that the database gives the images.
	CameraIDs []int64 `json:"camera_ids"`
	// Images counts the images, and Image names the first.
	Images int    `json:"images"`
	Image  string `json:"image"`
	// Model is COLMAP's name of the stored model, or empty where that cannot be used.
	Model string `json:"model"`
	// Source is "stored" where the database's camera was used, "estimated" where
	// the matches gave a better one, and "undetermined" where neither fixes the
	// focal length, which is then not relied on.
	Source string `json:"source"`
	// StoredFocalLength is in pixels. It is 0 for a panorama and an unusable camera.
	StoredFocalLength float64 `json:"stored_focal_length"`
	// FocalLength is the one relied on, in pixels, or 0.
	FocalLength float64 `json:"focal_length"`
	// FocalLengthError is the standard deviation of an estimate, in pixels.
	FocalLengthError float64 `json:"focal_length_error"`
	// Fault is empty, or tells how the stored camera fails: "unusable", "fisheye",
	// "zoom", "resized", "wrong_prior" or "unexplained". A warning names the remedy.
	Fault string `json:"fault"`
}

// A Background is what stays fixed in the image while the scene moves, such as
// a watermark or the room behind a turntable. Sync removes its matches.
type Background struct {
	Keypoints int64 `json:"keypoints"`
	Matches   int64 `json:"matches"`
	// Pairs counts the image pairs that hold those matches.
	Pairs int64 `json:"pairs"`
}
