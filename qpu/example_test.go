package qpu_test

import (
	"context"
	"fmt"
	"net"

	"github.com/qsync-sfm/qsync/qpu"
	"github.com/qsync-sfm/qsync/qpu/emulator"
	"github.com/qsync-sfm/qsync/qubo"
	"github.com/qsync-sfm/qsync/sa"
)

// This runs on the emulator. Without Endpoint and Token, dwave.conf and the
// DWAVE_* variables name the service.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	go func() { _ = emulator.Serve(ctx, listener, emulator.Options{}) }()

	sampler, err := qpu.New(ctx, qpu.Options{
		Endpoint: "http://" + listener.Addr().String(),
		Token:    "anything",
		Budget:   0.1,
		Fallback: sa.Annealer{},
	})
	if err != nil {
		panic(err)
	}
	// Three matches lead from one point of view 0 to the other, so one has to go.
	results, err := sampler.Solve(ctx, []*qubo.Problem{{
		Views: []int{2, 1, 1},
		Edges: []qubo.Edge{{A: 0, B: 2, Weight: 3}, {A: 2, B: 3, Weight: 1}, {A: 3, B: 1, Weight: 2}},
	}})
	if err != nil {
		panic(err)
	}
	usage := sampler.Usage()
	fmt.Println("labels:", results[0].Samples[0].Labels)
	fmt.Println("jobs:", usage.Jobs, "emulated:", usage.Emulated)
	// Output:
	// labels: [0 1 0 1]
	// jobs: 1 emulated: true
}
