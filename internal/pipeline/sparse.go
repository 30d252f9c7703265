package pipeline

import (
	"context"
	"os"
	"path/filepath"
	"strconv"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/triangulation"
	"github.com/qsync-sfm/qsync/plugin"
)

// writeModels builds the sparse models and writes them to opts.ModelPath. It returns their figures, and warnings.
func writeModels(ctx context.Context, o *outcome.Outcome, opts plugin.SyncOptions, watch *stopwatch) ([]plugin.Model, []string, error) {
	models, err := triangulation.Build(ctx, parallel.Runner{Threads: opts.NumThreads, Progress: watch.begin("points")}, o)
	if err != nil {
		return nil, nil, err
	}
	written, err := modelfile.Write(ctx, opts.ModelPath, o.Graph.Scene, models, modelfile.Options{
		ImagePath: opts.ImagePath, Runner: parallel.Runner{Threads: opts.NumThreads, Progress: watch.begin("export")},
	})
	if err != nil {
		return nil, nil, err
	}
	figures := []plugin.Model{}
	for i, model := range models {
		sum := 0.0
		for _, point := range model.Points {
			sum += point.Error
		}
		figures = append(figures, plugin.Model{
			Path: filepath.Join(opts.ModelPath, strconv.Itoa(i)), Images: written.Images[i],
			Points: int64(len(model.Points)), ReprojectionError: sum / float64(len(model.Points)),
		})
	}
	return figures, written.Warnings, nil
}

// withdrawModels removes the folder that writeModels has just made, so that a sync that fails can be repeated as it was.
func withdrawModels(written []plugin.Model, opts plugin.SyncOptions) {
	if len(written) > 0 {
		_ = os.RemoveAll(opts.ModelPath) // the caller has the error that matters
	}
}
