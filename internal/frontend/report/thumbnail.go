package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/jpeg"
	"math"
	"os"
	"slices"

	"golang.org/x/image/draw"
	"golang.org/x/sync/errgroup"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/photograph"
)

const (
	thumbnailSide = 900
	// maxDecoding photographs at a time bound the memory.
	maxDecoding = 2
)

// A thumbnail is a small JPEG as a data URL. Its width and height are those of
// the image in which the keypoints were found.
type thumbnail struct {
	url           template.URL
	width, height float64
}

// loadThumbnails returns the thumbnails of those images that can be read, and
// a note on each of the others.
func loadThumbnails(ctx context.Context, run Run, images []int) (map[int]thumbnail, []string) {
	if run.ImagePath == "" || len(images) == 0 {
		return nil, nil
	}
	// The names come from the database. A Root keeps them, and links, within the folder.
	root, err := os.OpenRoot(run.ImagePath)
	if err != nil {
		return nil, []string{fmt.Sprintf("%s: %v", run.ImagePath, cause(err))}
	}
	defer root.Close()

	images = slices.Compact(slices.Sorted(slices.Values(images)))
	loaded, failures := make([]thumbnail, len(images)), make([]error, len(images))
	var group errgroup.Group
	group.SetLimit(maxDecoding)
	for i, index := range images {
		group.Go(func() error {
			failures[i] = ctx.Err()
			if failures[i] == nil {
				loaded[i], failures[i] = loadThumbnail(root, run.Scene, index)
			}
			return nil
		})
	}
	_ = group.Wait() // Errors are in failures.

	thumbnails := map[int]thumbnail{}
	var notes []string
	for i, index := range images {
		thumbnails[index] = loaded[i]
		if failures[i] != nil {
			notes = append(notes, fmt.Sprintf("%s: %v", shorten(run.Scene.Images[index].PrintableName()), cause(failures[i])))
		}
	}
	return thumbnails, notes
}

func loadThumbnail(root *os.Root, scene *colmapdb.Scene, index int) (thumbnail, error) {
	photo, err := photograph.Decode(root, scene.Images[index].Name)
	if err != nil {
		return thumbnail{}, err
	}
	size := photo.Bounds().Size()
	width, height, ok := storedSize(scene, index)
	if !ok {
		width, height = float64(size.X), float64(size.Y)
	}
	// A scaled copy will do, but over a turned or cropped one the matches would look wrong.
	if math.Abs(float64(size.X)*height/(float64(size.Y)*width)-1) > 0.02 {
		return thumbnail{}, fmt.Errorf("it is %d×%d, but its camera is %.0f×%.0f", size.X, size.Y, width, height)
	}
	// The first step is fast but aliases; the second smooths.
	small := shrink(shrink(photo, 2*thumbnailSide, draw.ApproxBiLinear), thumbnailSide, draw.BiLinear)
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, small, &jpeg.Options{Quality: 70}); err != nil {
		return thumbnail{}, err
	}
	url := template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes()))
	return thumbnail{url, width, height}, nil
}

func shrink(photo image.Image, side int, scaler draw.Scaler) image.Image {
	size := photo.Bounds().Size()
	longest := max(size.X, size.Y)
	if longest <= side {
		return photo
	}
	small := image.NewRGBA(image.Rect(0, 0, ceilDiv(size.X*side, longest), ceilDiv(size.Y*side, longest)))
	scaler.Scale(small, small.Bounds(), photo, photo.Bounds(), draw.Src, nil)
	return small
}
