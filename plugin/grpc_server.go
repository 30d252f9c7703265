package plugin

import (
	"context"
	"fmt"
	"sync"

	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	"github.com/qsync-sfm/qsync/internal/wire"
)

// A server offers a Synchronizer over gRPC.
type server struct {
	wire.UnimplementedSynchronizerServer
	local Synchronizer
	// cancels maps the name of each running call to its context.CancelFunc.
	cancels sync.Map
	// running is held for reading by each call, so that taking it waits for all.
	running sync.RWMutex
}

// solveRequest is the Go side of wire.SolveRequest.
type solveRequest struct {
	Problem Problem      `json:"problem"`
	Options SolveOptions `json:"options"`
}

// answer decodes a request, does the work as a call that Cancel can stop, and
// encodes the result into reply.
func answer[Request, Result any, Reply proto.Message](ctx context.Context, s *server, request proto.Message, reply Reply,
	work func(context.Context, Request) (*Result, error),
) (none Reply, _ error) {
	s.running.RLock()
	defer s.running.RUnlock()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, name := range metadata.ValueFromIncomingContext(ctx, wire.CallKey) {
		s.cancels.Store(name, cancel)
		defer s.cancels.Delete(name)
	}

	decoded, err := wire.Decode[Request](request)
	if err != nil {
		return none, toStatus(ctx, fmt.Errorf("%w: %w", ErrBadInput, err))
	}
	result, err := work(ctx, *decoded)
	if err != nil {
		return none, toStatus(ctx, err)
	}
	return wire.Encode(reply, result), nil
}

// answerWithProgress is answer for work that reports its progress. A failure to
// send ends the stream, and with it the context, so it needs no handling.
func answerWithProgress[Request, Result any, Reply proto.Message](ctx context.Context, s *server, request proto.Message, reply Reply,
	work func(context.Context, Request, func(Progress)) (*Result, error), send func(*wire.Progress) error,
) (_ Reply, err error) {
	deliver := func(update Progress) { _ = send(wire.Encode(&wire.Progress{}, update)) }
	relayProgress(ctx, deliver, func(post func(Progress)) {
		reply, err = answer(ctx, s, request, reply, func(ctx context.Context, decoded Request) (*Result, error) {
			return work(ctx, decoded, post)
		})
	})
	return reply, err
}

func (s *server) Info(ctx context.Context, request *wire.InfoRequest) (*wire.Info, error) {
	return answer(ctx, s, request, &wire.Info{}, func(ctx context.Context, _ struct{}) (*Info, error) {
		return s.local.Info(ctx)
	})
}

func (s *server) Sync(request *wire.SyncOptions, stream wire.Synchronizer_SyncServer) error {
	report, err := answerWithProgress(stream.Context(), s, request, &wire.SyncReport{}, s.local.Sync, func(p *wire.Progress) error {
		return stream.Send(&wire.SyncEvent{Event: &wire.SyncEvent_Progress{Progress: p}})
	})
	if err != nil {
		return err
	}
	return stream.Send(&wire.SyncEvent{Event: &wire.SyncEvent_Report{Report: report}})
}

func (s *server) Check(request *wire.CheckOptions, stream wire.Synchronizer_CheckServer) error {
	report, err := answerWithProgress(stream.Context(), s, request, &wire.CheckReport{}, s.local.Check, func(p *wire.Progress) error {
		return stream.Send(&wire.CheckEvent{Event: &wire.CheckEvent_Progress{Progress: p}})
	})
	if err != nil {
		return err
	}
	return stream.Send(&wire.CheckEvent{Event: &wire.CheckEvent_Report{Report: report}})
}

func (s *server) Restore(ctx context.Context, request *wire.RestoreOptions) (*wire.RestoreReport, error) {
	return answer(ctx, s, request, &wire.RestoreReport{}, s.local.Restore)
}

func (s *server) Solve(ctx context.Context, request *wire.SolveRequest) (*wire.Solution, error) {
	return answer(ctx, s, request, &wire.Solution{}, func(ctx context.Context, r solveRequest) (*Solution, error) {
		return s.local.Solve(ctx, r.Problem, r.Options)
	})
}

func (s *server) Cancel(_ context.Context, request *wire.CancelRequest) (*wire.CancelReply, error) {
	cancel, found := s.cancels.Load(request.GetCall())
	if found {
		cancel.(context.CancelFunc)()
	}
	return &wire.CancelReply{Found: found}, nil
}
