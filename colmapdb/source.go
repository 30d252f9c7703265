package colmapdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// An access is a way to open a database, as SQLite's URI parameters.
type access string

const (
	// readWrite also serves readers, as only such a connection can remove the
	// -wal and -shm files that it made, or roll back a crashed write.
	readWrite access = "mode=rw"
	// readOnly leaves committed rows in the -wal file, where they were found.
	readOnly access = "mode=ro"
	// immutable takes no locks and makes no files. It would miss a -wal file.
	immutable access = "mode=ro&immutable=1"
	// privateIndex reads a -wal file without locks where no -shm file can be made.
	privateIndex access = "mode=ro&_locking_mode=EXCLUSIVE&vfs=" + locklessVFS
)

// chooseAccess picks the way to read a database that disturbs it least.
func chooseAccess(path string, folderWritable bool) access {
	switch {
	case hasContent(path + "-wal"):
		if !folderWritable && !hasContent(path+"-shm") {
			return privateIndex
		}
		return readOnly
	case folderWritable && writable(path) == nil:
		return readWrite
	case hasContent(path + "-journal"):
		return readOnly
	}
	return immutable
}

func hasContent(path string) bool { return statContent(path) != nil }

// statContent describes a file, or returns nil if it is absent or empty.
func statContent(path string) fs.FileInfo {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return info
	}
	return nil
}

// resolve returns the absolute path, free of links, of something that exists.
// SQLite puts its -wal and -journal files beside that path.
func resolve(path string) (string, error) {
	if runtime.GOOS == "windows" {
		// Windows completes \dir\x.db and C:x.db by rules of its own, and removes ".." before it follows links.
		absolute, err := filepath.Abs(path)
		if err != nil {
			return "", err
		}
		path = absolute
	} else if !filepath.IsAbs(path) {
		folder, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = folder + string(filepath.Separator) + path // Join would misread "link/..".
	}
	return filepath.EvalSymlinks(path)
}

// locate resolves the path of an existing database.
func locate(path string) (string, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fail(ErrBadInput, "no such file; check the path of the database")
	case err != nil:
		return "", fail(ErrBadInput, "cannot open the database: %v", errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return "", fail(ErrBadInput, "not a file; give the path of the database itself")
	}
	return resolve(path)
}

// A source is an open database that can tell whether it has changed.
type source struct {
	*conn
	path    string
	access  access
	version int64
	// files are the states of the files, which reveal a change that SQLite
	// cannot see: a replaced file, or any write while no lock is held.
	files map[string]fs.FileInfo
}

// openSource opens a database and leaves it in a read transaction.
func openSource(ctx context.Context, path string) (*source, error) {
	path, err := locate(path)
	if err != nil {
		return nil, err
	}
	s, err := openAs(ctx, path, chooseAccess(path, writable(filepath.Dir(path)) == nil))
	if errors.Is(translate(err), ErrWrite) {
		// A full disk has no room for the -shm file, and is read as if it were read-only.
		return openAs(ctx, path, chooseAccess(path, false))
	}
	return s, err
}

func openAs(ctx context.Context, path string, how access) (s *source, err error) {
	s = &source{path: path, access: how, files: map[string]fs.FileInfo{}}
	if s.lockless() {
		s.watch(path, path+"-wal")
	}
	s.conn, err = connect(ctx, path, string(s.access))
	if err != nil {
		return nil, err
	}
	err = s.beginRead(ctx)
	if err == nil {
		s.version, err = s.dataVersion(ctx)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	if !s.lockless() {
		s.watch(path) // Only now, as the first read may roll back a crashed write.
	}
	return s, nil
}

func (s *source) lockless() bool { return s.access == immutable || s.access == privateIndex }

func (s *source) watch(paths ...string) {
	for _, path := range paths {
		s.files[path] = statContent(path)
	}
}

func (s *source) checkFiles() error {
	for path, then := range s.files {
		now := statContent(path)
		if then == nil && now == nil {
			continue
		}
		if !os.SameFile(then, now) || then.Size() != now.Size() || !then.ModTime().Equal(now.ModTime()) {
			return errChanged
		}
	}
	return nil
}

// checkUnchanged fails if another program has written since openSource.
func (s *source) checkUnchanged(ctx context.Context) error {
	if err := s.checkFiles(); err != nil || s.lockless() {
		return err
	}
	version, err := s.dataVersion(ctx)
	if err == nil && version != s.version {
		return errChanged
	}
	return err
}

// update runs edit in one transaction on the unchanged database, and closes
// the source. Nothing is committed unless edit reports a change.
func (s *source) update(ctx context.Context, edit func(*conn) (changed bool, err error)) (warnings []string, err error) {
	defer s.close()
	if err := s.checkFiles(); err != nil {
		return nil, err
	}
	if s.lockless() {
		s.close() // Closing it later would drop the writer's locks.
	}
	writer := s.conn
	if s.access != readWrite {
		writer, err = connect(ctx, s.path, string(readWrite))
		if err != nil {
			return nil, err
		}
		defer writer.close()
	}
	if err := writer.beginWrite(ctx); err != nil {
		return nil, err
	}
	if err := s.checkUnchanged(ctx); err != nil {
		return nil, err
	}
	if writer != s.conn {
		s.close() // The writer has to close last, to fold the -wal file into the database.
	}
	if changed, err := edit(writer); err != nil || !changed {
		return nil, err
	}
	if err := writer.commit(ctx); err != nil {
		return nil, err
	}
	// Closing would do this too, but would not report a failure.
	if err := writer.run("PRAGMA wal_checkpoint"); err != nil && !isBusy(err) {
		warnings = append(warnings, fmt.Sprintf("the result is saved, but part of it is still in %s (%v); "+
			"keep that file with the database, and free some disk space", printable(s.path+"-wal"), err))
	}
	return warnings, nil
}
