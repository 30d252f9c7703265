//go:build unix

package colmapdb

import "golang.org/x/sys/unix"

// locklessVFS names SQLite's file layer that takes no locks.
const locklessVFS = "unix-none"

// writable tells why a file or folder cannot be written. It opens nothing:
// closing any descriptor of a file drops all of the process's locks on it.
func writable(path string) error { return unix.Access(path, unix.W_OK) }
