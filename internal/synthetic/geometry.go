package synthetic

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
)

// COLMAP calls a pair planar or panoramic when H explains this share of the
// inliers within this many pixels.
const (
	planarShare = 0.8
	maxError    = 4
)

// baseline returns the direction from image j to image i in the world's frame.
func (b *builder) baseline(i, j int) r3.Vec {
	if b.opts.Layout == Rotation {
		return r3.Vec{X: 1}
	}
	return r3.Unit(r3.Sub(b.Poses[i].Centre, b.Poses[j].Centre))
}

// setGeometry stores the true E, and the F and H that hold for undistorted
// pixels. H is that of the plane z = 0, in which a Wall lies.
func (b *builder) setGeometry(pair *colmapdb.Pair) {
	first, second := b.Poses[pair.Image1], b.Poses[pair.Image2]
	var cross, plane r3.Mat
	cross.Skew(b.baseline(pair.Image1, pair.Image2))
	e := product(second.R, &cross, first.R.T())
	pair.F = product(b.lens.inverse().T(), r3.NewMat(e[:]), b.lens.inverse())
	plane.Outer(-1/first.Centre.Z, r3.Sub(first.Centre, second.Centre), r3.Vec{Z: 1})
	plane.Add(&plane, r3.Eye())
	pair.H = product(b.lens.matrix(), second.R, &plane, first.R.T(), b.lens.inverse())

	pair.Config = colmapdb.Uncalibrated
	if !b.opts.NoPrior {
		pair.E, pair.Config = e, colmapdb.Calibrated
	}
	if b.opts.Layout == Wall || b.opts.Layout == Rotation || b.homographyShare(pair) > planarShare {
		pair.Config = colmapdb.PlanarOrPanoramic
	}
}

func (b *builder) homographyShare(pair *colmapdb.Pair) float64 {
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
