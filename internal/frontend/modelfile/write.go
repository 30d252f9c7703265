// Package modelfile writes sparse models in COLMAP's binary format.
package modelfile

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
)

// Options are the options of Write.
type Options struct {
	// ImagePath is the folder of the photographs, which give the points their
	// colours. Without it they are grey.
	ImagePath string
	// Runner gives the threads that decode photographs, and hears of the progress.
	Runner parallel.Runner
}

// Written tells what Write stored.
type Written struct {
	// Images counts the images of each model. A frame of a rig is registered as a
	// whole, so there may be more than the model had.
	Images   []int
	Warnings []string
}

// Write stores the models of a scene in a new folder, in subfolders 0, 1 and so
// on. The folder appears only when it is complete, and not at all without a
// model. An error about the folder matches plugin.ErrBadInput or plugin.ErrWrite.
func Write(ctx context.Context, folder string, s *scene.Scene, models []sparse.Model, opts Options) (Written, error) {
	if len(models) == 0 {
		return Written{Warnings: []string{fmt.Sprintf("no model could be built, so %s was not created; a mapper may still build one from the synchronized database", shell.Mention(folder))}}, nil
	}
	draft, err := begin(folder)
	if err != nil {
		return Written{}, err
	}
	defer os.RemoveAll(draft)

	var written Written
	photos := openPhotographs(opts.ImagePath)
	defer photos.close()
	for i := range models {
		r, err := newReconstruction(s, &models[i])
		if err != nil {
			return Written{}, fmt.Errorf("model %d is inconsistent: %w", i, err)
		}
		if err := r.mountRigs(); err != nil {
			written.Warnings = append(written.Warnings, fmt.Sprintf("model %d is written without rigs, as %v; "+
				"COLMAP can open and refine it, but may refuse to continue it with this database", i, err))
		}
		part := opts.Runner.Part(float64(i)/float64(len(models)), float64(i+1)/float64(len(models)))
		colours, err := photos.colours(ctx, part, r)
		if err != nil {
			return Written{}, err
		}
		if err := r.save(ctx, filepath.Join(draft, strconv.Itoa(i)), colours); err != nil {
			return Written{}, cannotWrite(folder, err)
		}
		written.Images = append(written.Images, len(r.images))
	}
	if err := ctx.Err(); err != nil {
		return Written{}, err
	}
	if err := publish(draft, folder); err != nil {
		return Written{}, err
	}
	written.Warnings = append(written.Warnings, photos.warnings()...)
	return written, nil
}
