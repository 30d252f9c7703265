package report

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/plugin"
)

// preamble starts every report, and tells it from any other file.
const preamble = "<!doctype html>\n<!-- qsync report -->\n"

// Write renders a run and stores the page, which appears whole or not at all.
// It replaces an earlier report or an empty file, and nothing else. Errors match
// plugin.ErrBadInput or plugin.ErrWrite, or are the context's.
func Write(ctx context.Context, path string, run Run) error {
	page := bytes.NewBufferString(preamble)
	if err := render(ctx, page, run); err != nil {
		return err
	}
	draft, target, err := begin(path)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = page.WriteTo(draft)
	err = errors.Join(err, draft.Sync(), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), target)
	}
	if err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

// CheckWritable returns the error that Write would give for a path, so that a
// run can fail before its work. It leaves no file behind.
func CheckWritable(path string) error {
	draft, _, err := begin(path)
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// begin creates a temporary file beside the target, which is path with its links followed.
func begin(path string) (draft *os.File, target string, err error) {
	target, mode := path, fs.FileMode(0o666)
	if _, err := os.Lstat(path); err == nil {
		target, err = filepath.EvalSymlinks(path)
		if err != nil {
			return nil, "", cannotWrite(path, err)
		}
		info, err := os.Stat(target)
		if err != nil {
			return nil, "", cannotWrite(path, err)
		}
		if !replaceable(target, info) {
			return nil, "", fmt.Errorf("%w: the report would replace %s, which is not a qsync report; choose another name",
				plugin.ErrBadInput, shell.Mention(path))
		}
		mode = info.Mode().Perm()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, "", cannotWrite(path, err)
	}
	// This also keeps the page from the name of a database or journal that is yet to appear.
	if !hasHTMLName(target) {
		return nil, "", fmt.Errorf("%w: the report's name %s has to end in .html", plugin.ErrBadInput, shell.Mention(target))
	}
	name := filepath.Join(filepath.Dir(target), ".qsync-report-"+rand.Text())
	draft, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, "", cannotWrite(path, err)
	}
	return draft, target, nil
}

func hasHTMLName(path string) bool {
	ext := strings.ToLower(filepath.Ext(path))
	return ext == ".html" || ext == ".htm"
}

func replaceable(path string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() {
		return false
	}
	if info.Size() == 0 {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(preamble))))
	return err == nil && string(start) == preamble
}

func cannotWrite(path string, err error) error {
	return fmt.Errorf("%w the report %s: %w; choose a folder that exists, is writable and has room",
		plugin.ErrWrite, shell.Mention(path), cause(err))
}

// cause drops the operation and the path from a file error.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
