package main

import (
	"context"
	"os"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/sfm/lens"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

// An input is a database, and the file that names its false pairs.
type input struct{ database, falsePairs string }

// A filter writes a new database to the path output.
type filter func(ctx context.Context, in input, output string) (input, error)

func untouched(_ context.Context, in input, output string) (input, error) {
	return input{output, in.falsePairs}, judge.Copy(in.database, output)
}

func synchronized(ctx context.Context, in input, output string) (input, error) {
	_, err := pipeline.Engine{}.Sync(ctx, plugin.SyncOptions{DatabasePath: in.database, OutputPath: output}, nil)
	return input{output, in.falsePairs}, err
}

func tripletFilter(least float64) filter {
	return func(ctx context.Context, in input, output string) (input, error) {
		s, err := judge.Read(ctx, in.database)
		if err != nil {
			return input{}, err
		}
		s.Pairs = tripletRule(s, least)
		return input{output, in.falsePairs}, colmapdb.Create(ctx, output, s)
	}
}

// shuffled deals out the images' ids and names anew before it synchronizes.
func shuffled(ctx context.Context, in input, output string) (input, error) {
	s, err := judge.Read(ctx, in.database)
	if err != nil {
		return input{}, err
	}
	list, err := os.ReadFile(in.falsePairs)
	if err != nil {
		return input{}, err
	}
	dealt, to := synthetic.Shuffle(s, 1)
	newName := map[string]string{}
	for i, image := range s.Images {
		newName[image.Name] = dealt.Images[to[i]].Name
	}
	var renamed []byte
	for names := range slices.Chunk(strings.Fields(string(list)), 2) {
		renamed = append(renamed, newName[names[0]]+" "+newName[names[1]]+"\n"...)
	}
	changed := input{output + ".input", output + ".false"}
	if err := os.WriteFile(changed.falsePairs, renamed, 0o644); err != nil {
		return input{}, err
	}
	if err := colmapdb.Create(ctx, changed.database, dealt); err != nil {
		return input{}, err
	}
	return synchronized(ctx, changed, output)
}

// withoutPrior synchronizes what COLMAP stores of photographs without EXIF: a guessed camera, and no E or pose.
func withoutPrior(ctx context.Context, in input, output string) (input, error) {
	s, err := judge.Read(ctx, in.database)
	if err != nil {
		return input{}, err
	}
	for i := range s.Cameras {
		c := &s.Cameras[i]
		w, h := float64(c.Width), float64(c.Height)
		c.Model, c.Params, c.PriorFocalLength = lens.SimpleRadial, []float64{1.2 * max(w, h), w / 2, h / 2, 0}, false
	}
	for p := range s.Pairs {
		pair := &s.Pairs[p]
		if pair.E, pair.Pose = [9]float64{}, nil; pair.Config == scene.Calibrated {
			pair.Config = scene.Uncalibrated
		}
	}
	changed := input{output + ".input", in.falsePairs}
	if err := colmapdb.Create(ctx, changed.database, s); err != nil {
		return input{}, err
	}
	return synchronized(ctx, changed, output)
}
