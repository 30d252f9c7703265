// Command gohost synchronizes a COLMAP database through the qsync-plugin on PATH.
//
//	go run ./examples/gohost database.db
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/plugin"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: gohost DATABASE")
	}
	switch err := synchronize(os.Args[1]); {
	case errors.Is(err, context.Canceled):
		log.Fatal("cancelled")
	case errors.Is(err, plugin.ErrLocked):
		log.Fatal("the database is in use; try again when the matcher has finished")
	case err != nil:
		log.Fatal(err)
	}
}

func synchronize(database string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	qsync, err := host.Open(ctx, host.Options{})
	if err != nil {
		return err
	}
	defer qsync.Close()

	report, err := qsync.Sync(ctx, plugin.SyncOptions{DatabasePath: database}, func(p plugin.Progress) {
		log.Printf("%s %d/%d", p.Stage, p.Done, p.Total)
	})
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		log.Print("warning: ", warning)
	}
	fmt.Printf("removed %d of %d matches; conflicting tracks: %d before, %d after\n",
		report.MatchesRemoved, report.Before.Matches, report.Before.ConflictingTracks, report.After.ConflictingTracks)
	return nil
}
