//go:build !cgo

package colmapdb

import "context"

func driverError() error {
	return fail(ErrBadInput, "this program was built without cgo, so it has no SQLite; "+
		"install a C compiler and build it again with CGO_ENABLED=1")
}

func isBusy(error) bool { return false }

func translate(err error) error { return err }

func copyPages(context.Context, *conn, *conn) error { return driverError() }
