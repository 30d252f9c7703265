// Package emulator stands in for D-Wave's Solver API, so that the qpu backend
// and Ocean can be tried without an account. It is not a quantum computer or a
// model of one: it runs classical simulated annealing on the physical qubits
// of each job, and knows nothing of the problem embedded in them.
package emulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
	"github.com/qsync-sfm/qsync/qpu/internal/topology"
)

// Options configure Serve. The zero value is ready to use.
type Options struct {
	// Topology is "pegasus" (the default) or "zephyr". The chip has the size
	// of an Advantage or an Advantage2, and as many dead qubits.
	Topology string
	// Token, if set, is the only one accepted. Otherwise any is.
	Token string
	// Faults strike the first submits, one each, in order.
	Faults []Fault
}

// A Fault is a way in which a submit goes wrong, for testing clients.
type Fault string

// The faults.
const (
	// RateLimit refuses the submit with HTTP 429 and a Retry-After of a second.
	RateLimit Fault = "rate-limit"
	// Unavailable refuses the submit with HTTP 503.
	Unavailable Fault = "unavailable"
	// DropConnection takes the jobs, then hangs up without a reply.
	DropConnection Fault = "drop-connection"
	// RefuseJob refuses the last job inside a reply of HTTP 200.
	RefuseJob Fault = "refuse-job"
	// FailJob takes the jobs and lets them fail.
	FailJob Fault = "fail-job"
	// MalformedAnswer cuts the jobs' samples short.
	MalformedAnswer Fault = "malformed-answer"
	// Stall leaves the jobs pending until they are cancelled.
	Stall Fault = "stall"
)

var faults = []Fault{RateLimit, Unavailable, DropConnection, RefuseJob, FailJob, MalformedAnswer, Stall}

// Serve answers requests until ctx ends, and then returns nil. It closes the
// listener. The endpoint is http://ADDRESS/. The same jobs in the same order
// get the same samples.
func Serve(ctx context.Context, listener net.Listener, opts Options) error {
	defer listener.Close()
	for _, fault := range opts.Faults {
		if !slices.Contains(faults, fault) {
			return fmt.Errorf("unknown fault %q: choose from %q", fault, faults)
		}
	}
	chip, err := newChip(cmp.Or(opts.Topology, topology.Pegasus))
	if err != nil {
		return err
	}
	service := &service{chip: chip, token: opts.Token, queue: newQueue(opts.Faults)}
	server := &http.Server{Handler: service.handler(), ReadHeaderTimeout: time.Minute}

	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	workers.Go(func() { service.queue.work(ctx, chip) })
	workers.Go(func() {
		<-ctx.Done()
		server.Close()
	})
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// newChip describes a solver with the published ranges of its family. Both
// families get, rounded, the timing of an Advantage2.
func newChip(family string) (*sapi.Chip, error) {
	graph, err := topology.Typical(family)
	if err != nil {
		return nil, err
	}
	solver := sapi.Solver{
		Identity:    sapi.Identity{Name: "qsync_emulator_" + family},
		Status:      sapi.Online,
		Description: "Classical emulator, no quantum computer",
	}
	solver.Identity.Version.GraphID = "0000000001"
	solver.Properties = sapi.Properties{
		Category:     "qpu",
		ChipID:       solver.Identity.Name,
		Tags:         []string{sapi.EmulatorTag},
		ProblemTypes: []string{"ising", "qubo"},
		Parameters: map[string]any{
			"num_reads":      "The number of anneals.",
			"annealing_time": "The length of an anneal in microseconds, which sets the number of sweeps.",
			"auto_scale":     "Whether to scale the problem to the ranges.",
			"answer_mode":    "histogram or raw.",
		},
		Topology:           graph.Lattice,
		NumQubits:          graph.Size(),
		Qubits:             graph.Qubits,
		Couplers:           graph.Couplers,
		JRange:             sapi.Range{-1, 1},
		ExtendedJRange:     sapi.Range{-2, 1},
		NumReadsRange:      sapi.Range{1, 10000},
		AnnealingTimeRange: sapi.Range{0.5, 2000},
		RunDurationRange:   sapi.Range{0, 1e6},
		Timing: sapi.TimingModel{
			Version:                   "1.0.0",
			Programming:               33600,
			ProgrammingThermalization: 1000,
			DefaultAnnealingTime:      20,
			Delay:                     60,
			ReadoutModel:              "pwl_log_log",
			ReadoutParameters:         []float64{0, 2.5, 1.4, 2},
		},
	}
	if p := &solver.Properties; family == topology.Pegasus {
		p.HRange, p.PerQubitCouplingRange = sapi.Range{-4, 4}, sapi.Range{-18, 15}
	} else {
		p.HRange, p.PerGroupCouplingRange = sapi.Range{-6, 6}, sapi.Range{-13, 10}
	}
	return sapi.NewChip(solver)
}
