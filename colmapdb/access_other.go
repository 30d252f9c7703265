//go:build !unix

package colmapdb

import (
	"io/fs"
	"os"
)

const locklessVFS = "win32-none"

func writable(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() && info.Mode().Perm()&0o200 == 0 {
		return fs.ErrPermission
	}
	return err
}
