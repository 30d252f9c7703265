package diagnosis

import (
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

const (
	// edgeMargin, as a share of the image's side, allows for keypoints that refinement or padding put just outside.
	edgeMargin = 0.02
	// Up to strayShare of the keypoints may lie anywhere.
	strayShare = 0.01
)

// rotated lists the images whose keypoints overflow their camera's frame, and fit it once width and height are exchanged.
func (d *diagnosis) rotated() (images []int) {
	for _, i := range d.order {
		image := &d.Graph.Images[i]
		if image.Camera < 0 {
			continue
		}
		camera := &d.Graph.Cameras[image.Camera]
		if !fits(image.Keypoints, camera.Width, camera.Height) && fits(image.Keypoints, camera.Height, camera.Width) {
			images = append(images, i)
		}
	}
	return images
}

func fits(keypoints []scene.Keypoint, width, height int) bool {
	right, bottom, outside := float32(width)*(1+edgeMargin), float32(height)*(1+edgeMargin), 0
	for _, k := range keypoints {
		if k.X > right || k.Y > bottom {
			outside++
		}
	}
	return float64(outside) <= strayShare*float64(len(keypoints))
}
