package synthetic

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
)

// A Model is one of COLMAP's camera models. All but Pinhole distort by tens of
// pixels at the corners.
type Model int

// The camera models.
const (
	Pinhole Model = iota
	SimpleRadial
	OpenCV
	OpenCVFisheye
)

// models has COLMAP's id of each model, how many focal lengths lead its
// parameters, and the distortion coefficients that end them.
var models = [...]struct {
	id, focals int
	distortion []float64
}{
	Pinhole:       {1, 2, nil},
	SimpleRadial:  {2, 1, []float64{-0.1}},
	OpenCV:        {4, 2, []float64{-0.12, 0.04, 0.002, -0.001}},
	OpenCVFisheye: {5, 2, []float64{0.03, -0.01, 0.002, 0}},
}

// A Pose takes a world point X to R·(X − Centre) in the camera's frame, where x
// points right, y down and z ahead.
type Pose struct {
	R      *r3.Mat
	Centre r3.Vec
}

// LookAt returns the upright pose at centre that faces target.
func LookAt(centre, target r3.Vec) Pose {
	z := r3.Unit(r3.Sub(target, centre))
	x := r3.Unit(r3.Cross(r3.Vec{Y: 1}, z))
	y := r3.Cross(z, x)
	return Pose{r3.NewMat([]float64{x.X, x.Y, x.Z, y.X, y.Y, y.Z, z.X, z.Y, z.Z}), centre}
}

// Transform returns a world point in the camera's frame.
func (p Pose) Transform(point r3.Vec) r3.Vec {
	return p.R.MulVec(r3.Sub(point, p.Centre))
}

// A lens is the true camera, which all images share.
type lens struct {
	model                Model
	width, height, focal float64
}

func newLens(o Options) lens {
	return lens{o.Model, float64(o.Width), float64(o.Height), 0.9 * float64(o.Width)}
}

// project returns the pixel of a point in the camera's frame, and whether it is in view.
func (l lens) project(point r3.Vec) (r2.Vec, bool) {
	p := r2.Vec{X: point.X / point.Z, Y: point.Y / point.Z}
	rr, k := r2.Norm2(p), models[l.model].distortion
	switch l.model {
	case SimpleRadial:
		p = r2.Scale(1+k[0]*rr, p)
	case OpenCV:
		p = r2.Add(r2.Scale(1+rr*(k[0]+rr*k[1]), p), r2.Vec{
			X: 2*k[2]*p.X*p.Y + k[3]*(rr+2*p.X*p.X),
			Y: 2*k[3]*p.X*p.Y + k[2]*(rr+2*p.Y*p.Y),
		})
	case OpenCVFisheye:
		if r := math.Sqrt(rr); r > 0 {
			theta := math.Atan(r)
			tt := theta * theta
			p = r2.Scale(theta/r*(1+tt*(k[0]+tt*(k[1]+tt*(k[2]+tt*k[3])))), p)
		}
	}
	pixel := r2.Vec{X: l.focal*p.X + l.width/2, Y: l.focal*p.Y + l.height/2}
	// Far off the axis, polynomial distortion folds points back into the image.
	ahead := point.Z > 0 && rr < 1.5
	return pixel, ahead && pixel.X > 0 && pixel.X < l.width && pixel.Y > 0 && pixel.Y < l.height
}

func (l lens) matrix() *r3.Mat {
	return r3.NewMat([]float64{l.focal, 0, l.width / 2, 0, l.focal, l.height / 2, 0, 0, 1})
}

func (l lens) inverse() *r3.Mat {
	f := l.focal
	return r3.NewMat([]float64{1 / f, 0, -l.width / 2 / f, 0, 1 / f, -l.height / 2 / f, 0, 0, 1})
}

// stored returns the camera as the database has it.
func (l lens) stored(o Options) colmapdb.Camera {
	model := models[l.model]
	var params []float64
	for range model.focals {
		params = append(params, l.focal*o.FocalFactor)
	}
	params = append(append(params, l.width/2, l.height/2), model.distortion...)
	return colmapdb.Camera{
		ID: 1, Model: model.id, Width: o.Width, Height: o.Height, Params: params, PriorFocalLength: !o.NoPrior,
	}
}
