// Package version tells which release of qsync is running.
package version

import "runtime/debug"

// release is set by scripts/release, through the linker.
var release string

// String returns the release, else the module version that Go recorded in the
// binary, else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
