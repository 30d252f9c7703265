//go:build cgo

package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/qsync-sfm/qsync/internal/frontend/cli"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/plugin"
)

func main() {
	// The heap is a few large arrays without pointers, so collecting early costs little and lowers the peak.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(15)
	}
	if plugin.Launched() && len(os.Args) == 1 {
		if err := plugin.Serve(pipeline.Engine{}); err != nil {
			fmt.Fprintln(os.Stderr, "qsync-plugin: error:", err)
			os.Exit(1)
		}
		return
	}
	// The first signal lets the work roll back. Should that hang, a later one
	// ends the process; but not one that is merely sent twice, as by timeout(1).
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	os.Exit(cli.Run(ctx, pipeline.Engine{}, os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}
