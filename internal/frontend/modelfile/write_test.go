package modelfile_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/plugin"
)

func modelFiles(t *testing.T, folder, number string) dbtest.State {
	t.Helper()
	return dbtest.Files(t, filepath.Join(folder, number, "images.bin"))
}

func requireEntries(t *testing.T, folder string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	dbtest.Must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Errorf("%s holds %q, want %q", folder, names, want)
	}
}

func TestEachModelHasItsFolder(t *testing.T) {
	s := newScene(synthetic.Options{})
	models := []sparse.Model{trueModel(s, 5, 6, 7), trueModel(s, 0, 1, 2, 3, 4)}
	t.Chdir(t.TempDir())
	dbtest.Must(t, modelfile.CheckWritable("sparse/"))
	_, err := modelfile.Write(t.Context(), "sparse/", &s.Scene, models, modelfile.Options{})
	dbtest.Must(t, err)
	requireEntries(t, ".", "sparse")
	requireEntries(t, "sparse", "0", "1")
	alone, _ := write(t, &s.Scene, modelfile.Options{}, models[1])
	modelFiles(t, alone, "0").Require(t, "in the second folder", modelFiles(t, "sparse", "1"))

	none, written := write(t, &s.Scene, modelfile.Options{})
	requireWarning(t, written.Warnings, "no model could be built")
	requireEntries(t, filepath.Dir(none))
}

func TestNothingIsReplaced(t *testing.T) {
	s := newScene(synthetic.Options{})
	t.Chdir(t.TempDir())
	dbtest.Must(t, errors.Join(os.Mkdir("folder", 0o755), os.WriteFile("file", nil, 0o644)))
	for path, want := range map[string]error{
		"folder": plugin.ErrBadInput, "folder/": plugin.ErrBadInput, "file/": plugin.ErrBadInput, ".": plugin.ErrBadInput,
		"absent/sparse": plugin.ErrWrite, "file/sparse": plugin.ErrWrite,
	} {
		_, err := modelfile.Write(t.Context(), path, &s.Scene, []sparse.Model{trueModel(s)}, modelfile.Options{})
		if early := modelfile.CheckWritable(path); !errors.Is(err, want) || !errors.Is(early, want) {
			t.Errorf("for %q, Write returns %v and CheckWritable %v, want %v", path, err, early, want)
		}
	}
	requireEntries(t, ".", "file", "folder")
	requireEntries(t, "folder")
}

func TestFailureLeavesNothing(t *testing.T) {
	s := newScene(synthetic.Options{})
	sound, twice, unposed := trueModel(s), trueModel(s), trueModel(s)
	twice.Points, unposed.Images = append(twice.Points, twice.Points[0]), unposed.Images[1:]
	for name, c := range map[string]struct {
		second sparse.Model
		// meanwhile is called while the photographs are read.
		meanwhile func(folder string, cancel func())
		want      string
		left      []string
	}{
		"interrupted":          {sound, func(_ string, cancel func()) { cancel() }, "canceled", nil},
		"folder made later":    {sound, func(folder string, _ func()) { _ = os.Mkdir(folder, 0o755) }, "never replaces", []string{"sparse"}},
		"keypoint used twice":  {twice, func(string, func()) {}, "in two tracks", nil},
		"image without a pose": {unposed, func(string, func()) {}, "has no pose", nil},
	} {
		t.Run(name, func(t *testing.T) {
			folder := filepath.Join(t.TempDir(), "sparse")
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			run := parallel.Runner{Threads: 1, Progress: func(_, _ int64) { c.meanwhile(folder, cancel) }}
			_, err := modelfile.Write(ctx, folder, &s.Scene, []sparse.Model{sound, c.second}, modelfile.Options{ImagePath: t.TempDir(), Runner: run})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("Write returned %v, want %q", err, c.want)
			}
			requireEntries(t, filepath.Dir(folder), c.left...)
		})
	}
}

// gradient is a photograph whose red and green are its pixel's x and y.
func gradient(t *testing.T, width, height int, blue uint8) []byte {
	t.Helper()
	photo := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			photo.SetNRGBA(x, y, color.NRGBA{uint8(x), uint8(y), blue, 255})
		}
	}
	var encoded bytes.Buffer
	dbtest.Must(t, png.Encode(&encoded, photo))
	return encoded.Bytes()
}

func TestColours(t *testing.T) {
	s, photographs := newScene(synthetic.Options{}), filepath.Join(t.TempDir(), "images")
	s.Images[4].Name, s.Images[7].Name = "../outside.png", "cut\x00short.jpg"
	dbtest.Must(t, os.MkdirAll(filepath.Join(photographs, s.Images[5].Name), 0o755))
	// Only the first two can be used. They have a quarter of their camera's size.
	blues := []uint8{40, 200}
	for i, content := range [][]byte{
		gradient(t, 150, 100, blues[0]), gradient(t, 150, 100, blues[1]), gradient(t, 100, 150, 0), []byte("text"), gradient(t, 150, 100, 0),
	} {
		dbtest.Must(t, os.WriteFile(filepath.Join(photographs, s.Images[i].Name), content, 0o644))
	}
	model := trueModel(s)
	folder, written := write(t, &s.Scene, modelfile.Options{ImagePath: photographs, Runner: parallel.Runner{Threads: 3}}, model)
	requireWarning(t, written.Warnings, `could not be read: 6 (for example "view-0003.jpg": it is 100×150, but its camera is 600×400)`)

	got := inPycolmap(t, filepath.Join(folder, "0"))
	if name := got.Images[s.Images[7].ID].Name; name != "cut" {
		t.Errorf("the name with a zero byte is read as %q", name)
	}
	for p, point := range model.Points {
		var sum [3]int
		count, want := 0, [3]int{128, 128, 128}
		for _, o := range point.Track {
			if k := s.Images[o.Image].Keypoints[o.Keypoint]; int(o.Image) < len(blues) && k.X >= 0 && k.X < 600 && k.Y >= 0 && k.Y < 400 {
				sum, count = [3]int{sum[0] + int(k.X/4), sum[1] + int(k.Y/4), sum[2] + int(blues[o.Image])}, count+1
			}
		}
		if count > 0 {
			want = [3]int{(sum[0] + count/2) / count, (sum[1] + count/2) / count, sum[2] / count}
		}
		if got.Colours[p] != want {
			t.Errorf("point %d has the colour %v, want %v", p, got.Colours[p], want)
		}
	}

	_, written = write(t, &s.Scene, modelfile.Options{ImagePath: filepath.Join(photographs, "absent")}, model)
	requireWarning(t, written.Warnings, "folder of photographs cannot be opened")
}
