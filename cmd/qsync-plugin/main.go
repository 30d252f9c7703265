//go:build cgo

package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/qsync-sfm/qsync/internal/cli"
	"github.com/qsync-sfm/qsync/internal/pipeline"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := cli.Run(ctx, pipeline.Engine{}, os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
	stop()
	os.Exit(status)
}
