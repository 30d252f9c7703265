package judge

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// The generated scenes. The first three have no false pairs.
const (
	Facade     = "generated-facade"
	Zoom       = "generated-zoom"
	Turntable  = "generated-turntable"
	Houses     = "generated-houses"
	Tower      = "generated-tower"
	Mover      = "generated-mover"
	TurnedOver = "generated-turned-over"
)

// Realistic adds about the noise and the share of wrong matches that SIFT leaves after verification.
func Realistic(opts synthetic.Options) synthetic.Options {
	opts.Noise, opts.Recall, opts.WrongShare = 0.3, 0.7, 0.03
	return opts
}

var generators = map[string]func() *synthetic.Scene{
	Facade:     generator(synthetic.Options{Images: 12, Points: 1500}),
	Zoom:       generator(synthetic.Options{Images: 12, Points: 1500, Zoom: 0.3, CameraPerImage: true, DefaultCamera: true}),
	Turntable:  generator(synthetic.Options{Layout: synthetic.Turntable, Images: 36, Points: 1500, Reach: 5}),
	Houses:     generator(synthetic.Options{Layout: synthetic.Houses, Images: 24, Alike: 2}),
	Tower:      generator(synthetic.Options{Layout: synthetic.Tower, Images: 60, Points: 400, Alike: 2}),
	Mover:      func() *synthetic.Scene { return synthetic.NewMover(Realistic(synthetic.Options{}), synthetic.Mover{}) },
	TurnedOver: func() *synthetic.Scene { return synthetic.NewTurnedOver(Realistic(synthetic.Options{})) },
}

func generator(opts synthetic.Options) func() *synthetic.Scene {
	return func() *synthetic.Scene { return synthetic.New(Realistic(opts)) }
}

// Generate writes a scene of pinhole cameras into a folder, unless all its files are there already.
func Generate(ctx context.Context, name, folder string, generate func() *synthetic.Scene) (Scene, error) {
	stem := filepath.Join(folder, name)
	s := Scene{Name: name, Database: stem + ".db", Truth: stem + ".truth.txt", FalsePairs: stem + ".false.txt", labels: stem + ".labels"}
	// The database comes last, and appears only when it is complete.
	if _, err := os.Stat(s.Database); err != nil {
		if err := s.write(ctx, generate()); err != nil {
			return s, err
		}
	}
	list, err := os.Stat(s.FalsePairs)
	if err == nil && list.Size() == 0 {
		s.FalsePairs = ""
	}
	return s, err
}

func (s Scene) write(ctx context.Context, generated *synthetic.Scene) error {
	var truth, falsePairs, labels bytes.Buffer
	// A line has the name, fx, fy, cx, cy, the rotation by rows, and the centre.
	for i, pose := range generated.Poses {
		lens := &generated.Lenses[i]
		fmt.Fprint(&truth, generated.Images[i].Name, " ", lens.Fx, lens.Fy, lens.Cx, lens.Cy)
		for k := range 9 {
			fmt.Fprint(&truth, " ", pose.R.At(k/3, k%3))
		}
		fmt.Fprintln(&truth, "", pose.Centre.X, pose.Centre.Y, pose.Centre.Z)
	}
	for p := range generated.Pairs {
		pair := &generated.Pairs[p]
		if generated.False(pair) {
			fmt.Fprintln(&falsePairs, generated.Images[pair.Image1].Name, generated.Images[pair.Image2].Name)
		}
	}
	err := errors.Join(
		gob.NewEncoder(&labels).Encode(generated.PointOf),
		os.WriteFile(s.Truth, truth.Bytes(), 0o644),
		os.WriteFile(s.FalsePairs, falsePairs.Bytes(), 0o644),
		os.WriteFile(s.labels, labels.Bytes(), 0o644))
	if err != nil {
		return err
	}
	return colmapdb.Create(ctx, s.Database, &generated.Scene)
}

// readLabels returns the point of each image's keypoints, which is negative for clutter.
func (s Scene) readLabels() (pointOf [][]int, err error) {
	file, err := os.Open(s.labels)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = gob.NewDecoder(file).Decode(&pointOf)
	return pointOf, err
}
