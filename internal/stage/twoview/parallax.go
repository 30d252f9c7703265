package twoview

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

const (
	// Below lowParallax times the noise, a pose may have confused rotation with translation.
	lowParallax = 30
	// A match is off a model beyond offScale times the noise.
	offScale = 5
	// minOffPlane matches fix the epipoles, with some to spare.
	minOffPlane = 5
)

// setPose gives a pair its pose, and makes it Flat if its matches do not show the epipoles.
func (f *fitter) setPose(g *Geometry, known bool, essential *geometry.Epipolar) {
	parallax := 0.0
	if lines := essential.Matrix(); g.Kind == Posed || 2*lines.Within(f.few, f.wide) > len(f.few) {
		g.Pose, _ = essential.Pose(f.few)
		g.Motion, parallax = Moving, f.parallax(&g.Pose)
	}
	noise := max(g.Noise, f.noise)
	// Under a wrong focal length, a pure rotation seems to have parallax too.
	if g.Kind == Posed && known && parallax > lowParallax*noise {
		return
	}
	h := geometry.FitHomography(f.few, f.tight)
	if !f.flat(g, &h, offScale*noise) {
		return
	}
	// A 2D error of unit deviation has this median length.
	const medianOfRayleigh = 1.1774
	g.Kind, g.Homography = Flat, &h
	f.values = f.values[:0]
	for i := range f.all {
		f.values = append(f.values, h.SquaredTransfer(&f.all[i]))
	}
	f.measure(g, 1)
	g.Noise *= geometry.MedianOfNormal / medianOfRayleigh
	if turn := geometry.NearestRotation(h); 2*turn.TransferSupport(f.few, offScale*noise) > float64(len(f.few)) {
		g.Pose, g.Motion = geometry.Pose{Rotation: turn}, Turning
	}
}

// parallax is the median distance, in pixels, between the matches and where the rotation alone would put them.
func (f *fitter) parallax(pose *geometry.Pose) float64 {
	const looked = 16
	f.values = f.values[:0]
	for i := 0; i < len(f.few); i += 1 + len(f.few)/looked {
		if inverseDepth, precision := pose.InverseDepth(f.few[i].First, f.few[i].Second); !math.IsNaN(inverseDepth * precision) {
			f.values = append(f.values, math.Abs(inverseDepth*precision))
		}
	}
	return geometry.Median(f.values)
}

// flat tells that a homography explains most matches, and that the others are no
// structure off its plane: few of them are both tracked and on their epipolar lines.
func (f *fitter) flat(g *Geometry, h *geometry.Matrix, tolerance float64) bool {
	off, structure := 0, 0
	for i := range f.all {
		if !(h.SquaredTransfer(&f.all[i]) < tolerance*tolerance) {
			off++
			if f.tracked[i] && g.Lines.SquaredSampson(&f.all[i]) < tolerance*tolerance {
				structure++
			}
		}
	}
	return 4*off < len(f.all) && (structure < minOffPlane || 2*structure < off)
}
