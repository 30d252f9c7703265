package plugin

import (
	"context"
	"errors"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/qsync-sfm/qsync/internal/wire"
)

// errorKinds gives each kind of failure its name on the wire. The status code
// alone would not do, since gRPC makes some of the same codes itself.
var errorKinds = []struct {
	kind error
	name string
	code codes.Code
}{
	{context.Canceled, "cancelled", codes.Canceled},
	{ErrInvalidOptions, "invalid_options", codes.InvalidArgument},
	{ErrBadInput, "bad_input", codes.FailedPrecondition},
	{ErrLocked, "locked", codes.Aborted},
	{ErrChanged, "changed", codes.Aborted},
	{ErrWrite, "write", codes.ResourceExhausted},
	{ErrBackend, "backend", codes.Internal},
	{context.DeadlineExceeded, "deadline", codes.DeadlineExceeded},
}

// maxErrorBytes keeps a message within the 8 KiB that gRPC clients allow a
// trailer by default, even if every byte is percent-encoded.
const maxErrorBytes = 2000

// toStatus returns the status of a failed call, and names its kinds in the trailer.
func toStatus(ctx context.Context, err error) error {
	code, names := codes.Unknown, []string{"other"}
	for _, known := range errorKinds {
		switch {
		case !errors.Is(err, known.kind):
		case code == codes.Unknown:
			code, names[0] = known.code, known.name
		default:
			names = append(names, known.name)
		}
	}
	_ = grpc.SetTrailer(ctx, metadata.MD{wire.ErrorKey: names}) // fails only if the host has left
	text := err.Error()
	if len(text) > maxErrorBytes {
		text = text[:maxErrorBytes/2] + "…" + text[len(text)-maxErrorBytes/2:]
	}
	return status.Error(code, wire.ValidText(text))
}

// fromStatus is the inverse of toStatus. It leaves a failure of the connection
// as the status that it is.
func fromStatus(err error, trailer metadata.MD) error {
	names := trailer.Get(wire.ErrorKey)
	if err == nil || len(names) == 0 {
		return err
	}
	remote := &remoteError{text: status.Convert(err).Message()}
	for _, known := range errorKinds {
		if slices.Contains(names, known.name) {
			remote.kinds = append(remote.kinds, known.kind)
		}
	}
	return remote
}

// A remoteError is a failure that the plugin reported.
type remoteError struct {
	text  string
	kinds []error
}

func (e *remoteError) Error() string   { return e.text }
func (e *remoteError) Unwrap() []error { return e.kinds }
