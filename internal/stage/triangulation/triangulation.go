// Package triangulation turns the adjusted poses and the final tracks into sparse models, as a
// mapper would leave them: with the database's own camera models, and every track that triangulates.
package triangulation

import (
	"cmp"
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
)

// Build returns a sparse model for each of the outcome's that has enough points, the largest first.
// An image whose camera is missing, or has a model that COLMAP lacks, is in none.
func Build(ctx context.Context, run parallel.Runner, o *outcome.Outcome) ([]sparse.Model, error) {
	const tracksShare = 0.1
	all := &collection{Outcome: o, views: make([]view, len(o.Graph.Images))}
	var (
		reconstructions []*reconstruction
		posed, done     float64
	)
	for m := range o.Model.Models {
		r := all.newReconstruction(m)
		reconstructions, posed = append(reconstructions, r), posed+float64(len(r.images))
	}
	if err := all.findTracks(ctx, run.Part(0, tracksShare), reconstructions); err != nil {
		return nil, err
	}
	var models []sparse.Model
	for _, r := range reconstructions {
		if len(r.tracks) == 0 {
			continue
		}
		part := run.Part(tracksShare, 1).Part(done/posed, (done+float64(len(r.images)))/posed)
		done += float64(len(r.images))
		if err := r.adjust(ctx, part.Part(0, 0.7)); err != nil {
			return nil, err
		}
		r.normalize()
		points, err := r.finalPoints(ctx, part.Part(0.7, 1))
		if err != nil {
			return nil, err
		}
		if len(points) > 0 {
			models = append(models, r.export(points))
		}
	}
	slices.SortStableFunc(models, func(a, b sparse.Model) int {
		return cmp.Or(len(b.Images)-len(a.Images), len(b.Points)-len(a.Points))
	})
	return models, nil
}

// A collection is what the reconstructions of a scene share.
type collection struct {
	*outcome.Outcome
	// views has one for each image of the scene.
	views []view
	// The nodes of track t are nodes[firstNode[t]:firstNode[t+1]], in rising order. trackOf leads back, or is none.
	nodes, firstNode, trackOf []int32
	// selected marks the tracks that are adjusted.
	selected []bool
	adjuster bundle.Adjuster
}

// none is the index of no track.
const none = -1

// A view is an image with its pose.
type view struct {
	// camera is nil for an image that is in no model.
	camera *camera
	// index is the image's place in its reconstruction.
	index int
	// pose is cam_from_world, into the frame of the rays.
	pose   geometry.Pose
	centre geometry.Vector
	// tolerance is the largest reprojection error of an observation, in pixels.
	tolerance float64
}

func (v *view) setPose(pose geometry.Pose) { v.pose, v.centre = pose, pose.Centre() }

// A reconstruction is one model in the making.
type reconstruction struct {
	*collection
	// images and pairs are in rising order.
	images, pairs []int
	tracks        []int32
	cameras       []*camera
}

// newReconstruction takes the poses of one of the outcome's models, and fits the database's cameras to its lenses.
func (c *collection) newReconstruction(model int) *reconstruction {
	// COLMAP's mappers filter observations at 4 pixels. Large or noisy images need more.
	const mapperTolerance, noiseScale = 4, 4
	r, images := &reconstruction{collection: c}, slices.Sorted(slices.Values(c.Model.Models[model].Images))
	users := map[int][]int{}
	for _, image := range images {
		stored := c.Graph.Images[image].Camera
		users[stored] = append(users[stored], image)
	}
	fitted := map[int]*camera{}
	for _, image := range images {
		stored := c.Graph.Images[image].Camera
		if stored >= 0 && users[stored][0] == image {
			fitted[stored] = newCamera(c.Graph, &c.Model.Cameras, users[stored], len(r.cameras))
			if fitted[stored] != nil {
				r.cameras = append(r.cameras, fitted[stored])
			}
		}
		if fitted[stored] == nil {
			continue
		}
		adjusted := &c.Model.Cameras.Cameras[image]
		c.views[image] = view{
			camera: fitted[stored], index: len(r.images),
			tolerance: max(mapperTolerance, cameras.WideShare*adjusted.Span(), noiseScale*adjusted.Noise),
		}
		c.views[image].setPose(c.Model.Images[image].Pose.Then(&geometry.Pose{Rotation: fitted[stored].tilt(&c.Graph.Images[image], adjusted)}))
		r.images = append(r.images, image)
	}
	return r
}

// normalize puts the origin amid the cameras. It gives the model the unit of its rigs' calibration,
// or else about the size that COLMAP's mappers give theirs, which suits the viewer.
func (r *reconstruction) normalize() {
	const mapperRadius = 5
	var middle geometry.Vector
	values := make([]float64, len(r.images))
	for axis := range middle {
		for i, image := range r.images {
			values[i] = r.views[image].centre[axis]
		}
		middle[axis] = geometry.Median(values)
	}
	scale, known := r.rigScale()
	if !known {
		for i, image := range r.images {
			values[i] = r.views[image].centre.Sub(middle).Norm()
		}
		scale = mapperRadius / cmp.Or(geometry.Quantile(values, 0.9), slices.Max(values), mapperRadius)
	}
	for _, image := range r.images {
		v := &r.views[image]
		v.setPose(geometry.Pose{Rotation: v.pose.Rotation, Translation: v.pose.Apply(middle).Scale(scale)})
	}
}

// finalPoints triangulates every track. It takes the cameras from the images that then have too few points.
func (r *reconstruction) finalPoints(ctx context.Context, run parallel.Runner) ([]sparse.Point, error) {
	for {
		points, err := r.triangulate(ctx, run, r.tracks, 1)
		if err != nil {
			return nil, err
		}
		counts := make([]int, len(r.images))
		for _, point := range points {
			for _, o := range point.Track {
				counts[r.views[o.Image].index]++
			}
		}
		again := false
		for i, image := range r.images {
			if counts[i] < scene.MinInliers {
				r.views[image].camera, again = nil, again || counts[i] > 0
			}
		}
		if !again {
			return points, nil
		}
	}
}

// camFromWorld is an image's pose in COLMAP's camera frame.
func (c *collection) camFromWorld(image int) geometry.Pose {
	return c.views[image].pose.Then(&geometry.Pose{Rotation: c.Model.Cameras.Cameras[image].Frame().T()})
}

func (r *reconstruction) export(points []sparse.Point) sparse.Model {
	model, places := sparse.Model{Points: points}, map[*camera]int{}
	for _, image := range r.images {
		c := r.views[image].camera
		if c == nil {
			continue
		}
		if _, seen := places[c]; !seen {
			places[c], model.Cameras = len(model.Cameras), append(model.Cameras, c.with(c.values))
		}
		pose := r.camFromWorld(image)
		model.Images = append(model.Images, sparse.Image{
			Index: image, Camera: places[c], CamFromWorld: scene.Pose{Rotation: pose.Rotation, Translation: pose.Translation},
		})
	}
	return model
}
