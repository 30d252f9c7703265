package lens

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

const width, height = 1600, 1200

func camera(model int, params ...float64) scene.Camera {
	return scene.Camera{ID: 7, Model: model, Width: width, Height: height, Params: params}
}

// cameras has every model, with every parameter in use. The fisheyes see beyond 90° in their corners.
var cameras = []scene.Camera{
	camera(SimplePinhole, 1200, 790, 610),
	camera(Pinhole, 1200, 1180, 790, 610),
	camera(SimpleRadial, 1200, 790, 610, -0.12),
	camera(Radial, 1200, 790, 610, -0.2, 0.05),
	camera(OpenCV, 1200, 1180, 790, 610, -0.2, 0.05, 0.002, -0.003),
	camera(OpenCVFisheye, 520, 515, 790, 610, 0.03, -0.004, 0.0005, -0.00003),
	camera(FullOpenCV, 1200, 1180, 790, 610, 0.4, -0.05, 0.002, -0.003, 0.01, 0.6, 0.02, 0.004),
	camera(FOV, 520, 515, 790, 610, 0.93),
	camera(SimpleRadialFisheye, 560, 790, 610, -0.02),
	camera(RadialFisheye, 520, 790, 610, 0.03, -0.004),
	camera(ThinPrismFisheye, 520, 515, 790, 610, 0.03, -0.004, 0.001, -0.002, 0.0005, -0.00003, 0.002, -0.001),
	camera(RadTanThinPrismFisheye, 520, 515, 790, 610, 0.03, -0.004, 5e-4, -3e-5, 2e-6, -1e-7, 0.001, -0.002, 0.002, -2e-4, -0.001, 1e-4),
	camera(SimpleDivision, 1200, 790, 610, 0.15),
	camera(Division, 520, 515, 790, 610, -0.35),
	camera(SimpleFisheye, 520, 790, 610),
	camera(PlainFisheye, 520, 515, 790, 610),
	camera(EUCM, 520, 515, 790, 610, 0.6, 1.1),
	camera(Equirectangular, width, height),
}

func mustRead(t testing.TB, c scene.Camera) *Lens {
	t.Helper()
	l, err := New(&c)
	if err != nil {
		t.Fatal(err)
	}
	return &l
}

// samples returns pixels all over the image and rays all over the sphere, with a panorama's seam in both.
func samples(count int) (pixels [][2]float64, rays [][3]float64) {
	random := rand.New(rand.NewPCG(1, 2))
	pixels = [][2]float64{{790, 610}, {1e-3, 300}, {width - 1e-3, 300}, {1, 1}, {width - 1, height - 1}}
	rays = [][3]float64{{0, 0, 1}, {0, 0, -1}, {1e-6, 0.1, -1}, {-1e-6, 0.1, -1}}
	for range count {
		pixels = append(pixels, [2]float64{width * random.Float64(), height * random.Float64()})
		rays = append(rays, [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()})
	}
	return pixels, rays
}

// apart is the distance of a unit ray from the direction of another.
func apart(unit, ray [3]float64) float64 {
	length := math.Hypot(math.Hypot(ray[0], ray[1]), ray[2])
	return math.Hypot(math.Hypot(unit[0]-ray[0]/length, unit[1]-ray[1]/length), unit[2]-ray[2]/length)
}

func TestAgreesWithPycolmap(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python")
	}
	pixels, rays := samples(300)
	input, err := json.Marshal(map[string]any{"Cameras": cameras, "Pixels": pixels, "Rays": rays})
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), testenv.Python(t, "pycolmap"), "testdata/project.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var peer struct {
		Models  int
		Cameras []struct {
			Name   string
			Rays   []*[3]float64
			Pixels []*[2]float64
		}
	}
	if err := json.Unmarshal(output, &peer); err != nil {
		t.Fatal(err)
	}
	if peer.Models != len(models) || len(peer.Cameras) != len(models) {
		t.Fatalf("pycolmap has %d models and %d are compared, want %d", peer.Models, len(peer.Cameras), len(models))
	}
	for i, want := range peer.Cameras {
		t.Run(want.Name, func(t *testing.T) {
			l := mustRead(t, cameras[i])
			if l.Name != want.Name {
				t.Errorf("the name is %s", l.Name)
			}
			compared := 0
			for j, pixel := range pixels {
				ray, ok := l.Ray(pixel[0], pixel[1])
				// COLMAP has no answer, or a mirrored one, behind any camera but a panorama.
				if want.Rays[j] == nil || ok && ray[2] < 0 && l.Projection != Spherical {
					continue
				}
				if compared++; !ok || apart(ray, *want.Rays[j]) > 1e-6 {
					t.Fatalf("pixel %v has the ray %v (%t), want %v", pixel, ray, ok, *want.Rays[j])
				}
			}
			if compared < len(pixels)/2 {
				t.Errorf("only %d of %d rays were compared", compared, len(pixels))
			}
			for j, ray := range rays {
				x, y, ok := l.Pixel(ray)
				switch pixel := want.Pixels[j]; {
				case pixel == nil:
				case ok && math.Hypot(x-pixel[0], y-pixel[1]) > 1e-9*math.Hypot(x, y):
					t.Fatalf("ray %v has the pixel %g, %g, want %v", ray, x, y, *pixel)
				case !ok:
					// COLMAP also projects rays beyond a fold, onto pixels that belong to other rays.
					if back, ok := l.Ray(pixel[0], pixel[1]); ok && apart(back, ray) < 1e-6 {
						t.Fatalf("ray %v has no pixel, want %v", ray, *pixel)
					}
				}
			}
		})
	}
}

