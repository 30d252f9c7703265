//go:build unix

package host_test

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/plugin"
)

func TestErrorsKeepTheirKindAndText(t *testing.T) {
	p, opts := open(t, host.Options{}), task(t, "fail")
	opts.QPUSolver = "100% é\nsecond line"
	for i, kind := range kinds {
		opts.Seed = int64(i)
		_, err := p.Sync(t.Context(), opts, nil)
		if want := kind.Error() + ": " + opts.QPUSolver; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		for _, other := range append([]error{host.ErrDied}, kinds...) {
			if got, want := errors.Is(err, other), errors.Is(kind, other); got != want {
				t.Errorf("errors.Is(%v, %v) = %v", err, other, got)
			}
		}
	}
	opts.Seed, opts.QPUSolver = 0, strings.Repeat("é", 1<<20)+" remedy"
	_, err := p.Sync(t.Context(), opts, nil)
	wantError(t, err, kinds[0], "remedy")
}

func TestCancelReturnsTheTrueOutcome(t *testing.T) {
	p := open(t, host.Options{})
	for what, want := range map[string]struct {
		err   error
		trace string
	}{
		"wait":        {context.Canceled, "rolled back"},
		"commit late": {nil, "committed"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := task(t, what)
		_, err := p.Sync(ctx, opts, func(plugin.Progress) { cancel() })
		cancel()
		if got := traceOf(opts); !errors.Is(err, want.err) || got != want.trace {
			t.Errorf("%s: got error %v and %q, want %v", what, err, got, want)
		}
	}
}

// The shortest deadlines pass before the call has reached the plugin.
func TestDeadlineStopsACallAtAnyMoment(t *testing.T) {
	p := open(t, host.Options{})
	for limit := time.Microsecond; limit < 20*time.Millisecond; limit *= 4 {
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		_, err := p.Sync(ctx, task(t, "wait"), nil)
		cancel()
		if err != context.DeadlineExceeded { //nolint:errorlint // a wrapped one was not confirmed by the plugin
			t.Errorf("after %v: got %v", limit, err)
		}
	}
}

func TestWorkEndsWhileTheReaderOfProgressIsStuck(t *testing.T) {
	p, opts := open(t, host.Options{}), task(t, "flood")
	var last plugin.Progress
	_, err := p.Sync(t.Context(), opts, func(update plugin.Progress) {
		for deadline := time.Now().Add(time.Minute); traceOf(opts) != "committed"; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("the work waits for its reader")
			}
		}
		last = update
	})
	if want := (plugin.Progress{Stage: "anneal", Done: floodUpdates, Total: floodUpdates}); err != nil || last != want {
		t.Errorf("got error %v and last update %v, want %v", err, last, want)
	}
}

func TestCallsRunSideBySide(t *testing.T) {
	p := open(t, host.Options{})
	var calls sync.WaitGroup
	for range 2 {
		calls.Go(func() {
			if _, err := p.Sync(t.Context(), task(t, "meet"), nil); err != nil {
				t.Error(err)
			}
		})
	}
	calls.Wait()
}

func TestRelativePathsFollowTheHostsFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	p := open(t, host.Options{})
	later := t.TempDir()
	t.Chdir(later)
	report, err := p.Sync(t.Context(), plugin.SyncOptions{DatabasePath: "trace"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if traceOf(plugin.SyncOptions{DatabasePath: filepath.Join(later, "trace")}) == "" || report.DatabasePath != "trace" {
		t.Errorf("no file in the host's folder, or the report names %q", report.DatabasePath)
	}
	_, err = p.Sync(t.Context(), plugin.SyncOptions{DatabasePath: "\xff.db"}, nil)
	wantError(t, err, plugin.ErrInvalidOptions, "not UTF-8")
}
