package sapi

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// cancelTimeout bounds the cleaning up after an interrupt or a failure.
const cancelTimeout = 3 * time.Second

// A RunError is the failure of a Run, with what became of its jobs.
type RunError struct {
	// Cause is the context's error if that has ended.
	Cause  error
	Waited time.Duration
	// Fates describes what became of the jobs. It is empty if there is nothing to tell.
	Fates string
	// Chargeable tells for each job whether it has used the QPU, or still may.
	Chargeable []bool
}

func (e *RunError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("%v; waited %.1f s; %s", e.Cause, e.Waited.Seconds(), e.Fates), "; ")
}

func (e *RunError) Unwrap() error { return e.Cause }

// abandon cancels what jobs it can, even after ctx has ended, and accounts for all.
func (b *batch) abandon(ctx context.Context, cause error) *RunError {
	failure := &RunError{Cause: cmp.Or(ctx.Err(), cause), Waited: b.age()}
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTimeout)
	defer stop()
	if b.inDoubt {
		_ = b.lookUp(ctx, b.client.call) // If it fails, they stay in doubt.
	}
	b.cancel(ctx)

	var fates []string
	tell := func(fate string, ids []string) {
		if len(ids) > 0 {
			fates = append(fates, fate+": "+b.client.redact(strings.Join(ids, ", ")))
		}
	}
	if b.inDoubt {
		fates = append(fates, fmt.Sprintf("jobs labelled %q may be running: look for them in Leap", b.label))
	}
	tell("not known to be cancelled, and so perhaps still running", b.unfinished())
	tell("completed, with answers that the service keeps", b.withStatus(Completed))
	tell("cancelled", b.withStatus(Cancelled))
	failure.Fates = strings.Join(fates, "; ")
	for _, s := range b.jobs {
		failure.Chargeable = append(failure.Chargeable, s.id != "" && s.status != Cancelled || b.inDoubt && s.unaccounted())
	}
	return failure
}

// cancel asks the service to withdraw the unfinished jobs, and notes those that
// it confirms to have ended.
func (b *batch) cancel(ctx context.Context) {
	ids := b.unfinished()
	if len(ids) == 0 {
		return
	}
	body, _ := json.Marshal(ids)
	if body, err := b.client.call(ctx, request{method: http.MethodDelete, path: "problems/", kind: ProblemsKind, body: body}); err == nil {
		states, _ := DecodeList[jobState](body)
		b.noteEnded(states)
	}
	// For a job that is running or over, the reply has only an error code.
	ids = b.unfinished()
	if len(ids) > 0 {
		states, _ := b.list(ctx, b.client.call, map[string][]string{"id": {strings.Join(ids, ",")}})
		b.noteEnded(states)
	}
}

func (b *batch) noteEnded(states []jobState) {
	for i, old := range b.jobs {
		if k := slices.IndexFunc(states, func(s jobState) bool { return s.id == old.id && s.id != "" && s.final() }); k >= 0 {
			b.jobs[i] = states[k]
		}
	}
}
