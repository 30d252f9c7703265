package report

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

const (
	maxDrawings = 4
	// maxLines bounds the kept lines of a drawing, and the lost ones.
	maxLines = 16
	// maxMarked bounds the matches whose ends are marked.
	maxMarked = 1200
	// maxDots bounds the keypoints that stand in for a photograph.
	maxDots = 4000
	// An image is fitted into a frame of this size, in a drawing's units.
	frameWidth, frameHeight, frameGap = 600, 560, 12
)

// A drawing shows where a pair's matches lie in its two images. Lines would
// bury each other, so only a few matches get one.
type drawing struct {
	row
	Width, Height        float64
	Frames               [2]frame
	KeptLines, LostLines []line
	// KeptEnds and LostEnds are paths of dots, sampled alike.
	KeptEnds, LostEnds string
	// Explained tells that the lost lines have a reason to show. After a check they have none.
	Explained bool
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

// pairsToDraw takes the largest losses. A false pair is small and would never be
// among them, so the first of the dropped pairs gets a place too.
func pairsToDraw(worst, dropped []row) []row {
	pairs := slices.Clone(first(worst, maxDrawings))
	if len(dropped) > 0 && !slices.Contains(pairs, dropped[0]) {
		pairs[len(pairs)-1] = dropped[0]
	}
	return pairs
}

// An album draws pairs, and loads each photograph once.
type album struct {
	ctx    context.Context
	run    Run
	photos map[int]thumbnail
	// notes tell why photographs are missing from the drawings.
	notes []string
}

func newAlbum(ctx context.Context, run Run) *album {
	return &album{ctx: ctx, run: run, photos: map[int]thumbnail{}}
}

// draw shows a pair's matches as kept or lost, by their fates.
func (a *album) draw(r row, fates []matchgraph.Fate) drawing {
	pair := &a.run.Scene.Pairs[r.index]
	missing := slices.DeleteFunc([]int{pair.Image1, pair.Image2}, func(image int) bool {
		_, tried := a.photos[image]
		return tried
	})
	photos, notes := loadThumbnails(a.ctx, a.run, missing)
	maps.Copy(a.photos, photos)
	// A fault of the folder comes up for every pair.
	a.notes = slices.Compact(append(a.notes, notes...))
	left := newFrame(a.run.Scene, pair.Image1, 0, a.photos[pair.Image1])
	right := newFrame(a.run.Scene, pair.Image2, left.Width+frameGap, a.photos[pair.Image2])
	return newDrawing(a.run, r, fates, left, right)
}

func newDrawing(run Run, r row, fates []matchgraph.Fate, left, right frame) drawing {
	pair := &run.Scene.Pairs[r.index]
	var kept, lost []line
	for i, match := range pair.Matches {
		x1, y1, ok1 := left.place(run.Scene.Images[pair.Image1].Keypoints[match[0]])
		x2, y2, ok2 := right.place(run.Scene.Images[pair.Image2].Keypoints[match[1]])
		if !ok1 || !ok2 {
			continue
		}
		if fate := fates[i]; fate == matchgraph.Kept {
			kept = append(kept, line{x1, y1, x2, y2, ""})
		} else {
			lost = append(lost, line{x1, y1, x2, y2, reasons[fate].Name})
		}
	}
	stride := ceilDiv(len(pair.Matches), maxMarked)
	return drawing{
		row: r, Width: right.X + right.Width, Height: max(left.Height, right.Height), Frames: [2]frame{left, right},
		KeptLines: topToBottom(kept), LostLines: topToBottom(lost), KeptEnds: ends(kept, stride), LostEnds: ends(lost, stride),
		Explained: run.Sync != nil,
	}
}

// topToBottom picks lines that are spread over the height, so that few overlap.
func topToBottom(lines []line) []line {
	return spread(slices.SortedStableFunc(slices.Values(lines), func(a, b line) int { return cmp.Compare(a.Y1, b.Y1) }), maxLines)
}

func ends(lines []line, stride int) string {
	var path strings.Builder
	for i := 0; i < len(lines); i += stride {
		addDot(&path, lines[i].X1, lines[i].Y1)
		addDot(&path, lines[i].X2, lines[i].Y2)
	}
	return path.String()
}

// addDot adds a stroke of no length, which shows as its cap.
func addDot(path *strings.Builder, x, y float64) {
	fmt.Fprintf(path, "M%g %gh0", x, y)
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
				addDot(&dots, x, y)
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
		picked[i] = items[(2*i+1)*len(items)/(2*len(picked))]
	}
	return picked
}
