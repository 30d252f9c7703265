// Package pipeline joins the database, the evidence, the tracks and a backend
// into the calls that the command line and the plugin offer.
package pipeline

import (
	"context"
	"errors"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/version"
	"github.com/qsync-sfm/qsync/internal/frontend/solve"
	"github.com/qsync-sfm/qsync/plugin"
)

// An Engine is the plugin.Synchronizer that does the work. Its zero value is ready for use.
type Engine struct {
	// Without names a kind of evidence to leave out, to measure what it adds.
	Without string
}

// Info implements plugin.Synchronizer.
func (Engine) Info(context.Context) (*plugin.Info, error) {
	return &plugin.Info{Version: version.String(), Backends: plugin.Backends()}, nil
}

// Solve implements plugin.Synchronizer.
func (Engine) Solve(ctx context.Context, problem plugin.Problem, opts plugin.SolveOptions) (*plugin.Solution, error) {
	solutions, err := solve.Run(ctx, []plugin.Problem{problem}, opts)
	if err != nil {
		return nil, err
	}
	return &solutions[0], nil
}

// list makes sure that JSON shows an empty list and not null.
func list[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}

// A kindError is an error that also matches one of the contract's kinds.
type kindError struct {
	error
	kind error
}

func (e kindError) Unwrap() []error { return []error{e.error, e.kind} }

// databaseError gives an error of colmapdb its kind in the contract.
func databaseError(err error) error {
	for _, kind := range [...]struct{ from, to error }{
		{colmapdb.ErrBadInput, plugin.ErrBadInput},
		{colmapdb.ErrLocked, plugin.ErrLocked},
		{colmapdb.ErrChanged, plugin.ErrChanged},
		{colmapdb.ErrWrite, plugin.ErrWrite},
	} {
		if errors.Is(err, kind.from) {
			return kindError{err, kind.to}
		}
	}
	return err
}
