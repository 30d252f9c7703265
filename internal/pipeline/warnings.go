package pipeline

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qsync-sfm/qsync/plugin"
)

// mostWarnedOf bounds the pairs or cameras that a warning names. The report has all.
const mostWarnedOf = 3

// some joins the first few names, and counts the rest.
func some(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s, and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

// pairName spells a pair as a line of a pair list, in quotes.
func pairName(pair plugin.ImagePair) string { return `"` + pair.Image1 + " " + pair.Image2 + `"` }

// warnOfLost names the lost images, if there are any.
func warnOfLost(risks []plugin.ImageRisk) []string {
	var names []string
	for _, risk := range risks {
		if risk.Lost {
			names = append(names, risk.Image)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return []string{fmt.Sprintf(
		"these images have too few consistent matches, so the mapper may leave them out: %s; match them against more images",
		some(names, worstCount))}
}

// surveyWarnings has at most one warning of each kind, however many cameras or pairs share it.
func surveyWarnings(s *plugin.Survey, unusable []error) []string {
	return slices.Concat(warnOfDiagnoses(s.Diagnoses), warnOfUnusable(unusable), warnOfFaults(s.Cameras), warnOfPriors(s.PositionPriors),
		warnOfRigs(s.Rigs), warnOfMoved(s.Moved), warnOfDoubts(s.Doubts))
}

// warnOfDiagnoses warns of the faults in the images and their keypoints. The other
// diagnoses, such as a stray image, are common in sound scenes, and stay in the report.
func warnOfDiagnoses(diagnoses []plugin.Diagnosis) (warnings []string) {
	for _, d := range diagnoses {
		if slices.Contains([]string{"rotated_keypoints", "rolling_shutter", "two_view_tracks"}, d.Kind) {
			warnings = append(warnings, d.Finding+"; "+d.Remedy)
		}
	}
	return warnings
}

func warnOfPriors(priors plugin.PositionPriors) []string {
	findings := map[string]string{"all equal": "are all equal", "contradicted": "contradict the matches"}
	finding, faulty := findings[priors.Fault]
	if !faulty {
		return nil
	}
	return []string{fmt.Sprintf("the position priors of %d images %s, so qsync ignored them; "+
		"correct the photographs' GPS tags before you use pose_prior_mapper, spatial_matcher or model_aligner", priors.Images, finding)}
}

// rigFaults word each status of a rig that needs the user's attention.
var rigFaults = []struct{ status, warning string }{
	{"calibration contradicted", "the matches contradict the stored calibration, so qsync did not enforce it; " +
		"correct cam_from_rig in the rig's configuration, or leave it out so that it is estimated, and run rig_configurator again"},
	{"not rigid", "the cameras move against each other from frame to frame, so qsync placed each image on its own; " +
		"check that the images of a frame were taken at the same moment, or map without the rig"},
}

func warnOfRigs(rigs []plugin.Rig) (warnings []string) {
	for _, fault := range rigFaults {
		var names []string
		for _, rig := range rigs {
			if rig.Status == fault.status {
				names = append(names, fmt.Sprintf("rig %d", rig.RigID))
			}
		}
		if len(names) > 0 {
			warnings = append(warnings, some(names, mostWarnedOf)+": "+fault.warning)
		}
	}
	return warnings
}

func warnOfMoved(parts []plugin.MovedPart) []string {
	if len(parts) == 0 {
		return nil
	}
	var names []string
	for _, part := range parts {
		names = append(names, part.Images...)
	}
	slices.Sort(names)
	return []string{"part of the scene moved in " + some(slices.Compact(names), worstCount) + ", and sync keeps only one of the two motions; " +
		"to choose the other, mask what should not count with --ImageReader.mask_path, or list one pair for --keep_pairs or --reject_pairs"}
}

func warnOfDoubts(doubts []plugin.Doubt) []string {
	if len(doubts) == 0 {
		return nil
	}
	var choices []string
	for _, doubt := range doubts {
		if doubt.Rejected == (plugin.ImagePair{}) {
			choices = append(choices, pairName(doubt.Kept)+" joins two groups of images and cannot be tested")
		} else {
			choices = append(choices, pairName(doubt.Kept)+" was kept instead of "+pairName(doubt.Rejected))
		}
	}
	return []string{"in doubt: the matches fit more than one layout of the scene, so the model may still fold: " + some(choices, mostWarnedOf) +
		"; look at those photographs, and give sync the pairs that show one place with --keep_pairs FILE, or those that only look alike with --reject_pairs FILE"}
}

func warnOfUnusable(faults []error) []string {
	if len(faults) == 0 {
		return nil
	}
	others := ""
	if len(faults) > 1 {
		others = fmt.Sprintf(", and %d more cannot be used either", len(faults)-1)
	}
	return []string{fmt.Sprintf("%v%s; such images are judged by their matches alone: correct the table cameras, or extract the features again", faults[0], others)}
}

// cameraFaults describe each fault of a stored camera, and its remedy.
var cameraFaults = []struct{ name, finding, remedy string }{
	{"fisheye", "the matches show a fisheye lens, but the stored model is a perspective one",
		"extract the features again with --ImageReader.camera_model OPENCV_FISHEYE"},
	{"zoom", "the images share a camera, but the matches show several focal lengths, as of a zoom",
		"extract the features again with --ImageReader.single_camera_per_image 1"},
	{"resized", "the keypoints were found in images of another size than the stored one",
		"scale the keypoints to the camera's width and height, or the camera to the keypoints"},
	{"wrong_prior", "the stored focal length is marked as known, but the matches show another",
		"correct --ImageReader.camera_params, or set prior_focal_length to 0 in the table cameras"},
	{"unexplained", "neither the stored camera nor an estimated lens explains the matches",
		"check --ImageReader.camera_model, and whether the images were cropped, stabilized or stitched"},
}

func warnOfFaults(cameras []plugin.Camera) (warnings []string) {
	for _, fault := range cameraFaults {
		faulty := slices.DeleteFunc(slices.Clone(cameras), func(c plugin.Camera) bool { return c.Fault != fault.name })
		if len(faulty) == 0 {
			continue
		}
		finding := fault.finding
		if c := faulty[0]; len(faulty) == 1 && c.Source == "estimated" {
			finding += fmt.Sprintf(" (focal length %.0f px, stored as %.0f)", c.FocalLength, c.StoredFocalLength)
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s; qsync does not rely on the stored camera, but the mapper starts from it: %s",
			nameCameras(faulty), finding, fault.remedy))
	}
	return warnings
}

// nameCameras gives their ids, and an image by which to know them.
func nameCameras(cameras []plugin.Camera) string {
	var ids []int64
	images := 0
	for _, c := range cameras {
		ids, images = append(ids, c.CameraIDs...), images+c.Images
	}
	slices.Sort(ids)
	var words []string
	for _, id := range slices.Compact(ids) {
		words = append(words, strconv.FormatInt(id, 10))
	}
	noun, others := "camera", ""
	if len(words) > 1 {
		noun = "cameras"
	}
	if images > 1 {
		others = fmt.Sprintf(" and %d more", images-1)
	}
	return fmt.Sprintf("%s %s (of %s%s)", noun, some(words, mostWarnedOf), cameras[0].Image, others)
}
