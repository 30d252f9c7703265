package outcome

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

// fitted returns the geometry that was found for a pair, or nil. It is the pair's own, unless that is of another motion.
func (s *Survey) fitted(p int) *twoview.Geometry {
	if s.Pairs == nil {
		return nil
	}
	g := &s.Pairs[p]
	if s.byModel(p) {
		g = &s.Views.Geometries[p]
	}
	if g.Kind == twoview.None {
		return nil
	}
	return g
}

// byModel tells that a pair has no geometry of its own for the matches that it keeps, and gets the model's.
func (s *Survey) byModel(p int) bool {
	verdict := &s.Views.Pairs[p]
	return verdict.Status == viewgraph.Corrected || verdict.Baseline > 0 && s.Pairs[p].Kind == twoview.None
}

// verified tells that a pair has, or will get, a config that every mapper reads.
func (f *Findings) verified(p int) bool {
	switch f.Graph.Pairs[p].Config {
	case scene.Degenerate:
		return false
	case scene.Undefined:
		return !f.Graph.Verified || f.Pairs == nil || f.fitted(p) != nil
	}
	return true
}

// Geometry returns what to store beside a pair's matches, or nil to leave what the
// file has. The global mapper builds on it, so a pair needs one that is roughly right.
// A closer fit gains nothing, as bundle adjustment ends in the same place.
func (o *Outcome) Geometry(p int) *scene.Geometry {
	pair, before, after := &o.Graph.Pairs[p], o.Before.PairMatches[p], o.After.PairMatches[p]
	g := o.fitted(p)
	switch {
	case pair.Config == scene.Degenerate:
		return nil
	case after == 0:
		return &scene.Geometry{}
	case after < scene.MinInliers && before >= scene.MinInliers:
		// This is COLMAP's own word for too few inliers. It warns of matches with no config.
		return &scene.Geometry{Config: scene.Degenerate}
	case g == nil || after < scene.MinInliers || pair.Config == scene.Watermark && o.Background.Still == nil:
		return nil
	case usable(pair) && !o.overturned(p) && o.misleadsMapper(p):
		return &scene.Geometry{Config: pair.Config, F: pair.F, E: pair.E, H: pair.H, Pose: o.modelPose(p)}
	case usable(pair) && !o.overturned(p):
		return nil
	}
	all := o.Cameras.Cameras
	if o.byModel(p) {
		all = o.Model.Cameras.Cameras
	}
	first, second := &all[pair.Image1], &all[pair.Image2]
	stored := &scene.Geometry{Config: pair.Config, H: pair.H}
	if !geometry.Matrix(stored.H).Present() {
		stored.H = [9]float64{}
	}
	if !first.Spherical() && !second.Spherical() {
		k1, k2 := first.Profile.Intrinsics(), second.Profile.Intrinsics()
		stored.F = unit(k2.Adjugate().T().Mul(g.Lines).Mul(k1.Adjugate()))
		if g.Kind == twoview.Flat {
			stored.H = unit(k2.Mul(*g.Homography).Mul(k1.Adjugate()))
		}
	}
	known := o.Cameras.Known(pair)
	pose := inColmapFrames(&g.Pose, first, second)
	if known && (g.Kind == twoview.Posed || g.Motion == twoview.Turning) {
		stored.Pose = &scene.Pose{Rotation: pose.Rotation, Translation: pose.Translation}
	}
	if o.misleadsMapper(p) {
		stored.Pose = o.modelPose(p)
	}
	// E refers to the stored cameras, so it needs them to be right.
	switch {
	case g.Motion == twoview.Turning && stored.Pose != nil:
		stored.Config = scene.Panoramic
	case g.Kind == twoview.Flat:
		stored.Config = scene.PlanarOrPanoramic
	case known && g.Kind == twoview.Posed && !first.Refitted && !second.Refitted:
		stored.Config, stored.E = scene.Calibrated, pose.Essential()
	default:
		stored.Config = scene.Uncalibrated
	}
	if stored.F == [9]float64{} && stored.Pose == nil {
		return nil
	}
	// A planar pair stays one: its F says little about the focal length, and the calibrator knows that.
	if planar := pair.Config >= scene.Planar && pair.Config <= scene.PlanarOrPanoramic; planar && stored.H != [9]float64{} {
		stored.Config = pair.Config
	}
	return stored
}

