package report

import (
	"context"
	"fmt"
	"html/template"
	"math"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
)

const (
	maxDrawings = 4
	// maxLines bounds the kept lines of a drawing, and the lost ones.
	maxLines = 40
	// maxDots bounds the keypoints that stand in for a photograph.
	maxDots = 4000
	// An image is fitted into a frame of this size, in a drawing's units.
	frameWidth, frameHeight, frameGap = 600, 560, 12
)

// A drawing shows a sample of a pair's matches between its two images.
type drawing struct {
	row
	Width, Height        float64
	Frames               [2]frame
	KeptLines, LostLines []line
}

// A frame is an image's place in a drawing. It has a Photo or else Dots.
type frame struct {
	X, Width, Height float64
	Photo            template.URL
	Dots             string
	scale            float64
}

type line struct {
	X1, Y1, X2, Y2 float64
	Reason         string
}

// newDrawings also returns why photographs are missing from them.
func newDrawings(ctx context.Context, run Run, pairs []row) ([]drawing, []string) {
	var images []int
	for _, r := range pairs {
		images = append(images, run.Scene.Pairs[r.index].Image1, run.Scene.Pairs[r.index].Image2)
	}
	photos, notes := loadThumbnails(ctx, run, images)
	var drawings []drawing
	for _, r := range pairs {
		pair := &run.Scene.Pairs[r.index]
		left := newFrame(run.Scene, pair.Image1, 0, photos[pair.Image1])
		right := newFrame(run.Scene, pair.Image2, left.Width+frameGap, photos[pair.Image2])
		d := drawing{row: r, Width: right.X + right.Width, Height: max(left.Height, right.Height), Frames: [2]frame{left, right}}
		for i, match := range pair.Matches {
			x1, y1, ok1 := left.place(run.Scene.Images[pair.Image1].Keypoints[match[0]])
			x2, y2, ok2 := right.place(run.Scene.Images[pair.Image2].Keypoints[match[1]])
			if !ok1 || !ok2 {
				continue
			}
			if fate := run.Fates[r.index][i]; fate == matchgraph.Kept {
				d.KeptLines = append(d.KeptLines, line{x1, y1, x2, y2, ""})
			} else {
				d.LostLines = append(d.LostLines, line{x1, y1, x2, y2, reasons[fate].Name})
			}
		}
		d.KeptLines, d.LostLines = spread(d.KeptLines, maxLines), spread(d.LostLines, maxLines)
		drawings = append(drawings, d)
	}
	return drawings, notes
}

func newFrame(scene *colmapdb.Scene, image int, x float64, photo thumbnail) frame {
	width, height := photo.width, photo.height
	if photo.url == "" {
		width, height = extent(scene, image)
	}
	scale := min(frameWidth/width, frameHeight/height)
	f := frame{X: x, Width: math.Ceil(width * scale), Height: math.Ceil(height * scale), Photo: photo.url, scale: scale}
	if photo.url == "" {
		var dots strings.Builder
		for _, keypoint := range spread(scene.Images[image].Keypoints, maxDots) {
			if x, y, ok := f.place(keypoint); ok {
				fmt.Fprintf(&dots, "M%g %gh0", x, y)
			}
		}
		f.Dots = dots.String()
	}
	return f
}

// place returns where a keypoint is drawn, and whether that is within the frame.
func (f frame) place(keypoint colmapdb.Keypoint) (x, y float64, ok bool) {
	x, y = float64(keypoint.X)*f.scale, float64(keypoint.Y)*f.scale
	return math.Round(10*(f.X+x)) / 10, math.Round(10*y) / 10, x >= 0 && x <= f.Width && y >= 0 && y <= f.Height
}

// storedSize returns the size of an image's camera, if it has a usable one.
func storedSize(scene *colmapdb.Scene, image int) (width, height float64, ok bool) {
	if index := scene.Images[image].Camera; index >= 0 {
		width, height = float64(scene.Cameras[index].Width), float64(scene.Cameras[index].Height)
	}
	return width, height, width > 0 && height > 0
}

// extent returns an image's stored size, or else the size that holds its keypoints.
func extent(scene *colmapdb.Scene, image int) (width, height float64) {
	if width, height, ok := storedSize(scene, image); ok {
		return width, height
	}
	width, height = 1, 1
	for _, keypoint := range scene.Images[image].Keypoints {
		if x, y := float64(keypoint.X), float64(keypoint.Y); !math.IsNaN(x+y) && !math.IsInf(x+y, 0) {
			width, height = max(width, x), max(height, y)
		}
	}
	return width, height
}

// spread picks at most n items, evenly spaced.
func spread[T any](items []T, n int) []T {
	picked := make([]T, min(n, len(items)))
	for i := range picked {
		picked[i] = items[i*len(items)/len(picked)]
	}
	return picked
}
