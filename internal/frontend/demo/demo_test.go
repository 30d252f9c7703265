package demo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/plugin"
)

// A halver keeps the first half of each pair's matches, right or wrong, or fails.
type halver struct {
	plugin.Synchronizer
	err error
}

func (h halver) Sync(ctx context.Context, opts plugin.SyncOptions, _ func(plugin.Progress)) (*plugin.SyncReport, error) {
	if h.err != nil {
		return nil, h.err
	}
	snapshot, err := colmapdb.Read(ctx, opts.DatabasePath, colmapdb.ReadOptions{})
	if err != nil {
		return nil, err
	}
	defer snapshot.Close()
	scene := &snapshot.Scene
	for i, pair := range scene.Pairs {
		scene.Pairs[i].Matches = pair.Matches[:len(pair.Matches)/2]
	}
	return &plugin.SyncReport{}, colmapdb.Create(ctx, opts.OutputPath, scene)
}

func TestScoresComeFromTheWrittenDatabase(t *testing.T) {
	result, err := Run(t.Context(), halver{}, Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	before, after := result.Before, result.After
	if kept := after.Recall / before.Recall; kept < 0.48 || kept > 0.52 || after.Precision > before.Precision+0.02 {
		t.Errorf("want half the recall at the same precision; before %+v, after %+v", before, after)
	}
	if result.Files != (Files{}) {
		t.Errorf("the result names files that are gone: %+v", result.Files)
	}
}

func TestFailedRunLeavesTheFolderAsItWas(t *testing.T) {
	for _, taken := range []string{"original.db", "database.db", "report.html", "unrelated.txt"} {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, taken), []byte("mine"), 0o644); err != nil {
			t.Fatal(err)
		}
		want := plugin.ErrBadInput
		if taken == "unrelated.txt" {
			want = plugin.ErrBackend
		}
		if _, err := Run(t.Context(), halver{err: plugin.ErrBackend}, Options{OutputPath: folder}, nil); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", taken, err, want)
		}
		content, _ := os.ReadFile(filepath.Join(folder, taken))
		if entries, _ := os.ReadDir(folder); len(entries) != 1 || string(content) != "mine" {
			t.Errorf("%s: the folder holds %v, the file %q", taken, entries, content)
		}
	}
}
