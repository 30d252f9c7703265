package modelfile

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"os"
	"runtime"
	"sync/atomic"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/base/photograph"
	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// maxDecoding photographs at a time bound the memory.
const maxDecoding = 4

// A colour is red, green and blue.
type colour [3]uint8

var grey = colour{128, 128, 128}

// A colourSum adds up a point's pixels. Sums of integers do not depend on the order of the threads.
type colourSum struct {
	channels [3]atomic.Uint32
	count    atomic.Uint32
}

func (s *colourSum) add(c color.Color) {
	pixel := color.NRGBAModel.Convert(c).(color.NRGBA)
	for i, value := range (colour{pixel.R, pixel.G, pixel.B}) {
		s.channels[i].Add(uint32(value))
	}
	s.count.Add(1)
}

func (s *colourSum) mean() (mean colour) {
	count := s.count.Load()
	if count == 0 {
		return grey
	}
	for i := range mean {
		mean[i] = uint8((s.channels[i].Load() + count/2) / count)
	}
	return mean
}

// photographs are a folder of images, with the failures to read them so far.
type photographs struct {
	// root is nil without a folder. The names come from the database, and a Root
	// keeps them, and links, within the folder.
	root      *os.Root
	folderErr error
	failures  []error
}

func openPhotographs(folder string) *photographs {
	if folder == "" {
		return &photographs{}
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return &photographs{folderErr: fmt.Errorf("%s: %w", shell.Mention(folder), cause(err))}
	}
	return &photographs{root: root}
}

func (p *photographs) close() {
	if p.root != nil {
		p.root.Close()
	}
}

func (p *photographs) warnings() []string {
	switch {
	case p.folderErr != nil:
		return []string{fmt.Sprintf("the model's points are grey, as the folder of photographs cannot be opened (%v)", p.folderErr)}
	case len(p.failures) > 0:
		return []string{fmt.Sprintf("photographs that could not be read: %d (for example %v); "+
			"the model's points that only they show are grey", len(p.failures), p.failures[0])}
	}
	return nil
}

// colours returns the mean colour of each point's observations. It fails only on cancellation.
func (p *photographs) colours(ctx context.Context, run parallel.Runner, r *reconstruction) ([]colour, error) {
	sums := make([]colourSum, len(r.points))
	if p.root != nil {
		images := byID(r.images)
		failures := make([]error, len(images))
		if run.Threads < 1 {
			run.Threads = runtime.GOMAXPROCS(0)
		}
		run.Threads = min(run.Threads, maxDecoding)
		if err := parallel.Each(ctx, run, len(images), func(_ *struct{}, i int) {
			failures[i] = p.sample(images[i], r.cameras[images[i].cameraID], sums)
		}); err != nil {
			return nil, err
		}
		for i, err := range failures {
			if err != nil {
				p.failures = append(p.failures, fmt.Errorf(`"%s": %s`, images[i].PrintableName(), scene.Printable(cause(err).Error())))
			}
		}
	}
	colours := make([]colour, len(sums))
	for i := range sums {
		colours[i] = sums[i].mean()
	}
	return colours, nil
}

// sample adds the pixel under each of an image's observations to its point's sum.
func (p *photographs) sample(registered *registeredImage, camera *scene.Camera, sums []colourSum) error {
	photo, err := photograph.Decode(p.root, registered.Name)
	if err != nil {
		return err
	}
	bounds := photo.Bounds()
	scaleX, scaleY := float64(bounds.Dx())/float64(camera.Width), float64(bounds.Dy())/float64(camera.Height)
	// A scaled copy will do, as far as its sides were rounded, but not a turned or cropped one.
	if sameShape := math.Abs(scaleX/scaleY-1) <= 0.02; !sameShape {
		return fmt.Errorf("it is %d×%d, but its camera is %d×%d", bounds.Dx(), bounds.Dy(), camera.Width, camera.Height)
	}
	for k, id := range registered.pointIDs {
		x, y := scaleX*float64(registered.Keypoints[k].X), scaleY*float64(registered.Keypoints[k].Y)
		if id != 0 && x >= 0 && y >= 0 && x < float64(bounds.Dx()) && y < float64(bounds.Dy()) {
			sums[id-1].add(photo.At(bounds.Min.X+int(x), bounds.Min.Y+int(y)))
		}
	}
	return nil
}
