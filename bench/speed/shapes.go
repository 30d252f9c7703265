//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// A kind is a shape of collection that can be generated at any size.
type kind struct {
	// sizes are numbers of images, in rising order.
	sizes []int
	// tool is the independent generator in ../shared with its flags, if it has one.
	tool string
	// own is what the project's generator makes otherwise, and unordered shuffles its ids and names.
	own       synthetic.Options
	unordered bool
}

// maxShrink leaves the smallest scene ten images.
const maxShrink = 10

var kindsByName = map[string]kind{
	// A sequence along a wall.
	"walk": {sizes: []int{100, 300, 1000}, tool: "street.py", own: synthetic.Options{Layout: synthetic.Houses, Points: 4000, Reach: 25}},
	// All pairs of a small object, so many small ones.
	"object": {sizes: []int{400}, tool: "tower.py --radius 3", own: synthetic.Options{Layout: synthetic.Turntable, Points: 1000}},
	// Tiny baselines and very long tracks.
	"video": {
		sizes: []int{400, 4000}, tool: "tower.py --radius 3 --neighbours 10",
		own: synthetic.Options{Layout: synthetic.Turntable, Points: 2000, Reach: 10},
	},
	// One long loop.
	"tower": {sizes: []int{400, 4000}, tool: "tower.py", own: synthetic.Options{Layout: synthetic.Tower, Reach: 8}},
	// A sequence with two stray far pairs for each image, as a vocabulary tree gives.
	"strays": {sizes: []int{400, 4000}, own: synthetic.Options{Layout: synthetic.Houses, Points: 800, Reach: 8, Strays: 2}},
	// Photographs round a building in no order, each with its own unknown focal length.
	"collection": {sizes: []int{400, 4000}, unordered: true, own: synthetic.Options{
		Layout: synthetic.Tower, Points: 800, Reach: 12, Zoom: 0.4, CameraPerImage: true, DefaultCamera: true,
	}},
}

// A shape is a scene, with what was measured on it.
type shape struct {
	judge.Scene
	// kind and images are those of a large scene.
	kind   string
	images int
	// runs are today's binary's, and baselineRuns those of the baseline.
	runs, baselineRuns []run
	floors             []floor
	judge.Tracks
}

func (s *shape) title() string { return fmt.Sprintf("%s, %d images", s.kind, s.images) }

// result names the database that the last sync of a shape wrote.
func (b bench) result(s *shape) string { return b.path(s.Name + ".result.db") }

// generate writes the shapes that the folder of scenes lacks.
func (b bench) generate(ctx context.Context, shapes []*shape) error {
	return sideBySide(ctx, shapes, func(s *shape) (err error) {
		k, name := kindsByName[s.kind], s.kind+strconv.Itoa(s.images)
		if k.tool != "" && judge.HasShared() {
			s.Scene, err = b.runTool(ctx, name, k.tool, s.images)
			return err
		}
		s.Scene, err = judge.Generate(ctx, "generated-"+name, b.scenes, func() *synthetic.Scene {
			k.own.Images = s.images
			generated := synthetic.New(judge.Realistic(k.own))
			if k.unordered {
				generated, _ = generated.Shuffled(1)
			}
			return generated
		})
		return err
	})
}

func (b bench) runTool(ctx context.Context, name, tool string, images int) (judge.Scene, error) {
	s := judge.Scene{Name: name, Database: filepath.Join(b.scenes, name+".db"), Truth: filepath.Join(b.scenes, name+".truth.txt")}
	// A tool writes the truth last.
	if _, err := os.Stat(s.Truth); err == nil {
		return s, nil
	}
	words := strings.Fields(tool)
	_, err := judge.Run(ctx, judge.Shared("tools/"+words[0]), append(words[1:], s.Database, "--images", strconv.Itoa(images))...)
	return s, err
}

// score judges the results of the shapes.
func (b bench) score(ctx context.Context, shapes []*shape) error {
	return sideBySide(ctx, shapes, func(s *shape) (err error) {
		s.Tracks, err = s.Score(ctx, b.result(s))
		return err
	})
}

// sideBySide is for work that is not timed. Two at a time fit in memory.
func sideBySide(ctx context.Context, shapes []*shape, work func(*shape) error) error {
	failures, err := parallel.Map(ctx, 2, shapes, work)
	return errors.Join(append(failures, err)...)
}

// measure adds a run to a shape's.
func (b bench) measure(ctx context.Context, s *shape) error {
	r, err := b.sync(ctx, s.Database, b.result(s))
	s.runs = append(s.runs, r)
	return err
}

func (s *shape) median(figure func(run) float64) float64 { return judge.Median(s.runs, figure) }

func (s *shape) matches() float64 { return float64(s.runs[0].Before.Matches) }
func (s *shape) seconds() float64 { return s.median(func(r run) float64 { return r.seconds }) }

// kept is the share of the matches that the mapper still reads.
func (s *shape) kept() float64 { return float64(s.Matches) / s.matches() }

func (s *shape) secondsAMatch() float64 { return s.seconds() / s.matches() }

func (s *shape) stage(name string) float64 {
	return s.median(func(r run) float64 { return r.stage(name) })
}

// toBaseline is today's time over that of the baseline.
func (s *shape) toBaseline() float64 {
	return s.seconds() / judge.Median(s.baselineRuns, func(r run) float64 { return r.seconds })
}

// peakBytes is the most of any run.
func (s *shape) peakBytes() (most float64) {
	for _, r := range s.runs {
		most = max(most, r.peakBytes)
	}
	return most
}
