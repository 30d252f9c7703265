package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/calibration"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/diagnosis"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/plugin"
)

// diagnose adds to a report why a mapper will not map all images from the Kept matches.
// lengths counts the tracks as read, by their number of keypoints.
func diagnose(ctx context.Context, r *plugin.Survey, file *colmapdb.Snapshot, s *outcome.Survey, fates [][]matchgraph.Fate, lengths map[int]int) error {
	in := diagnosis.Input{
		Graph: s.Graph, Fates: fates, TrackLengths: lengths, Matched: file.MatchedPairs(), Unverified: file.Unverified, Pairs: s.Pairs,
	}
	if s.Cameras != nil {
		in.Cameras = &s.Model.Cameras
		for i := range s.Cameras.Lenses {
			if lens := &s.Cameras.Lenses[i]; lens.Fault == calibration.Zoom || lens.Fault == calibration.Unexplained {
				in.Misfits = append(in.Misfits, lens.Images...)
			}
		}
	}
	if len(in.Misfits) > 0 {
		// The test for a rolling shutter starts from the pairs' own poses, and so needs the rays that those were fitted on.
		rays, err := cameras.Rays(ctx, parallel.Runner{}, s.Graph, s.Cameras.Cameras)
		if err != nil {
			return err
		}
		in.Cameras = &cameras.Set{Cameras: s.Cameras.Cameras, Rays: rays}
	}
	found, err := diagnosis.Diagnose(ctx, in)
	if err != nil {
		return err
	}
	reportPieces(r, &file.Scene, found)
	r.Diagnoses = diagnoses(r, file, found)
	clearExplainedFaults(r.Cameras, &file.Scene, slices.Concat(found.Rotated, found.RollingShutter))
	return nil
}

// straightDrive tells why some pairs were hardly cleaned, if any were.
func straightDrive(o *outcome.Outcome) []plugin.Diagnosis {
	if len(o.LeftForStart) == 0 {
		return nil
	}
	return []plugin.Diagnosis{{
		Kind: "straight_drive", Images: []string{},
		Finding: fmt.Sprintf("the camera moves along its axis and has no focal prior, so the incremental mapper finds no pair to "+
			"start from among clean matches, and %d large pairs lost only their conflicts", len(o.LeftForStart)),
		Remedy: "to have them cleaned, give the focal length with --ImageReader.camera_params",
	}}
}

func imageNames(s *scene.Scene, images []int) []string {
	names := make([]string, len(images))
	for i, image := range images {
		names[i] = s.Images[image].PrintableName()
	}
	return names
}

func reportPieces(r *plugin.Survey, s *scene.Scene, found *diagnosis.Result) {
	r.Groups, r.StrayImages, r.Breaks = []plugin.Group{}, imageNames(s, found.Strays), []plugin.Break{}
	for _, group := range found.Groups {
		r.Groups = append(r.Groups, plugin.Group{Images: imageNames(s, group)})
	}
	for _, b := range found.Breaks {
		sides, untried := namePair(s, b.Before, b.After), []plugin.ImagePair{}
		for _, pair := range b.Untried {
			untried = append(untried, namePair(s, pair[0], pair[1]))
		}
		r.Breaks = append(r.Breaks, plugin.Break{
			Image1: sides.Image1, Image2: sides.Image2, Untried: untried,
			Unmatched: int64(b.Unmatched), Unverified: int64(b.Unverified), Rejected: int64(b.Rejected), Failed: int64(b.Failed),
		})
	}
}

// clearExplainedFaults removes the faults of cameras whose images misfit for another cause.
func clearExplainedFaults(cameras []plugin.Camera, s *scene.Scene, images []int) {
	explained := map[int64]bool{}
	for _, image := range images {
		if camera := s.Images[image].Camera; camera >= 0 {
			explained[s.Cameras[camera].ID] = true
		}
	}
	for i := range cameras {
		c := &cameras[i]
		if (c.Fault == "zoom" || c.Fault == "unexplained") && slices.ContainsFunc(c.CameraIDs, func(id int64) bool { return explained[id] }) {
			c.Fault = ""
		}
	}
}

// startObstacles word why no pair can start the incremental mapper, and what mends that.
var startObstacles = map[diagnosis.Obstacle]struct{ cause, remedy string }{
	diagnosis.FewInliers: {"every pair has too few inliers",
		"extract more features, match with guided matching, or take photographs that overlap more"},
	diagnosis.SmallAngle: {"the camera only turns, or moves too little for the distance of the scene",
		"take photographs from positions further apart, match frames that are further apart, or lower --Mapper.init_min_tri_angle"},
	diagnosis.ForwardMotion: {"the camera moves along its optical axis",
		"set --Mapper.init_max_forward_motion 1, or use the global mapper"},
}

