// Command qsync-colmap stands in for the colmap command. It passes every call to
// the real COLMAP, and before a mapper it runs "qsync-plugin sync" on that
// mapper's database. Its own output goes to standard error.
package main

import (
	"fmt"
	"os"
	"os/exec"

	"github.com/qsync-sfm/qsync/internal/base/shell"
)

// The exit statuses of a shell whose command does not start.
const (
	statusCannotRun = 126
	statusNotFound  = 127
)

func main() {
	args, tried := os.Args[1:], triedPrograms()
	colmap, err := findCOLMAP(tried)
	if err != nil {
		fmt.Fprintln(os.Stderr, "qsync-colmap: error:", err)
		os.Exit(statusNotFound)
	}
	// If a program was tried already, the qsync-colmap that tried it has synchronized.
	if len(tried) == 0 {
		if err := synchronize(args); err != nil {
			fmt.Fprintf(os.Stderr, "qsync-colmap: warning: %v; COLMAP maps the database as it is\n", err)
		}
	}
	err = become(colmap, args, environmentFor(colmap, tried))
	fmt.Fprintf(os.Stderr, "qsync-colmap: error: cannot run %s: %v; set COLMAP to the path of a working COLMAP\n", shell.Quote(colmap), err)
	os.Exit(statusCannotRun)
}

// synchronize runs sync on the database that COLMAP's arguments map, if any.
// It is a process of its own, so that the mapper runs even after a crash.
func synchronize(args []string) error {
	database, err := mappedDatabase(args)
	if err != nil || database == "" {
		return err
	}
	qsync, err := findQsync()
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "qsync-colmap: qsync-plugin sync --database_path %s\n", shell.Quote(database))
	cmd := exec.Command(qsync, "sync", "--database_path="+database)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	if err := runOrEnd(cmd); err != nil {
		return fmt.Errorf("sync failed (%w)", err)
	}
	return nil
}
