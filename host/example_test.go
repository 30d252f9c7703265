package host_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/plugin"
)

func Example() {
	ctx := context.Background()
	qsync, err := host.Open(ctx, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer qsync.Close()
	report, err := qsync.Sync(ctx, plugin.SyncOptions{DatabasePath: "database.db"}, func(p plugin.Progress) {
		log.Println(p.Stage, p.Done, p.Total)
	})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(report.MatchesRemoved, "matches removed")
}

func ExampleOpen_notInstalled() {
	_, err := host.Open(context.Background(), host.Options{Path: "/opt/qsync/absent"})
	if errors.Is(err, host.ErrNotFound) {
		fmt.Println("going on without qsync")
	}
	// Output: going on without qsync
}
