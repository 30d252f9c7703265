package modelfile

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/plugin"
)

// CheckWritable returns the error that Write would give for a folder, so that a
// run can fail before its work. It leaves nothing behind.
func CheckWritable(folder string) error {
	draft, err := begin(folder)
	if err != nil {
		return err
	}
	return os.Remove(draft)
}

// begin creates a temporary folder beside one that must not exist yet.
func begin(folder string) (draft string, err error) {
	if err := checkAbsent(folder); err != nil {
		return "", err
	}
	// Dir would misread "link/..".
	parent, _ := filepath.Split(withoutTrailingSlash(folder))
	parent, err = filepath.EvalSymlinks(cmp.Or(parent, "."))
	if err != nil {
		return "", cannotWrite(folder, err)
	}
	draft = filepath.Join(parent, "qsync-"+rand.Text()[:8]+".partial")
	if err := os.Mkdir(draft, 0o777); err != nil {
		return "", cannotWrite(folder, err)
	}
	return draft, nil
}

// publish gives the temporary folder its name. Should another program create
// that folder after the check, the rename fails unless it is still empty.
func publish(draft, folder string) error {
	if err := checkAbsent(folder); err != nil {
		return err
	}
	if err := os.Rename(draft, withoutTrailingSlash(folder)); err != nil {
		return cannotWrite(folder, err)
	}
	return nil
}

func checkAbsent(folder string) error {
	_, err := os.Lstat(withoutTrailingSlash(folder))
	switch {
	case err == nil:
		return fmt.Errorf("%w: %s exists, and a model never replaces anything; name a new folder, or delete it",
			plugin.ErrBadInput, shell.Mention(folder))
	case errors.Is(err, fs.ErrNotExist):
		return nil
	}
	return cannotWrite(folder, err)
}

func withoutTrailingSlash(folder string) string {
	return cmp.Or(strings.TrimRight(filepath.FromSlash(folder), string(filepath.Separator)), folder)
}

func cannotWrite(folder string, err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%w the model %s: %w; name a new folder within one that exists, is writable and has room",
		plugin.ErrWrite, shell.Mention(folder), cause(err))
}

// cause drops the operation and the paths from a file error.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}