// diagnoses words what was found, with causes before their effects.
func diagnoses(r *plugin.Survey, file *colmapdb.Snapshot, found *diagnosis.Result) []plugin.Diagnosis {
	all, s := []plugin.Diagnosis{}, &file.Scene
	add := func(kind string, images []int, finding, remedy string) {
		all = append(all, plugin.Diagnosis{Kind: kind, Images: imageNames(s, images), Finding: finding, Remedy: remedy})
	}
	named := func(images []int) string { return some(imageNames(s, images), worstCount) }
	if len(s.Pairs) == 0 {
		return all
	}
	switch {
	case !s.Verified && len(file.Unverified) > 0:
		add("unverified", nil, "the matches were never verified, and COLMAP's mappers read only verified ones",
			"verify the matches with colmap geometric_verifier (before COLMAP 3.13, run your matcher again)")
	case !s.Verified:
		add("unverified", nil, "no pair passed geometric verification, and COLMAP's mappers read only verified matches",
			"check that the matches index the stored keypoints, and that the photographs overlap")
	}
	if len(found.Rotated) > 0 {
		add("rotated_keypoints", found.Rotated,
			"the keypoints of "+named(found.Rotated)+" are rotated by 90° against their camera, as when only one program applies the EXIF orientation",
			"extract the features with the EXIF orientation ignored, or rotate the photographs' pixels, remove the tag and import them again")
	}
	if len(found.RollingShutter) > 0 {
		add("rolling_shutter", found.RollingShutter,
			"the matches show a rolling shutter: the camera turned while each image was read out, which COLMAP does not model",
			"film again with slower turns or a gimbal, or leave out the frames with fast motion")
	}
	if found.TwoViewTracks {
		add("two_view_tracks", nil,
			"nearly all tracks have only two views, as when a dense matcher gives each pair its own keypoints, so the mapper cannot add a third image",
			"merge each image's nearby keypoints before you import the matches, as hloc's match_dense does")
	}
	if len(found.Groups) > 1 {
		add("pieces", nil, fmt.Sprintf("the images fall into %d groups, and no pair of %d inliers joins one to another", len(found.Groups), scene.MinInliers),
			breakRemedy(r.Breaks))
	}
	if len(found.Strays) > 0 {
		add("stray_images", found.Strays,
			fmt.Sprintf("the mapper will leave out the images that have no pair of %d inliers: %s", scene.MinInliers, named(found.Strays)), strayRemedy(file))
	}
	for _, obstacle := range []diagnosis.Obstacle{diagnosis.FewInliers, diagnosis.SmallAngle, diagnosis.ForwardMotion} {
		var images []int
		groups := 0
		for _, group := range found.NoStart {
			if group.Obstacle == obstacle {
				images, groups = append(images, found.Groups[group.Group]...), groups+1
			}
		}
		where := ""
		if groups < len(found.Groups) {
			where = fmt.Sprintf(" in %d of the %d groups", groups, len(found.Groups))
		}
		if groups > 0 {
			add("no_initial_pair", images, "no pair is suitable to start the incremental mapper"+where+": "+startObstacles[obstacle].cause, startObstacles[obstacle].remedy)
		}
	}
	if len(found.Weak) > 0 {
		add("weak_images", found.Weak,
			fmt.Sprintf("the incremental mapper is likely to leave out the images that see under %d points of the main model: %s",
				diagnosis.MinVisiblePoints, named(found.Weak)),
			"add photographs in between, extract more features, or lower --Mapper.abs_pose_min_num_inliers")
	}
	return all
}

const verifyRemaining = "verify the remaining pairs with colmap geometric_verifier (before COLMAP 3.13, run your matcher again)"

// breakRemedy names the cheapest step that may join the groups.
func breakRemedy(breaks []plugin.Break) string {
	anyBreak := func(has func(plugin.Break) bool) bool { return slices.ContainsFunc(breaks, has) }
	switch {
	case anyBreak(func(b plugin.Break) bool { return b.Unverified > 0 }):
		return verifyRemaining
	case anyBreak(func(b plugin.Break) bool { return b.Unmatched > 0 }):
		return "match the pairs across the breaks, with colmap exhaustive_matcher, vocab_tree_matcher or a larger --SequentialMatching.overlap"
	case anyBreak(func(b plugin.Break) bool { return b.Rejected > 0 }):
		return "take photographs that bridge the breaks, or list a rejected pair that does show one place for --keep_pairs"
	}
	return "take photographs that bridge the breaks"
}

func strayRemedy(file *colmapdb.Snapshot) string {
	if file.Verified && len(file.Unverified) > 0 {
		return verifyRemaining
	}
	return "match against more images, or take photographs that overlap more"
}
