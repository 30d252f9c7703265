// Package judge gives benchmarks their scenes, and scores the tracks and models of
// those. Real scenes and their independent judge are in ../shared; generated scenes
// need no data. Paths are relative to the top of the checkout.
package judge

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Shared returns the path of a file in the folder beside the checkout.
func Shared(name string) string { return filepath.Join("..", "shared", filepath.FromSlash(name)) }

// HasShared tells whether that folder is there.
func HasShared() bool {
	_, err := os.Stat(Shared("tools/judge.py"))
	return err == nil
}

// NoShared is the reason to Skip what needs that folder.
const NoShared = "../shared is not beside this checkout"

// Skip says what a benchmark leaves out, and why.
func Skip(what, reason string) { fmt.Printf("Skipped %s: %s.\n\n", what, reason) }

// find returns the path of a file in any folder of the shared data, or "".
func find(name string) string {
	if paths, _ := filepath.Glob(Shared("data/*/" + name)); len(paths) > 0 {
		return paths[0]
	}
	return ""
}

// Truth returns the file of a scene's reference cameras, or "" where it has none.
func Truth(scene string) string { return find(scene + ".truth.txt") }

// Packed returns the file of a shared scene's compressed database, or "" if there is none.
func Packed(scene string) string { return find(scene + ".db.gz") }

// Unpack writes a shared scene's database to a path.
func Unpack(scene, path string) error {
	source := Packed(scene)
	if source == "" {
		return unknownScene(scene)
	}
	packed, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	return Save(reader, path)
}

// Save writes all of a reader to a file, and waits until it is on the disk.
func Save(reader io.Reader, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, reader)
	return errors.Join(err, file.Sync(), file.Close())
}

// JSON runs a command and decodes what it prints.
func JSON[T any](cmd *exec.Cmd) (value T, err error) {
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return value, fmt.Errorf("%v: %w", cmd.Args, err)
	}
	err = json.Unmarshal(out, &value)
	return value, err
}

// Copy is Save for the content of a file.
func Copy(from, to string) error {
	file, err := os.Open(from)
	if err != nil {
		return err
	}
	return errors.Join(Save(file, to), file.Close())
}

// Run runs a program, and shows its output only in the error if it fails.
func Run(ctx context.Context, program string, args ...string) (Cost, error) {
	cmd, began := exec.CommandContext(ctx, program, args...), time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return Cost{}, fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, out)
	}
	return Cost{time.Since(began).Seconds(), (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()}, nil
}

// Binary returns the binary that the user chose, or else builds this checkout's into a folder.
func Binary(ctx context.Context, chosen, folder string) (string, error) {
	if chosen != "" {
		return chosen, nil
	}
	path := filepath.Join(folder, "qsync-plugin")
	_, err := Run(ctx, "go", "build", "-o", path, "./cmd/qsync-plugin")
	return path, err
}

// judge returns a command of the independent judge.
func (s Scene) judge(ctx context.Context, verb, database string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, Shared("tools/judge.py"), verb, database)
	if s.Truth != "" {
		cmd.Args = append(cmd.Args, "--truth", s.Truth)
	}
	return cmd
}

// Median returns the median of one figure of some runs.
func Median[T any](runs []T, figure func(T) float64) float64 {
	sorted := slices.SortedFunc(slices.Values(runs), func(a, b T) int { return cmp.Compare(figure(a), figure(b)) })
	return figure(sorted[len(sorted)/2])
}
