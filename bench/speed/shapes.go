//go:build linux

package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// A shape is a synthetic collection, with what was measured on it.
type shape struct {
	// name is that of its files, and command is the generator's.
	name, command string
	runs          []run
	judge.Tracks
}

func newShape(kind string, images int) *shape {
	commands := map[string]string{
		"street": "street.py --images N",
		"tower":  "tower.py --images N",
		"object": "tower.py --images N --radius 3",
		"video":  "tower.py --images N --radius 3 --neighbours 10",
	}
	count := strconv.Itoa(images)
	return &shape{name: kind + count, command: strings.Replace(commands[kind], "N", count, 1)}
}

func (b bench) database(s *shape) string { return filepath.Join(b.scenes, s.name+".db") }
func (b bench) truth(s *shape) string    { return filepath.Join(b.scenes, s.name+".truth.txt") }

// result names the database that the last sync of a shape wrote.
func (b bench) result(s *shape) string { return b.path(s.name + ".result.db") }

// generate writes the shapes that the folder of scenes lacks. A generator writes the truth last.
func (b bench) generate(ctx context.Context, shapes []*shape) error {
	return sideBySide(ctx, shapes, func(s *shape) error {
		if _, err := os.Stat(b.truth(s)); err == nil {
			return nil
		}
		words := strings.Fields(s.command)
		return execute(ctx, judge.Shared("tools/"+words[0]), append([]string{b.database(s)}, words[1:]...)...)
	})
}

// score judges the results of the shapes.
func (b bench) score(ctx context.Context, shapes []*shape) error {
	return sideBySide(ctx, shapes, func(s *shape) (err error) {
		s.Tracks, err = judge.Score(ctx, b.result(s), b.truth(s))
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
	r, err := b.sync(ctx, b.database(s), b.result(s))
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

func (s *shape) stageAPair(name string) float64 {
	return s.stage(name) / float64(s.runs[0].Before.Pairs)
}

// peakBytes is the most of any run.
func (s *shape) peakBytes() (most float64) {
	for _, r := range s.runs {
		most = max(most, r.peakBytes)
	}
	return most
}
