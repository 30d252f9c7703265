//go:build !cgo

package main

import (
	"fmt"
	"os"
)

// Go turns cgo off without a word where it finds no C compiler, so the binary
// has to explain itself.
func main() {
	fmt.Fprintln(os.Stderr, "qsync-plugin: error: this binary was built without cgo, which SQLite needs. "+
		"Install a C compiler, such as gcc or clang, and build again with CGO_ENABLED=1.")
	os.Exit(1)
}
