package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/qsync-sfm/qsync/qubo"
)

//go:embed peer.py
var peerScript string

// A peer is dwave-samplers in a Python process.
type peer struct {
	process *exec.Cmd
	tasks   io.WriteCloser
	answers *json.Decoder
}

func startPeer(ctx context.Context, python string) (*peer, error) {
	process := exec.CommandContext(ctx, python, "-c", peerScript)
	process.Stderr = os.Stderr
	tasks, err := process.StdinPipe()
	if err != nil {
		return nil, err
	}
	answers, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := process.Start(); err != nil {
		return nil, fmt.Errorf("%w; .ci/setup installs Python's packages", err)
	}
	return &peer{process, tasks, json.NewDecoder(answers)}, nil
}

// measure returns a trial of a problem for each of a set's counts of sweeps.
func (p *peer) measure(s set, i int) ([]trial, error) {
	model, err := s.problems[i].Model(qubo.Penalty{})
	if err != nil {
		return nil, err
	}
	task := struct {
		*qubo.Model
		Minimum float64
		Sweeps  []int
		Updates int
	}{model, -2 * s.optima[i], s.peerSweeps, s.peerUpdates}
	if err := json.NewEncoder(p.tasks).Encode(task); err != nil {
		return nil, fmt.Errorf("dwave-samplers: %w", err)
	}
	var trials []trial
	if err := p.answers.Decode(&trials); err != nil {
		return nil, fmt.Errorf("dwave-samplers: %w", err)
	}
	// A trial without a hit gets the benefit of the doubt.
	for k := range trials {
		trials[k].credit = 1
	}
	return trials, nil
}

func (p *peer) stop() {
	p.tasks.Close()
	_ = p.process.Wait() // Its faults have shown in measure.
}
