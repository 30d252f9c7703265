package synthetic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Model is one of COLMAP's camera models with typical distortion. All but the
// two pinholes distort by tens of pixels at the corners.
type Model int

// The camera models, and how many they are.
const (
	Pinhole Model = iota
	SimpleRadial
	OpenCV
	OpenCVFisheye
	SimplePinhole
	Radial
	FullOpenCV
	FOV
	SimpleRadialFisheye
	RadialFisheye
	ThinPrismFisheye
	RadTanThinPrismFisheye
	SimpleDivision
	Division
	SimpleFisheye
	Fisheye
	EUCM
	Equirectangular
	Models
)

// models has COLMAP's id of each model, how many focal lengths lead its
// parameters, and the distortion coefficients that end them.
var models = [Models]struct {
	id, focals int
	distortion []float64
}{
	Pinhole:                {lens.Pinhole, 2, nil},
	SimpleRadial:           {lens.SimpleRadial, 1, []float64{-0.1}},
	OpenCV:                 {lens.OpenCV, 2, []float64{-0.12, 0.04, 0.002, -0.001}},
	OpenCVFisheye:          {lens.OpenCVFisheye, 2, []float64{0.03, -0.01, 0.002, 0}},
	SimplePinhole:          {lens.SimplePinhole, 1, nil},
	Radial:                 {lens.Radial, 1, []float64{-0.12, 0.04}},
	FullOpenCV:             {lens.FullOpenCV, 2, []float64{0.4, -0.05, 0.002, -0.001, 0.01, 0.55, 0.02, 0.004}},
	FOV:                    {lens.FOV, 2, []float64{0.9}},
	SimpleRadialFisheye:    {lens.SimpleRadialFisheye, 1, []float64{-0.02}},
	RadialFisheye:          {lens.RadialFisheye, 1, []float64{0.03, -0.004}},
	ThinPrismFisheye:       {lens.ThinPrismFisheye, 2, []float64{0.03, -0.01, 0.001, -0.002, 0.002, 0, 0.002, -0.001}},
	RadTanThinPrismFisheye: {lens.RadTanThinPrismFisheye, 2, []float64{0.03, -0.01, 0.002, 0, 0, 0, 0.001, -0.002, 0.002, 0, -0.001, 0}},
	SimpleDivision:         {lens.SimpleDivision, 1, []float64{-0.1}},
	Division:               {lens.Division, 2, []float64{-0.25}},
	SimpleFisheye:          {lens.SimpleFisheye, 1, nil},
	Fisheye:                {lens.PlainFisheye, 2, nil},
	EUCM:                   {lens.EUCM, 2, []float64{0.6, 1.1}},
	Equirectangular:        {id: lens.Equirectangular},
}

// camera returns a camera of the model, centred on its image.
func (m Model) camera(width, height int, focal float64) scene.Camera {
	model, w, h := models[m], float64(width), float64(height)
	params := slices.Concat(slices.Repeat([]float64{focal}, model.focals), []float64{w / 2, h / 2}, model.distortion)
	if m == Equirectangular {
		params = []float64{w, h}
	}
	return scene.Camera{Model: model.id, Width: width, Height: height, Params: params}
}

func (o Options) trueLens(focal float64) lens.Lens {
	camera := o.Model.camera(o.Width, o.Height, focal)
	l, err := lens.New(&camera)
	if err != nil {
		panic(err) // only a test's own options can cause it
	}
	return l
}

// storeCamera adds a camera as the database has it.
func (b *builder) storeCamera(focal float64) {
	o := &b.opts
	width, height := int(math.Round(float64(o.Width)*o.SizeFactor)), int(math.Round(float64(o.Height)*o.SizeFactor))
	camera := o.Model.camera(width, height, focal*o.FocalFactor*o.SizeFactor)
	if o.DefaultCamera {
		camera = SimpleRadial.camera(width, height, 1.2*float64(max(width, height)))
		camera.Params[3] = 0
	}
	camera.ID, camera.PriorFocalLength = int64(len(b.Cameras)+1), !o.NoPrior
	b.Cameras = append(b.Cameras, camera)
}

// project returns the pixel of a ray in an image's frame, and whether it is in view.
func (b *builder) project(image int, ray r3.Vec) (r2.Vec, bool) {
	x, y, ok := b.Lenses[image].Pixel([3]float64{ray.X, ray.Y, ray.Z})
	return r2.Vec{X: x, Y: y}, ok && x > 0 && x < float64(b.opts.Width) && y > 0 && y < float64(b.opts.Height)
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

// mount puts an image into a rig of two cameras. It moves the second one to its place beside the first.
func (b *builder) mount(image int) {
	inRig := Pose{R: r3.Eye()}
	if image%2 == 1 {
		inRig = LookAt(r3.Vec{X: 0.5, Y: 0.1}, r3.Vec{Z: distance})
		first, rotation := b.Poses[image-1], product(inRig.R, b.Poses[image-1].R)
		b.Poses[image] = Pose{r3.NewMat(rotation[:]), r3.Add(first.Centre, first.R.MulVecTrans(inRig.Centre))}
	}
	origin := inRig.Transform(r3.Vec{})
	b.Images[image].Rig = &scene.RigPlace{
		Frame:      int64(image / 2),
		CamFromRig: &scene.Pose{Rotation: product(inRig.R), Translation: [3]float64{origin.X, origin.Y, origin.Z}},
	}
}

// Relative returns the true cam2_from_cam1 of a pair.
func (s *Scene) Relative(pair *scene.Pair) scene.Pose {
	first, second := s.Poses[pair.Image1], s.Poses[pair.Image2]
	t := second.Transform(first.Centre)
	return scene.Pose{Rotation: product(second.R, first.R.T()), Translation: [3]float64{t.X, t.Y, t.Z}}
}
