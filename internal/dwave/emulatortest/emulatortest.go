// Package emulatortest runs the emulator for the length of a test.
package emulatortest

import (
	"net"
	"testing"

	"github.com/qsync-sfm/qsync/qpu/emulator"
)

// Start serves on a free loopback port and returns the endpoint.
func Start(t testing.TB, opts emulator.Options) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- emulator.Serve(t.Context(), listener, opts) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return "http://" + listener.Addr().String() + "/"
}
