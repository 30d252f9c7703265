//go:build cgo

package colmapdb

import (
	"context"
	"errors"

	"github.com/mattn/go-sqlite3"
)

// driverError tells why SQLite is unavailable, if it is.
func driverError() error { return nil }

func isBusy(err error) bool {
	var e sqlite3.Error
	// A reader gets ErrProtocol when it keeps losing the race for a WAL lock.
	return errors.As(err, &e) && (e.Code == sqlite3.ErrBusy || e.Code == sqlite3.ErrProtocol)
}

// translate rewords those errors of SQLite that a user can act on.
func translate(err error) error {
	var e sqlite3.Error
	if !errors.As(err, &e) {
		return err
	}
	e.Code &= sqlite3.ErrNo(sqlite3.ErrNoMask) // A backup puts the extended code here.
	switch {
	case isBusy(err):
		return fail(ErrLocked, "the database is still locked by another program after %v; "+
			"wait for COLMAP to finish, or close it", lockTimeout)
	case e.Code == sqlite3.ErrNotADB:
		return fail(ErrBadInput, "not a database; give the SQLite file that COLMAP's matcher wrote")
	case e.Code == sqlite3.ErrCorrupt:
		return fail(ErrBadInput, "the database is damaged or truncated (%s); use an intact copy", printable(e.Error()))
	case e.Code == sqlite3.ErrCantOpen:
		return fail(ErrBadInput, "%v; check the permissions of the file, and of any -wal and -shm file beside it", e)
	case e.ExtendedCode == sqlite3.ErrReadonlyRollback:
		return fail(ErrBadInput, "an unfinished write has to be rolled back, which needs write access; "+
			"copy the file and its -journal file to a writable folder")
	case e.Code == sqlite3.ErrFull, e.Code == sqlite3.ErrIoErr && e.ExtendedCode != sqlite3.ErrIoErrRead:
		return fail(ErrWrite, "cannot write (%v), so nothing was changed; if the disk is full, free some space", e)
	}
	return err
}

// copyPages makes the empty database dst a copy of src, which is in a read
// transaction. The copy includes rows that are still in the -wal file.
func copyPages(ctx context.Context, dst, src *conn) error {
	const pagesPerStep = 1024
	return dst.sql.Raw(func(to any) error {
		return src.sql.Raw(func(from any) error {
			backup, err := to.(*sqlite3.SQLiteConn).Backup("main", from.(*sqlite3.SQLiteConn), "main")
			if err != nil {
				return err
			}
			for done := false; !done && err == nil; {
				err = ctx.Err()
				if err == nil {
					done, err = backup.Step(pagesPerStep)
				}
			}
			if finished := backup.Finish(); err == nil {
				return finished
			}
			return err
		})
	})
}
