// Package photograph decodes the image files that a database names.
package photograph

import (
	"errors"
	"fmt"
	"image"
	_ "image/jpeg" // for image.Decode
	_ "image/png"  // for image.Decode
	"io"
	"os"

	_ "golang.org/x/image/bmp"  // for image.Decode
	_ "golang.org/x/image/tiff" // for image.Decode
	_ "golang.org/x/image/webp" // for image.Decode
)

// maxPixels bounds the memory of decoding one photograph.
const maxPixels = 150e6

// Decode reads a photograph from a folder. It ignores EXIF orientation, as COLMAP does when it finds keypoints.
func Decode(root *os.Root, name string) (image.Image, error) {
	info, err := root.Stat(name)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() { // Opening a named pipe would block.
		return nil, errors.New("it is not a file")
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	config, _, err := image.DecodeConfig(file)
	if errors.Is(err, image.ErrFormat) {
		return nil, errors.New("it is not JPEG, PNG, TIFF, BMP or WebP")
	} else if err != nil {
		return nil, err
	}
	if pixels := float64(config.Width) * float64(config.Height); pixels < 1 || pixels > maxPixels {
		return nil, fmt.Errorf("it has %d×%d pixels", config.Width, config.Height)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	photo, _, err := image.Decode(file)
	return photo, err
}
