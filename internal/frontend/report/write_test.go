package report

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contentOf(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func countFiles(t *testing.T, folder string) int {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	return len(entries)
}

func TestWriteReplacesAnEarlierReportThroughALink(t *testing.T) {
	folder := t.TempDir()
	path, link := filepath.Join(folder, "report.html"), filepath.Join(folder, "latest.html")
	must(t, os.WriteFile(path, nil, 0o600))
	earlier, err := os.Stat(path)
	must(t, err)
	testenv.Symlink(t, path, link)
	for _, name := range []string{"first.db", "second.db"} {
		run := sequence(5, 2)
		run.Sync.DatabasePath = name
		must(t, CheckWritable(link))
		must(t, Write(t.Context(), link, run))
		if !strings.Contains(contentOf(t, path), name) {
			t.Errorf("the page does not name %s", name)
		}
	}
	info, err := os.Stat(path)
	must(t, err)
	if files := countFiles(t, folder); files != 2 || info.Mode() != earlier.Mode() {
		t.Errorf("%d files and mode %v, want 2 and the earlier mode", files, info.Mode())
	}
}

func TestWriteRefusesOtherFiles(t *testing.T) {
	folder := t.TempDir()
	files := map[string]string{
		"database.db":   "SQLite format 3\x00",
		"database.html": "SQLite format 3\x00",
		"index.html":    "<!doctype html>\n<title>Someone's page</title>",
		"empty.db":      "",
	}
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o644))
	}
	testenv.Symlink(t, "database.db", filepath.Join(folder, "link.html"))
	must(t, os.Mkdir(filepath.Join(folder, "folder.html"), 0o755))
	before := countFiles(t, folder)

	for name, want := range map[string]error{
		"database.db":         plugin.ErrBadInput,
		"database.html":       plugin.ErrBadInput,
		"index.html":          plugin.ErrBadInput,
		"empty.db":            plugin.ErrBadInput,
		"link.html":           plugin.ErrBadInput,
		"folder.html":         plugin.ErrBadInput,
		"database.db-wal":     plugin.ErrBadInput,
		"absent/report.html":  plugin.ErrWrite,
		"index.html/sub.html": plugin.ErrWrite,
	} {
		path := filepath.Join(folder, name)
		for _, err := range []error{CheckWritable(path), Write(t.Context(), path, sequence(5, 2))} {
			if !errors.Is(err, want) || !strings.Contains(err.Error(), folder) {
				t.Errorf("%s: got %v, want %v with the path", name, err, want)
			}
		}
	}
	for name, content := range files {
		if contentOf(t, filepath.Join(folder, name)) != content {
			t.Errorf("%s has changed", name)
		}
	}
	if after := countFiles(t, folder); after != before {
		t.Errorf("%d files, want %d", after, before)
	}
}

func TestCheckAndCancelledWriteLeaveNothing(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "report.html")
	must(t, CheckWritable(path))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, path, sequence(5, 2)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
	if files := countFiles(t, folder); files != 0 {
		t.Errorf("%d files are left", files)
	}
}
