package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
)

// triedVariable lists, one on each line, the programs that were started as
// COLMAP on the way to this process. One of them may be a copy of qsync-colmap
// or a script that calls it, which only shows when the call comes back.
const triedVariable = "QSYNC_COLMAP_TRIED"

func triedPrograms() []string {
	return strings.FieldsFunc(os.Getenv(triedVariable), func(r rune) bool { return r == '\n' })
}

// environmentFor returns this process's environment, with one more program tried.
func environmentFor(program string, tried []string) []string {
	others := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, triedVariable+"=") })
	return append(others, triedVariable+"="+strings.Join(append(slices.Clone(tried), program), "\n"))
}

// findCOLMAP returns the program that the variable COLMAP names, or else the
// first colmap on the PATH. It passes over this program and those already tried.
func findCOLMAP(tried []string) (string, error) {
	var candidates []string
	if name := os.Getenv("COLMAP"); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("cannot run %s, which the variable COLMAP names: %w; set it to the path of COLMAP's program",
				shell.Quote(name), errors.Unwrap(err))
		}
		candidates = append(candidates, path)
	}
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		// On Windows this finds colmap.exe and COLMAP.bat. An empty entry of the PATH finds nothing new.
		if path, err := exec.LookPath(filepath.Join(folder, "colmap")); err == nil {
			candidates = append(candidates, path)
		}
	}
	self, _ := os.Executable() // Without it, a call to itself still comes back only once.
	for _, path := range candidates {
		if !sameFile(path, self) && !slices.Contains(tried, path) {
			return path, nil
		}
	}
	return "", errors.New("cannot find COLMAP; put colmap on the PATH, or set the variable COLMAP to its path")
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// findQsync returns the program that the variable QSYNC names, or else the
// qsync-plugin that was installed beside this one, or else that on the PATH.
func findQsync() (string, error) {
	if name := os.Getenv("QSYNC"); name != "" {
		return name, nil
	}
	const name = "qsync-plugin"
	self, err := os.Executable()
	if err == nil {
		self, err = filepath.EvalSymlinks(self)
	}
	if err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), name)); err == nil {
			return path, nil
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return "", errors.New("cannot find qsync-plugin (put it beside qsync-colmap, or set the variable QSYNC to its path)")
	}
	return path, nil
}
