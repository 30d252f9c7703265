package synthetic

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// COLMAP calls a pair planar or panoramic when H explains this share of the
// inliers within this many pixels.
const (
	planarShare = 0.8
	maxError    = 4
)

// baseline returns the direction from the second pose to the first in the
// world's frame, or an arbitrary one if they have one centre.
func baseline(first, second Pose) r3.Vec {
	if first.Centre == second.Centre {
		return r3.Vec{X: 1}
	}
	return r3.Unit(r3.Sub(first.Centre, second.Centre))
}

// setGeometry stores the E of two poses, and the F and H that hold for the
// true lenses' undistorted pixels. H is that of the plane z = 0, in which a
// Wall lies, or of infinity in the layouts that have no surface there.
func (b *builder) setGeometry(pair *scene.Pair, first, second Pose) {
	from, to := &b.Lenses[pair.Image1], &b.Lenses[pair.Image2]
	var cross, plane r3.Mat
	cross.Skew(baseline(first, second))
	e := product(second.R, &cross, first.R.T())
	if to.Projection != lens.Spherical {
		pair.F = product(inverseCalibration(to).T(), r3.NewMat(e[:]), inverseCalibration(from))
		if layout := b.opts.Layout; layout != Room && layout != Turntable && layout != Drive && layout != Tower {
			plane.Outer(-1/first.Centre.Z, r3.Sub(first.Centre, second.Centre), r3.Vec{Z: 1})
		}
		plane.Add(&plane, r3.Eye())
		pair.H = product(calibration(to), second.R, &plane, first.R.T(), inverseCalibration(from))
	}
	pair.Config = scene.Uncalibrated
	if !b.opts.NoPrior {
		pair.E, pair.Config = e, scene.Calibrated
	}

	var zero [9]float64
	switch b.opts.Matrices {
	case AllMatrices:
		if b.opts.Layout == Wall || b.opts.Layout == Rotation || b.homographyShare(pair) > planarShare {
			pair.Config = scene.PlanarOrPanoramic
		}
	case FAndE:
		pair.H = zero
	case HAlone:
		pair.Config, pair.F, pair.E = scene.PlanarOrPanoramic, zero, zero
	case EAlone:
		pair.Config, pair.F, pair.E, pair.H = scene.CalibratedRig, zero, e, zero
	case Identities:
		identity := product(r3.Eye())
		pair.Config, pair.F, pair.E, pair.H = scene.Calibrated, identity, identity, identity
	case Zeros:
		pair.Config, pair.F, pair.E, pair.H = scene.Calibrated, zero, zero, zero
	}
}

func calibration(l *lens.Lens) *r3.Mat {
	return r3.NewMat([]float64{l.Fx, 0, l.Cx, 0, l.Fy, l.Cy, 0, 0, 1})
}

func inverseCalibration(l *lens.Lens) *r3.Mat {
	return r3.NewMat([]float64{1 / l.Fx, 0, -l.Cx / l.Fx, 0, 1 / l.Fy, -l.Cy / l.Fy, 0, 0, 1})
}

func (b *builder) homographyShare(pair *scene.Pair) float64 {
	h, fitting := r3.NewMat(pair.H[:]), 0
	for _, match := range pair.Matches {
		from, to := b.Images[pair.Image1].Keypoints[match[0]], b.Images[pair.Image2].Keypoints[match[1]]
		p := h.MulVec(r3.Vec{X: float64(from.X), Y: float64(from.Y), Z: 1})
		if math.Hypot(p.X/p.Z-float64(to.X), p.Y/p.Z-float64(to.Y)) < maxError {
			fitting++
		}
	}
	return float64(fitting) / float64(len(pair.Matches))
}

// product multiplies 3×3 matrices and returns the result by rows.
func product(factors ...mat.Matrix) (rows [9]float64) {
	mat.NewDense(3, 3, rows[:]).Product(factors...)
	return rows
}
