package main

import (
	"context"
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
	"github.com/qsync-sfm/qsync/internal/testkit/bundletest"
)

// writeModel stores a problem without distortion as a sparse model. Its cameras are COLMAP's default,
// SIMPLE_RADIAL, whose distortion is that of a bundle.Lens to first order.
func writeModel(ctx context.Context, folder string, p *bundle.Problem) error {
	const centre = bundletest.Radius
	var (
		s     scene.Scene
		model sparse.Model
	)
	for i, l := range p.Lenses {
		model.Cameras = append(model.Cameras, scene.Camera{
			ID: int64(i + 1), Model: lens.SimpleRadial, Width: 2 * centre, Height: 2 * centre,
			Params: []float64{bundletest.Focal * math.Exp(l.Correction[bundle.Zoom]), centre, centre, 0},
		})
	}
	for i, view := range p.Views {
		pose := p.CamFromWorld(i)
		s.Images = append(s.Images, scene.Image{ID: int64(i + 1), Name: fmt.Sprint(i, ".jpg"), Camera: view.Lens})
		model.Images = append(model.Images, sparse.Image{Index: i, Camera: view.Lens, CamFromWorld: scene.Pose{Rotation: pose.Rotation, Translation: pose.Translation}})
	}
	for i, position := range p.Points {
		point := sparse.Point{Position: position}
		for _, o := range p.Observations[p.First[i]:p.First[i+1]] {
			image := &s.Images[o.View]
			point.Track = append(point.Track, sparse.Observation{Image: uint32(o.View), Keypoint: uint32(len(image.Keypoints))})
			image.Keypoints = append(image.Keypoints, scene.Keypoint{X: centre + o.Ray.X, Y: centre + o.Ray.Y})
		}
		model.Points = append(model.Points, point)
	}
	s.Cameras = model.Cameras
	_, err := modelfile.Write(ctx, folder, &s, []sparse.Model{model}, modelfile.Options{})
	return err
}
