// Package demo synchronizes a synthetic scene and scores the result against its truth.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

// Options are the options of Run. The seed chooses the scene as well.
type Options struct {
	plugin.SolverOptions
	// OutputPath names a folder, made if need be, that keeps the databases and
	// a report. Without it, nothing is kept.
	OutputPath string
}

// Files are the paths of what a run kept, or all empty.
type Files struct {
	OriginalPath string `json:"original_path"`
	DatabasePath string `json:"database_path"`
	ReportPath   string `json:"report"`
}

// A Score compares a database with the truth.
type Score struct {
	synthetic.Accuracy
	// TruePairs join images of one place, and FalsePairs the tower's two sides.
	TruePairs  int `json:"true_pairs"`
	FalsePairs int `json:"false_pairs"`
}

// A Result tells how the matches compare with the truth before and after Sync.
type Result struct {
	Images int   `json:"images"`
	Points int   `json:"points"`
	Before Score `json:"before"`
	After  Score `json:"after"`
	Files
	Sync *plugin.SyncReport `json:"sync"`
}

// sceneOptions describe a walk around a tower whose front and back look alike in
// their upper half. Its other wrong matches are of three kinds that survive
// verification: to a distant point on the epipolar line, to clutter there, which
// causes no conflict, and to a point right beside the true one.
func sceneOptions(seed int64) synthetic.Options {
	return synthetic.Options{
		Seed: seed, Layout: synthetic.Tower, Images: 16, Points: 500, Alike: 2, AlikeShare: 0.5,
		Noise: 0.4, Recall: 0.7, WrongShare: 0.07, TwinShare: 0.25,
	}
}

// Run saves the scene as a COLMAP database, has the engine synchronize that, and
// scores both files as read back. It replaces no file.
func Run(ctx context.Context, engine plugin.Synchronizer, opts Options, progress func(plugin.Progress)) (*Result, error) {
	if opts.OutputPath == "" {
		return runInTemporaryFolder(ctx, engine, opts, progress)
	}
	files := filesIn(opts.OutputPath)
	if err := os.MkdirAll(opts.OutputPath, 0o777); err != nil {
		return nil, fmt.Errorf("%w the demo's folder: %w; choose another output_path", plugin.ErrWrite, err)
	}
	for _, path := range []string{files.OriginalPath, files.DatabasePath, files.ReportPath} {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%w: %s is in the way; choose a new or empty folder for output_path", plugin.ErrBadInput, shell.Mention(path))
		}
	}
	return run(ctx, engine, opts, files, progress)
}

func runInTemporaryFolder(ctx context.Context, engine plugin.Synchronizer, opts Options, progress func(plugin.Progress)) (*Result, error) {
	folder, err := os.MkdirTemp("", "qsync-demo-")
	if err != nil {
		return nil, fmt.Errorf("%w a temporary folder: %w; name one with output_path", plugin.ErrWrite, err)
	}
	defer os.RemoveAll(folder)
	files := filesIn(folder)
	files.ReportPath = ""
	result, err := run(ctx, engine, opts, files, progress)
	if err != nil {
		return nil, err
	}
	result.Files, result.Sync.DatabasePath, result.Sync.OutputPath = Files{}, "", ""
	return result, nil
}

func filesIn(folder string) Files {
	return Files{
		OriginalPath: filepath.Join(folder, "original.db"),
		DatabasePath: filepath.Join(folder, "database.db"),
		ReportPath:   filepath.Join(folder, "report.html"),
	}
}

func run(ctx context.Context, engine plugin.Synchronizer, opts Options, files Files, progress func(plugin.Progress)) (*Result, error) {
	scene := synthetic.New(sceneOptions(opts.Seed))
	if err := colmapdb.Create(ctx, files.OriginalPath, &scene.Scene); err != nil {
		return nil, err
	}
	sync, err := engine.Sync(ctx, plugin.SyncOptions{
		SolverOptions: opts.SolverOptions,
		DatabasePath:  files.OriginalPath,
		OutputPath:    files.DatabasePath,
		ReportPath:    files.ReportPath,
	}, progress)
	if err != nil {
		return nil, errors.Join(err, os.Remove(files.OriginalPath))
	}
	// The files are complete by now, and scoring them takes milliseconds.
	ctx = context.WithoutCancel(ctx)
	result := &Result{Images: len(scene.Images), Points: len(scene.Points), Files: files, Sync: sync}
	result.Before, err = score(ctx, scene, files.OriginalPath)
	if err != nil {
		return nil, err
	}
	result.After, err = score(ctx, scene, files.DatabasePath)
	if err != nil {
		return nil, err
	}
	return result, nil
}

func score(ctx context.Context, truth *synthetic.Scene, path string) (Score, error) {
	snapshot, err := colmapdb.Read(ctx, path, colmapdb.ReadOptions{})
	if err != nil {
		return Score{}, err
	}
	s := Score{Accuracy: truth.Score(snapshot.Pairs)}
	for p := range snapshot.Pairs {
		if truth.False(&snapshot.Pairs[p]) {
			s.FalsePairs++
		} else {
			s.TruePairs++
		}
	}
	return s, snapshot.Close()
}