func TestRoundTrips(t *testing.T) {
	pixels, rays := samples(5000)
	for _, c := range cameras {
		l := mustRead(t, c)
		t.Run(l.Name, func(t *testing.T) {
			behind := 0
			for _, pixel := range pixels {
				ray, ok := l.Ray(pixel[0], pixel[1])
				if !ok {
					t.Fatalf("pixel %v has no ray", pixel)
				}
				if apart(ray, ray) > 1e-12 {
					t.Fatalf("ray %v is not of unit length", ray)
				}
				if x, y, ok := l.Pixel(ray); !ok || math.Hypot(x-pixel[0], y-pixel[1]) > 1e-6 {
					t.Fatalf("pixel %v comes back as %g, %g (%t)", pixel, x, y, ok)
				}
				if ray[2] < 0 {
					behind++
				}
			}
			if want := l.Projection != Perspective || c.Model == Division; want != (behind > 0) {
				t.Errorf("%d pixels see behind the camera", behind)
			}
			for _, ray := range rays {
				x, y, ok := l.Pixel(ray)
				if !ok || x < 0 || x > width || y < 0 || y > height {
					continue
				}
				if back, ok := l.Ray(x, y); !ok || apart(back, ray) > 1e-8 {
					t.Fatalf("ray %v comes back as %v (%t)", ray, back, ok)
				}
			}
		})
	}
}

func TestPixelsWithoutARay(t *testing.T) {
	for _, test := range []struct {
		camera scene.Camera
		edge   float64 // the radius of the image circle, in focal lengths
	}{
		{camera(SimpleRadial, 1, 0, 0, -1.0/3), 2.0 / 3},
		{camera(OpenCV, 1, 1, 0, 0, -1.0/3, 0, 1e-5, 0), 2.0 / 3},
		{camera(SimpleFisheye, 1, 0, 0), math.Pi},
		{camera(FOV, 1, 1, 0, 0, 2), math.Pi / 2},
		{camera(SimpleDivision, 1, 0, 0, 0.25), 2},
		{camera(EUCM, 1, 1, 0, 0, 0.625, 1), 2},
	} {
		l := mustRead(t, test.camera)
		for x, want := range map[float64]bool{0.99 * test.edge: true, 1.01 * test.edge: false, math.Inf(1): false} {
			if _, ok := l.Ray(x, 0); ok != want {
				t.Errorf("%s: the ray at radius %g is ok: %t", l.Name, x, ok)
			}
		}
	}
	for _, c := range cameras {
		l := mustRead(t, c)
		if _, ok := l.Ray(math.NaN(), 1); ok {
			t.Errorf("%s has a ray for NaN", l.Name)
		}
		if _, _, ok := l.Pixel([3]float64{}); ok {
			t.Errorf("%s has a pixel for the zero ray", l.Name)
		}
	}
}

func TestExactPinholes(t *testing.T) {
	for _, c := range cameras {
		if l := mustRead(t, c); l.Distorts() != (c.Model > Pinhole) {
			t.Errorf("%s distorts: %t", l.Name, l.Distorts())
		}
	}
	for _, c := range []scene.Camera{
		camera(SimpleRadial, 9, 0, 0, 0), camera(FOV, 9, 9, 0, 0, 0), camera(SimpleDivision, 9, 0, 0, 0), camera(EUCM, 9, 9, 0, 0, 0, 1),
	} {
		if l := mustRead(t, c); l.Distorts() || l.Projection != Perspective {
			t.Errorf("%s with %v is not taken for a pinhole", l.Name, c.Params)
		}
	}
}

func TestUnusableCameras(t *testing.T) {
	for want, c := range map[string]scene.Camera{
		"camera 7 has the model id 18":           camera(18, 1, 2, 3),
		"model id -1":                            camera(-1),
		"PINHOLE with 3 parameters instead of 4": camera(Pinhole, 1, 2, 3),
		"NaN, which is not a finite number":      camera(SimplePinhole, 1, math.NaN(), 3),
		"the focal length 0":                     camera(Pinhole, 1, 0, 2, 3),
		"the size 0 by 5":                        camera(Equirectangular, 0, 5),
		"omega 4":                                camera(FOV, 1, 1, 2, 3, 4),
		"alpha 2":                                camera(EUCM, 1, 1, 2, 3, 2, 1),
	} {
		if _, err := New(&c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	for _, c := range cameras {
		l := mustRead(t, c)
		if n := testing.AllocsPerRun(10, func() { ray, _ := l.Ray(300, 200); l.Pixel(ray) }); n != 0 {
			t.Errorf("%s allocates %g times", l.Name, n)
		}
	}
}

func BenchmarkRay(b *testing.B) {
	pixels, _ := samples(1000)
	for _, c := range cameras {
		l := mustRead(b, c)
		b.Run(l.Name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				l.Ray(pixels[i%1000][0], pixels[i%1000][1])
			}
		})
	}
}
