package pipeline_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/plugin"
)

func optionsWithModel(t *testing.T, o synthetic.Options) plugin.SyncOptions {
	o.Noise, o.WrongShare = 0.5, 0.05
	return plugin.SyncOptions{DatabasePath: dbtest.Save(t, &synthetic.New(o).Scene), ModelPath: filepath.Join(t.TempDir(), "sparse")}
}

func TestADryRunWritesTheModelAlone(t *testing.T) {
	opts := optionsWithModel(t, synthetic.Options{})
	opts.DryRun = true
	before := dbtest.Files(t, opts.DatabasePath)
	var stages []string
	report, err := pipeline.Engine{}.Sync(t.Context(), opts, func(p plugin.Progress) { stages = append(stages, p.Stage) })
	if err != nil || len(report.Models) != 1 || report.Models[0].Images != 8 {
		t.Fatalf("got %+v, error %v", report, err)
	}
	if _, err := os.Stat(filepath.Join(report.Models[0].Path, "points3D.bin")); err != nil {
		t.Error(err)
	}
	if !slices.Contains(stages, "points") || !slices.Contains(stages, "export") {
		t.Errorf("the progress has only the stages %v", slices.Compact(stages))
	}
	if !reflect.DeepEqual(dbtest.Files(t, opts.DatabasePath), before) {
		t.Error("the database changed")
	}
	_, err = pipeline.Engine{}.Sync(t.Context(), opts, func(p plugin.Progress) { t.Errorf("the stage %s began, though the folder exists", p.Stage) })
	if !errors.Is(err, plugin.ErrBadInput) {
		t.Errorf("an existing folder gives %v", err)
	}
}

func TestASyncThatIsStoppedLeavesNoModel(t *testing.T) {
	for _, stage := range []string{"points", "export", "write"} {
		opts := optionsWithModel(t, synthetic.Options{})
		ctx, cancel := context.WithCancel(t.Context())
		_, err := pipeline.Engine{}.Sync(ctx, opts, func(p plugin.Progress) {
			if p.Stage == stage {
				cancel()
			}
		})
		cancel()
		if left, _ := os.ReadDir(filepath.Dir(opts.ModelPath)); !errors.Is(err, context.Canceled) || len(left) > 0 {
			t.Errorf("stopping in %s gives the error %v, and leaves %v", stage, err, left)
		}
	}
}

func TestACameraThatOnlyTurnsGivesNoModel(t *testing.T) {
	opts := optionsWithModel(t, synthetic.Options{Layout: synthetic.Rotation})
	report, err := pipeline.Engine{}.Sync(t.Context(), opts, nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(opts.ModelPath); err == nil || len(report.Models) > 0 || len(report.Warnings) == 0 {
		t.Errorf("got the models %+v, and the warnings %q", report.Models, report.Warnings)
	}
}
