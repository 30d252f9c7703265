//go:build cgo

package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interruptible returns a context that a signal cancels, and so does the
// creation of the file that the variable QSYNC_CANCEL_FILE names. The file is
// for Windows, where one program cannot send another a signal without a console.
func interruptible() context.Context {
	// The first signal lets the work roll back. Should that hang, a later one
	// ends the process; but not one that is merely sent twice, as by timeout(1).
	signalled, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(signalled, func() { time.AfterFunc(time.Second, stop) })
	path := os.Getenv("QSYNC_CANCEL_FILE")
	if path == "" {
		return signalled
	}
	ctx, cancel := context.WithCancel(signalled)
	go func() {
		defer cancel()
		for _, err := os.Stat(path); err != nil; _, err = os.Stat(path) {
			time.Sleep(20 * time.Millisecond)
		}
	}()
	return ctx
}
