package modelfile

import (
	"fmt"

	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
)

// A reconstruction is a model arranged as COLMAP's files list it.
type reconstruction struct {
	scene *scene.Scene
	// cameras and images are by their ids in the database.
	cameras map[int64]*scene.Camera
	images  map[int64]*registeredImage
	// A point's id is its index plus one.
	points []sparse.Point
	// rigs and frames are empty in a model without rigs.
	rigs   []scene.Rig
	frames []registeredFrame
}

type registeredImage struct {
	*scene.Image
	cameraID     int64
	camFromWorld scene.Pose
	// pointIDs has the id of each keypoint's point, or 0.
	pointIDs []uint32
}

type registeredFrame struct {
	scene.Frame
	rigFromWorld scene.Pose
}

// newReconstruction fails on a model that would make COLMAP abort or misread the files.
func newReconstruction(s *scene.Scene, model *sparse.Model) (*reconstruction, error) {
	r := &reconstruction{scene: s, points: model.Points, cameras: map[int64]*scene.Camera{}, images: map[int64]*registeredImage{}}
	for i := range model.Cameras {
		camera := &model.Cameras[i]
		if _, err := lens.New(camera); err != nil {
			return nil, err
		}
		r.cameras[camera.ID] = camera
	}
	byIndex := make([]*registeredImage, len(s.Images))
	for _, image := range model.Images {
		byIndex[image.Index] = r.register(&s.Images[image.Index], model.Cameras[image.Camera].ID, image.CamFromWorld)
	}
	for p, point := range model.Points {
		for _, o := range point.Track {
			image := byIndex[o.Image]
			switch {
			case image == nil:
				return nil, fmt.Errorf("point %d is seen in image %d, which has no pose", p, o.Image)
			case image.pointIDs[o.Keypoint] != 0:
				return nil, fmt.Errorf("keypoint %d of image %d is in two tracks", o.Keypoint, o.Image)
			}
			image.pointIDs[o.Keypoint] = uint32(p + 1)
		}
	}
	return r, nil
}

func (r *reconstruction) register(image *scene.Image, cameraID int64, camFromWorld scene.Pose) *registeredImage {
	r.images[image.ID] = &registeredImage{image, cameraID, camFromWorld, make([]uint32, len(image.Keypoints))}
	return r.images[image.ID]
}
