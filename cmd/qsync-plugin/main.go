//go:build cgo

package main

import (
	"fmt"
	"os"
	"runtime/debug"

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
	os.Exit(cli.Run(interruptible(), pipeline.Engine{}, os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}
