package cli

import (
	"errors"
	"time"

	"github.com/qsync-sfm/qsync/plugin"
)

// An event is a line of standard error under --events. One field is set.
type event struct {
	Progress *plugin.Progress `json:"progress,omitempty"`
	Warning  string           `json:"warning,omitempty"`
	Error    *failure         `json:"error,omitempty"`
}

type failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func (a *app) emit(e event) {
	_ = writeJSON(a.Err, &e) // a failure must not stop the work
}

// progressEvents passes on the start and the end of each stage, and between
// them no more updates than a bar can show.
func (a *app) progressEvents() func(plugin.Progress) {
	const interval = 50 * time.Millisecond
	var stage string
	var last time.Time
	return func(p plugin.Progress) {
		if p.Stage != stage || p.Done == p.Total || time.Since(last) >= interval {
			stage, last = p.Stage, time.Now()
			a.emit(event{Progress: &p})
		}
	}
}

// errorKind names a failure as qsync.proto does.
func errorKind(status int, err error) string {
	switch {
	case status == statusInterrupted:
		return "cancelled"
	case status == statusUsage:
		return "invalid_options"
	case errors.Is(err, plugin.ErrBadInput):
		return "bad_input"
	case errors.Is(err, plugin.ErrLocked):
		return "locked"
	case errors.Is(err, plugin.ErrChanged):
		return "changed"
	case errors.Is(err, plugin.ErrWrite):
		return "write"
	case errors.Is(err, plugin.ErrBackend):
		return "backend"
	default:
		return "other"
	}
}
