package report

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

func savePhoto(t *testing.T, path string, width, height int) {
	t.Helper()
	var encoded bytes.Buffer
	must(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, width, height))))
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, encoded.Bytes(), 0o644))
}

func TestThumbnails(t *testing.T) {
	outside := t.TempDir()
	folder := filepath.Join(outside, "images")
	savePhoto(t, filepath.Join(outside, "private.png"), 300, 200)
	savePhoto(t, filepath.Join(folder, "left", "photo.png"), 300, 200)
	savePhoto(t, filepath.Join(folder, "half.png"), 150, 100)
	savePhoto(t, filepath.Join(folder, "turned.png"), 200, 300)
	must(t, os.WriteFile(filepath.Join(folder, "notes.png"), []byte("no picture"), 0o644))
	must(t, os.WriteFile(filepath.Join(folder, "cut.png"), []byte(contentOf(t, filepath.Join(folder, "half.png"))[:50]), 0o644))
	testenv.Symlink(t, "half.png", filepath.Join(folder, "inner.png"))
	testenv.Symlink(t, "../private.png", filepath.Join(folder, "outer.png"))

	for name, note := range map[string]string{
		"left/photo.png":                      "",
		"half.png":                            "",
		"inner.png":                           "",
		"absent.png":                          syscall.ENOENT.Error(),
		"left":                                "not a file",
		"notes.png":                           "not JPEG",
		"cut.png":                             "png",
		"turned.png":                          "200×300",
		"outer.png":                           "escapes",
		"../private.png":                      "escapes",
		filepath.Join(outside, "private.png"): "escapes",
	} {
		run := sequence(2, 1)
		run.ImagePath, run.Scene.Images[0].Name = folder, name
		photos, notes := loadThumbnails(t.Context(), run, []int{0})
		if shown := photos[0].url != ""; shown != (note == "") || !strings.Contains(strings.Join(notes, ""), note) {
			t.Errorf("%s: shown is %v with notes %q, want the note %q", name, shown, notes, note)
		}
	}
}
