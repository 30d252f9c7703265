//go:build !windows

package cli

import "os"

// enableColour tells whether a terminal obeys ANSI escape sequences.
func enableColour(*os.File) bool { return true }
