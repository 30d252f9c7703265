package emulator_test

import (
	"context"
	"fmt"
	"net"

	"github.com/qsync-sfm/qsync/qpu"
	"github.com/qsync-sfm/qsync/qpu/emulator"
)

func ExampleServe() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- emulator.Serve(ctx, listener, emulator.Options{Topology: "zephyr"}) }()

	client, err := qpu.New(ctx, qpu.Options{Endpoint: "http://" + listener.Addr().String(), Token: "anything", Budget: 1})
	if err != nil {
		panic(err)
	}
	stop()
	fmt.Println(client.Usage().Solver, <-stopped)
	// Output: qsync_emulator_zephyr <nil>
}
