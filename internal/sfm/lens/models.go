package lens

import (
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// The ids of COLMAP's camera models.
const (
	SimplePinhole = iota
	Pinhole
	SimpleRadial
	Radial
	OpenCV
	OpenCVFisheye
	FullOpenCV
	FOV
	SimpleRadialFisheye
	RadialFisheye
	ThinPrismFisheye
	RadTanThinPrismFisheye
	SimpleDivision
	Division
	SimpleFisheye
	PlainFisheye // COLMAP's FISHEYE
	EUCM
	Equirectangular
)

// A model's parameters are its focal lengths, the principal point and its
// extras, in that order. A panorama has its width and height alone.
var models = [...]struct {
	name           string
	law            law
	focals, extras int
}{
	SimplePinhole:          {"SIMPLE_PINHOLE", pinhole, 1, 0},
	Pinhole:                {"PINHOLE", pinhole, 2, 0},
	SimpleRadial:           {"SIMPLE_RADIAL", pinhole, 1, 1},
	Radial:                 {"RADIAL", pinhole, 1, 2},
	OpenCV:                 {"OPENCV", pinhole, 2, 4},
	OpenCVFisheye:          {"OPENCV_FISHEYE", equidistant, 2, 4},
	FullOpenCV:             {"FULL_OPENCV", pinhole, 2, 8},
	FOV:                    {"FOV", fieldOfView, 2, 1},
	SimpleRadialFisheye:    {"SIMPLE_RADIAL_FISHEYE", equidistant, 1, 1},
	RadialFisheye:          {"RADIAL_FISHEYE", equidistant, 1, 2},
	ThinPrismFisheye:       {"THIN_PRISM_FISHEYE", equidistant, 2, 8},
	RadTanThinPrismFisheye: {"RAD_TAN_THIN_PRISM_FISHEYE", equidistant, 2, 12},
	SimpleDivision:         {"SIMPLE_DIVISION", division, 1, 1},
	Division:               {"DIVISION", division, 2, 1},
	SimpleFisheye:          {"SIMPLE_FISHEYE", equidistant, 1, 0},
	PlainFisheye:           {"FISHEYE", equidistant, 2, 0},
	EUCM:                   {"EUCM", unified, 2, 2},
	Equirectangular:        {"EQUIRECTANGULAR", equirectangular, 0, 0},
}

// New reads a camera. Its errors are clauses that begin "camera ID has".
func New(camera *scene.Camera) (Lens, error) {
	if camera.Model < 0 || camera.Model >= len(models) {
		return Lens{}, fmt.Errorf("camera %d has the model id %d, which COLMAP 4.2 does not define", camera.ID, camera.Model)
	}
	model, params := models[camera.Model], camera.Params
	unusable := func(format string, args ...any) (Lens, error) {
		return Lens{}, fmt.Errorf("camera %d has the model %s with %s", camera.ID, model.name, fmt.Sprintf(format, args...))
	}
	if want := model.focals + 2 + model.extras; len(params) != want {
		return unusable("%d parameters instead of %d", len(params), want)
	}
	for _, param := range params {
		if !finite(param) {
			return unusable("the parameter %g, which is not a finite number", param)
		}
	}
	l := Lens{Name: model.name, law: model.law}
	if l.law == equirectangular {
		width, height := params[0], params[1]
		if min(width, height) <= 0 {
			return unusable("the size %g by %g, which must be above 0", width, height)
		}
		l.Projection, l.Fx, l.Fy, l.Cx, l.Cy = Spherical, width/(2*math.Pi), height/math.Pi, width/2, height/2
		return l, nil
	}
	l.Fx, l.Fy, l.Cx, l.Cy = params[0], params[model.focals-1], params[model.focals], params[model.focals+1]
	if focal := min(l.Fx, l.Fy); focal <= 0 {
		return unusable("the focal length %g, which must be above 0", focal)
	}
	l.setExtras(camera.Model, params[model.focals+2:])
	switch {
	case l.law == fieldOfView && l.a >= math.Pi:
		return unusable("omega %g, which must be under pi", l.a)
	case l.law == unified && (l.a < 0 || l.a > 1 || l.b <= 0):
		return unusable("alpha %g and beta %g, where alpha must be from 0 to 1 and beta above 0", l.a, l.b)
	}
	if l.law != pinhole && l.law != division {
		l.Projection = Fisheye
	}
	return l, nil
}

// setExtras reads the parameters that follow the principal point.
func (l *Lens) setExtras(model int, k []float64) {
	d := &l.distortion
	switch model {
	case FOV:
		l.a, l.b = math.Abs(k[0]), 2*math.Tan(math.Abs(k[0])/2)
	case SimpleDivision, Division:
		l.a = k[0]
	case EUCM:
		l.a, l.b = k[0], k[1]
	case OpenCV:
		*d = distortion{above: [6]float64{k[0], k[1]}, p: [2]float64(k[2:])}
	case FullOpenCV:
		*d = distortion{above: [6]float64{k[0], k[1], k[4]}, p: [2]float64(k[2:]), below: [3]float64(k[5:])}
	case ThinPrismFisheye:
		*d = distortion{above: [6]float64{k[0], k[1], k[4], k[5]}, p: [2]float64(k[2:]), prism: [4]float64{k[6], 0, k[7], 0}}
	case RadTanThinPrismFisheye:
		*d = distortion{above: [6]float64(k), p: [2]float64{k[7], k[6]}, prism: [4]float64(k[8:]), inTurn: true}
	default:
		copy(d.above[:], k)
	}
	const widest = 100 // focal lengths from the axis, which is 89.4°
	switch {
	case l.law == pinhole:
		d.prepare(widest)
	case l.law == equidistant:
		d.prepare(math.Pi)
	case l.a == 0:
		l.law = pinhole
	}
}
