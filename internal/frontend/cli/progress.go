package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/qsync-sfm/qsync/plugin"
)

// withProgress makes a call and shows its progress on standard error: as a bar
// on a terminal, and elsewhere as a line for each stage.
func withProgress[Options, Report any](ctx context.Context, a *app,
	call func(context.Context, Options, func(plugin.Progress)) (Report, error), opts Options,
) (Report, error) {
	switch {
	case a.quiet:
		return call(ctx, opts, nil)
	case a.events:
		return call(ctx, opts, a.progressEvents())
	case isTerminal(a.Err):
		bars := &stageBars{w: a.Err}
		defer bars.clear()
		return call(ctx, opts, bars.update)
	default:
		return call(ctx, opts, stageLines(a.Err))
	}
}

// stageLines names each stage once, with the time at which it began. It holds
// the first line back for a moment, so that bad input gets its error alone.
func stageLines(w io.Writer) func(plugin.Progress) {
	start, seen := time.Now(), map[string]bool{}
	var lines bytes.Buffer
	return func(p plugin.Progress) {
		elapsed := time.Since(start)
		if p.Note != "" {
			fmt.Fprintf(&lines, "[%5.1f s] %s\n", elapsed.Seconds(), escapeControls(p.Note, ""))
		} else if !seen[p.Stage] {
			seen[p.Stage] = true
			fmt.Fprintf(&lines, "[%5.1f s] %s\n", elapsed.Seconds(), p.Stage)
		}
		if len(seen) > 1 || elapsed > time.Second {
			_, _ = lines.WriteTo(w) // a failure must not stop the work
		}
	}
}

// stageBars draws the current stage, with the time spent and the time left.
// Errors in drawing are ignored, as they must not stop the work.
type stageBars struct {
	w    io.Writer
	bar  *progressbar.ProgressBar
	last plugin.Progress
}

func (s *stageBars) update(p plugin.Progress) {
	if p.Note != "" {
		s.clear()
		s.bar = nil
		fmt.Fprintln(s.w, escapeControls(p.Note, ""))
		return
	}
	if s.bar == nil || p.Stage != s.last.Stage || p.Total != s.last.Total || p.Done < s.last.Done {
		s.clear()
		s.bar = newBar(s.w, p)
	}
	s.last = p
	_ = s.bar.Set64(min(p.Done, p.Total))
}

func (s *stageBars) clear() {
	if s.bar != nil {
		_ = s.bar.Finish()
	}
}

func newBar(w io.Writer, p plugin.Progress) *progressbar.ProgressBar {
	const spinner = -1
	if p.Total <= 0 {
		p.Total = spinner
	}
	return progressbar.NewOptions64(p.Total,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(fmt.Sprintf("%-9s", p.Stage)),
		progressbar.OptionSetWidth(30),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
}
