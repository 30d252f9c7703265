//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/plugin"
)

// A run is a finished sync.
type run struct {
	plugin.SyncReport
	seconds, peakBytes float64
	updates            []update
}

// An update is a report of progress, with the time at which it came.
type update struct {
	Progress plugin.Progress `json:"progress"`
	seconds  float64
}

// sync runs today's binary on a fresh copy of a database.
func (b bench) sync(ctx context.Context, database, result string, flags ...string) (run, error) {
	return syncWith(ctx, b.path(binary), database, result, append(flags, "--events")...)
}

func syncWith(ctx context.Context, program, database, result string, flags ...string) (r run, err error) {
	if err := judge.Copy(database, result); err != nil {
		return r, err
	}
	if err := forgetPeak(); err != nil {
		return r, err
	}
	var report bytes.Buffer
	cmd := exec.CommandContext(ctx, program, append([]string{"sync", "--json", "--database_path", result}, flags...)...)
	cmd.Stdout = &report
	events, err := cmd.StderrPipe()
	if err != nil {
		return r, err
	}
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return r, err
	}
	others := r.follow(events, began)
	if err := cmd.Wait(); err != nil {
		return r, fmt.Errorf("%v: %w\n%s", cmd.Args, err, others)
	}
	r.seconds = time.Since(began).Seconds()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		r.peakBytes = 1024 * float64(usage.Maxrss)
	}
	return r, json.Unmarshal(report.Bytes(), &r.SyncReport)
}

// forgetPeak shrinks this process and resets its peak memory, which Linux would count as that of a child.
func forgetPeak() error {
	debug.FreeOSMemory()
	return os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
}

// follow notes the updates as they come, and returns the other lines.
func (r *run) follow(events io.Reader, began time.Time) string {
	var others strings.Builder
	for lines := bufio.NewReader(events); ; {
		line, err := lines.ReadBytes('\n')
		if u := (update{seconds: time.Since(began).Seconds()}); json.Unmarshal(line, &u) == nil && u.Progress.Stage != "" {
			r.updates = append(r.updates, u)
		} else {
			others.Write(line)
		}
		if err != nil {
			return others.String()
		}
	}
}

func (r run) stage(name string) (seconds float64) {
	for _, stage := range r.Stages {
		if stage.Name == name {
			seconds += stage.Seconds
		}
	}
	return seconds
}

// computing is the time outside SQLite's reading and writing.
func (r run) computing() (seconds float64) {
	for _, stage := range r.Stages {
		seconds += stage.Seconds
	}
	return seconds - r.stage("read") - r.stage("write")
}

// barError is the most, in seconds, by which any stage's bar is wrong about the time left
// when it is half full. A bar begins with the first update that has a total, and expects an even pace.
func (r run) barError() (seconds float64) {
	var began, expectedEnd float64
	for i, u := range r.updates {
		if began == 0 && u.Progress.Total > 0 {
			began = u.seconds
		}
		if p := u.Progress; expectedEnd == 0 && p.Total > 0 && 2*p.Done >= p.Total {
			expectedEnd = began + (u.seconds-began)*float64(p.Total)/float64(p.Done)
		}
		end := r.seconds
		if i+1 < len(r.updates) {
			if end = r.updates[i+1].seconds; r.updates[i+1].Progress.Stage == u.Progress.Stage {
				continue
			}
		}
		if expectedEnd > 0 {
			seconds = max(seconds, math.Abs(expectedEnd-end))
		}
		began, expectedEnd = 0, 0
	}
	return seconds
}
