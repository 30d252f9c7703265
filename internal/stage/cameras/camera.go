// Package cameras tells along which ray each keypoint lies, and how well that is known.
package cameras

import (
	"context"
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Source tells where a camera's focal length comes from.
type Source uint8

// The sources.
const (
	// Guessed focal lengths are good enough for rough poses, but not for judging matches.
	Guessed Source = iota
	// Prior focal lengths are the database's, and the matches do not contradict them.
	Prior
	// Estimated focal lengths are fixed by the matches.
	Estimated
)

// A Camera is the current estimate of an image's intrinsics.
type Camera struct {
	Source Source
	// FocalError is the standard deviation of the focal length, as a share of it.
	FocalError float64
	// Stored is the lens in the database. It is nil where that is missing or unusable.
	Stored *Stored
	// Profile gives the rays if Refitted is set or there is no stored lens.
	// Otherwise it only approximates the stored one.
	Profile  Profile
	Refitted bool
	// Width and Height are in pixels.
	Width, Height float64
	// Noise is the typical standard deviation of the image's keypoints, in pixels.
	// Support is the share of a pair's coherent matches that a right fit typically
	// explains, at TightScale times that noise. Both are 0 until they are estimated.
	Noise, Support float64
}

// Standard deviations of a focal length, as shares of it. EXIF's are rounded, and
// change with the focus. COLMAP's guess is the same for phones and long lenses.
const (
	PriorError = 0.03
	GuessError = 0.5
)

// guessedFocal is COLMAP's, in units of the longer side.
const guessedFocal = 1.2

// Read returns each image's camera as the scene has it, and what is wrong with the unusable ones.
func Read(s *scene.Scene) (cameras []Camera, faults []error) {
	users := make([][]*scene.Image, len(s.Cameras))
	for i := range s.Images {
		if image := &s.Images[i]; image.Camera >= 0 {
			users[image.Camera] = append(users[image.Camera], image)
		}
	}
	shared := make([]Camera, len(s.Cameras))
	for i, images := range users {
		if len(images) == 0 {
			continue
		}
		var err error
		shared[i], err = read(&s.Cameras[i], images)
		if err != nil {
			faults = append(faults, err)
		}
	}
	cameras = make([]Camera, len(s.Images))
	for i, image := range s.Images {
		if image.Camera >= 0 {
			cameras[i] = shared[image.Camera]
		}
		if !cameras[i].hasSize() {
			cameras[i] = Guess(Extent(image.Keypoints))
		}
	}
	return cameras, faults
}

// read returns the camera of some images, or else a guess and the reason.
func read(stored *scene.Camera, images []*scene.Image) (Camera, error) {
	guess := Guess(float64(stored.Width), float64(stored.Height))
	l, err := lens.New(stored)
	if err != nil || !guess.hasSize() {
		return guess, err
	}
	// Some programs write zeros for what they do not know. No photograph is cropped to end exactly there.
	if l.Cx == 0 && l.Cy == 0 {
		return guess, fmt.Errorf("camera %d has the model %s with its principal point at 0, 0", stored.ID, l.Name)
	}
	c := guess
	c.Stored, c.Profile = newStored(l, c.Profile.Radius)
	if 2*c.countRays(images) < guess.countRays(images) {
		return guess, fmt.Errorf("camera %d has the model %s with parameters that give most of its keypoints no ray", stored.ID, l.Name)
	}
	if stored.PriorFocalLength || l.Projection == lens.Spherical {
		c.Source, c.FocalError = Prior, PriorError
	}
	return c, nil
}

// hasSize reports whether the size is real, and not a placeholder of 0 or 1.
func (c *Camera) hasSize() bool { return min(c.Width, c.Height) > 1 }

// countRays samples a few keypoints of each image, and counts those for which the camera gives a ray.
func (c *Camera) countRays(images []*scene.Image) (count int) {
	const looked = 16
	for _, image := range images {
		for k := 0; k < len(image.Keypoints); k += 1 + len(image.Keypoints)/looked {
			if !math.IsNaN(float64(c.Ray(image.Keypoints[k]).X)) {
				count++
			}
		}
	}
	return count
}

// Guess returns the camera that COLMAP assumes for an image of that size.
func Guess(width, height float64) Camera {
	return Camera{
		FocalError: GuessError, Width: width, Height: height,
		Profile: Profile{
			Focal: guessedFocal * max(width, height), Cx: width / 2, Cy: height / 2,
			Aspect: 1, Radius: math.Hypot(width, height) / 2,
		},
	}
}

// Extent returns the size of the smallest image that holds the finite keypoints.
func Extent(keypoints []scene.Keypoint) (width, height float64) {
	width, height = 1, 1
	for _, k := range keypoints {
		if x, y := float64(k.X), float64(k.Y); math.Abs(x+y) < math.MaxInt32 {
			width, height = max(width, x), max(height, y)
		}
	}
	return width, height
}

// Size is the image's longer side, in pixels.
func (c *Camera) Size() float64 { return max(c.Width, c.Height) }

// Span is the size of an ordinary photograph that has the image's pixels. It is
// less than the Size for a panorama or a fisheye, which holds several such views.
func (c *Camera) Span() float64 {
	const ordinaryField = math.Pi / 3
	if c.Stored == nil || c.Stored.Projection == lens.Perspective {
		return c.Size()
	}
	return min(c.Size(), ordinaryField*c.Profile.Focal)
}

// LeastNoise is a floor for estimates of the noise, in pixels. It is about 0.1 for a typical photograph.
func (c *Camera) LeastNoise() float64 { return c.Span() / 15000 }

// Spherical tells that the image is a panorama, whose left and right edges meet.
func (c *Camera) Spherical() bool { return c.Stored != nil && c.Stored.Projection == lens.Spherical }

// Frame is the rotation from COLMAP's camera frame to that of the rays. A ray's z
// axis must be the one about which its lens is symmetric: for a panorama, the vertical.
func (c *Camera) Frame() geometry.Matrix {
	if c.Spherical() {
		return geometry.Matrix{2: 1, 3: 1, 7: 1}
	}
	return geometry.Identity()
}

// Ray returns the ray of a keypoint.
func (c *Camera) Ray(k scene.Keypoint) geometry.Ray {
	var ray geometry.Ray
	if c.Refitted || c.Stored == nil || !c.Stored.Distorts() {
		ray = c.Profile.Ray(k)
	} else {
		ray = c.Stored.ray(k)
	}
	if sum := ray.X + ray.Y + ray.Z + ray.W; !(sum < math.MaxInt32 && sum > math.MinInt32) {
		return noRay
	}
	return ray
}

var noRay = geometry.Ray{X: float32(math.NaN())}

// Rays returns the ray of each node.
func Rays(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, cameras []Camera) ([]geometry.Ray, error) {
	rays := make([]geometry.Ray, len(g.ImageOf))
	return rays, parallel.Each(ctx, run, len(cameras), func(_ *struct{}, i int) {
		own := rays[g.FirstNode[i]:]
		for k, keypoint := range g.Images[i].Keypoints {
			own[k] = cameras[i].Ray(keypoint)
		}
	})
}

// A Set is the cameras of a scene, with what follows from them.
type Set struct {
	// Cameras has one for each image, and Rays one for each node.
	Cameras []Camera
	Rays    []geometry.Ray
}

const (
	// WideShare of an image's size is about COLMAP's inlier threshold for geometric verification.
	WideShare = 1.0 / 400
	// TightScale times the noise is where an error begins to count little in a fit.
	TightScale = 2
)

// Known tells that the focal lengths of both of a pair's images can be relied on.
func (s *Set) Known(pair *scene.Pair) bool {
	return s.Cameras[pair.Image1].Source != Guessed && s.Cameras[pair.Image2].Source != Guessed
}

// Noise is the typical standard deviation of a pair's Sampson errors, in pixels.
func (s *Set) Noise(pair *scene.Pair) float64 {
	return math.Hypot(s.Cameras[pair.Image1].Noise, s.Cameras[pair.Image2].Noise) / math.Sqrt2
}
