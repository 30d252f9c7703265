package integration

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/synthetic"
)

const (
	photographCount                   = 6
	photographWidth, photographHeight = 480, 360
)

// renderPhotographs fills a new folder with views of a courtyard's corner. Its
// windows are all alike, so that a matcher takes one for another.
func renderPhotographs(t *testing.T, folder string) {
	t.Helper()
	if err := os.MkdirAll(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	for i := range photographCount {
		step := float64(i)
		pose := synthetic.LookAt(
			r3.Vec{X: -8.5 + 0.9*step, Y: -1.6 - 0.5*math.Sin(2*step), Z: -4.5 - 0.7*step},
			r3.Vec{X: -0.5 * math.Cos(3*step), Y: -1.7 + 0.3*math.Sin(5*step)})
		var encoded bytes.Buffer
		if err := jpeg.Encode(&encoded, photograph(pose), &jpeg.Options{Quality: 92}); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("view-%d.jpg", i)), encoded.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// photograph casts four rays a pixel, through the lens that COLMAP guesses for an unknown camera.
func photograph(pose synthetic.Pose) image.Image {
	const focal = 1.2 * photographWidth
	photo := image.NewGray(image.Rect(0, 0, photographWidth, photographHeight))
	for y := range photographHeight {
		for x := range photographWidth {
			sum := 0.0
			for _, offset := range [][2]float64{{0.25, 0.25}, {0.75, 0.25}, {0.25, 0.75}, {0.75, 0.75}} {
				ray := r3.Vec{X: float64(x-photographWidth/2) + offset[0], Y: float64(y-photographHeight/2) + offset[1], Z: focal}
				sum += courtyardBrightness(pose.Centre, pose.R.MulVecTrans(ray))
			}
			photo.SetGray(x, y, color.Gray{Y: uint8(255 * sum / 4)})
		}
	}
	return photo
}

// courtyardBrightness follows a ray to the ground, y = 0, or to one of the walls, x = 0 and z = 0.
func courtyardBrightness(origin, ray r3.Vec) float64 {
	surface, nearest := 0, math.Inf(1)
	for axis, distance := range []float64{-origin.X / ray.X, -origin.Y / ray.Y, -origin.Z / ray.Z} {
		if distance > 0 && distance < nearest {
			surface, nearest = axis, distance
		}
	}
	hit := r3.Add(origin, r3.Scale(nearest, ray))
	if surface == 1 {
		return 0.8 * stonework(0, -hit.X, -hit.Z)
	}
	along, height := -hit.X-hit.Z, -hit.Y
	if u, v := math.Mod(along, 1.6), math.Mod(height, 2); u > 0.5 && v > 0.8 {
		return 0.7 * stonework(1, u, v)
	}
	return 0.15 + 0.85*stonework(uint64(2+surface), along, height)
}

// stonework is a random pattern of squares of two sizes, from 0 to 1.
func stonework(pattern uint64, u, v float64) (brightness float64) {
	for layer, size := range []float64{0.13, 0.37} {
		square := uint64(int64(u/size))<<32 ^ uint64(int64(v/size))
		source := rand.NewPCG(0x9e3779b97f4a7c15*square, 2*pattern+uint64(layer))
		brightness += 0.5 * float64(source.Uint64()) / math.MaxUint64
	}
	return brightness
}
