package plugin_test

import (
	"errors"
	"fmt"

	"github.com/qsync-sfm/qsync/plugin"
)

func ExampleSyncOptions_WithDefaults() {
	opts := plugin.SyncOptions{DatabasePath: "database.db"}.WithDefaults()
	fmt.Println(opts.Backend, opts.Evidence, opts.Effort)
	// Output: sa auto 1
}

func ExampleSyncOptions_Validate() {
	opts := plugin.SyncOptions{DatabasePath: "database.db"}
	opts.Backend = "quantum"
	err := opts.Validate()
	fmt.Println(errors.Is(err, plugin.ErrInvalidOptions))
	fmt.Println(err)
	// Output:
	// true
	// invalid options: backend must be one of sa, sa-qubo, qpu, exact, not "quantum"
}