// misleadsMapper tells that the global mapper would take a wrong pose from a pair's matrices, and that the model has a better one.
func (o *Outcome) misleadsMapper(p int) bool {
	// The matrices of a pair with many matches give its rotation to well within this angle.
	const mostError = 2 * geometry.Degree
	pair := &o.Graph.Pairs[p]
	switch {
	case o.Views.Pairs[p].Baseline == 0 || pair.Config == scene.CalibratedRig:
		return false
	case o.mixedLenses[o.Model.Images[pair.Image1].Model]:
		return true
	case pair.Config >= scene.Planar && pair.Config <= scene.PlanarOrPanoramic:
		// A homography allows two poses. Among few matches, the mapper's test of which is right is a matter of chance.
		return len(pair.Matches) < startMatches
	}
	return o.storedRotationError(p) > mostError
}

// storedRotationError is the angle between the model's rotation of a pair and the one
// that its stored matrices give with the adjusted lenses. It is 0 if it has none.
func (o *Outcome) storedRotationError(p int) float64 {
	const looked = 16
	pair, set := &o.Graph.Pairs[p], &o.Model.Cameras
	stored := cameras.Guesses(nil, o.Graph.Scene, pair, &set.Cameras[pair.Image1], &set.Cameras[pair.Image2])
	if len(stored) == 0 {
		return 0
	}
	var rays [looked]geometry.RayPair
	for i := range rays {
		a, b := o.Graph.Nodes(pair, pair.Matches[i*len(pair.Matches)/looked])
		rays[i] = geometry.RayPair{First: set.Rays[a], Second: set.Rays[b]}
	}
	essential := geometry.NewEpipolar(stored[0], geometry.Essential)
	pose, _ := essential.Pose(rays[:])
	return pose.Rotation.Mul(o.Views.Geometries[p].Pose.Rotation.T()).Angle()
}

// mixedLenses tells for each model that its stored focal lengths are wrong by different factors. The global mapper
// decomposes each pair's matrices with them, unless it finds a stored pose, and the rotations then contradict each other.
// Where all are wrong alike, those rotations suit the mapper's rays better than the true ones do.
func mixedLenses(found *model.Result) []bool {
	// A focal length that is off by a tenth turns a pose by about a tenth of the angle between the images.
	const mostSpread, outerShare = 0.1, 0.1
	mixed := make([]bool, len(found.Models))
	for i, m := range found.Models {
		var factors []float64
		for _, image := range m.Images {
			if adjusted := &found.Cameras.Cameras[image]; adjusted.Stored != nil {
				factors = append(factors, math.Log(adjusted.Profile.Focal/math.Sqrt(adjusted.Stored.Fx*adjusted.Stored.Fy)))
			}
		}
		mixed[i] = geometry.Quantile(factors, 1-outerShare)-geometry.Quantile(factors, outerShare) > mostSpread
	}
	return mixed
}

// modelPose returns the pose that the model gives a pair, with a translation of unit length.
func (o *Outcome) modelPose(p int) *scene.Pose {
	pair, all := &o.Graph.Pairs[p], o.Model.Cameras.Cameras
	pose := inColmapFrames(&o.Views.Geometries[p].Pose, &all[pair.Image1], &all[pair.Image2])
	return &scene.Pose{Rotation: pose.Rotation, Translation: pose.Translation}
}

// overturned tells that a pair was verified for matches of which many have gone: a look-alike's or the background's.
func (o *Outcome) overturned(p int) bool {
	if o.Graph.Pairs[p].Config == scene.CalibratedRig {
		return false
	}
	return o.Views.Pairs[p].Status == viewgraph.Corrected ||
		slices.Contains(o.Fates[p], matchgraph.Background) && thinned(int64(o.Before.PairMatches[p]), int64(o.After.PairMatches[p]))
}

// usable tells that a pair has the matrix that its config calls for.
func usable(pair *scene.Pair) bool {
	switch pair.Config {
	case scene.Calibrated, scene.CalibratedRig:
		return geometry.Matrix(pair.E).Present()
	case scene.Uncalibrated:
		return geometry.Matrix(pair.F).Present()
	case scene.Planar, scene.Panoramic, scene.PlanarOrPanoramic:
		return geometry.Matrix(pair.H).Present()
	}
	return false
}

func unit(m geometry.Matrix) geometry.Matrix { return m.Scale(1 / m.Norm()) }

func inColmapFrames(pose *geometry.Pose, first, second *cameras.Camera) geometry.Pose {
	back := second.Frame().T()
	return geometry.Pose{Rotation: back.Mul(pose.Rotation).Mul(first.Frame()), Translation: back.Apply(pose.Translation)}
}
