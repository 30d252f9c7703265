package colmapdb

import (
	"context"
	"errors"
	"fmt"
)

// The kinds of failure, for errors.Is. After any of them the database is as it was.
var (
	// ErrBadInput means that the database is absent, damaged, too large or of
	// a newer format, or that an output path is taken.
	ErrBadInput = errors.New("bad input")
	// ErrLocked means that another program held the database for too long.
	ErrLocked = errors.New("database is locked")
	// ErrChanged means that another program changed the database since Read.
	ErrChanged = errors.New("database changed during the run")
	// ErrWrite means that the result could not be stored, as on a full disk.
	ErrWrite = errors.New("cannot write")
)

// A failure is a message for the user that matches one of the kinds above.
type failure struct {
	kind error
	text string
}

func (f *failure) Error() string { return f.text }
func (f *failure) Unwrap() error { return f.kind }

func fail(kind error, format string, args ...any) error {
	return &failure{kind, fmt.Sprintf(format, args...)}
}

var errChanged = fail(ErrChanged,
	"another program changed the database during the run, so nothing was written; run again when it has finished")

// explain turns an error into one that names the file, the cause and the
// remedy. An error of no known kind becomes one of the fallback kind.
func explain(path string, err, fallback error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	if known := (*failure)(nil); !errors.As(err, &known) {
		err = translate(err)
		if !errors.As(err, &known) {
			err = fail(fallback, "%s", printable(err.Error()))
		}
	}
	return fmt.Errorf("%s: %w", printable(path), err)
}
