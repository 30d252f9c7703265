// Embed sets qsync's minor embeddings beside minorminer's, on the emulator's
// chips and one core. Run it from the top of the checkout.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/qpu/internal/embed"
	"github.com/qsync-sfm/qsync/qpu/internal/topology"
	"github.com/qsync-sfm/qsync/qubo"
)

//go:embed peer.py
var peerScript string

var sets = []struct {
	name     string
	generate func(seed uint64) (*qubo.Problem, []int32)
}{
	{"3 points, 3 views", planted.Total{Points: 3, Views: 3, Swapped: 0.2}.New},
	{"4 points, 4 views", planted.Total{Points: 4, Views: 4, Swapped: 0.2}.New},
	{"3 points, 8 views", planted.Total{Points: 3, Views: 8, Swapped: 0.2}.New},
	{"Partial, 3 tracks, 6 views", planted.Partial{Tracks: 3, Views: 6, Seen: 0.8, Linked: 0.6, Wrong: 0.15}.New},
}

// A result is an embedding and the time that it took.
type result struct {
	Embedding embed.Embedding
	Seconds   float64
}

// A method embeds each of some graphs.
type method func(context.Context, *topology.Graph, []embed.Graph) ([]result, error)

func main() {
	python := flag.String("python", ".venv/bin/python", "a Python with minorminer")
	count := flag.Int("problems", 3, "the number of problems of each kind")
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := compare(context.Background(), []method{minorminer(*python), search, tile}, max(*count, 1)); err != nil {
		log.Fatal(err)
	}
}

// compare prints medians. The first method is the measure of the others.
func compare(ctx context.Context, methods []method, count int) error {
	fmt.Println("| Chip | Problem | Variables | minorminer | Search | Tile |\n|---|---|---|---|---|---|")
	qubitRatios, speedRatios := make([][]float64, len(methods)), make([][]float64, len(methods))
	for _, family := range []string{topology.Pegasus, topology.Zephyr} {
		chip, err := topology.Typical(family)
		if err != nil {
			return err
		}
		for _, set := range sets {
			graphs := make([]embed.Graph, count)
			for seed := range graphs {
				problem, _ := set.generate(uint64(seed))
				model, err := problem.Model(qubo.Penalty{})
				if err != nil {
					return err
				}
				graphs[seed] = embed.GraphOf(model)
			}
			row := fmt.Sprintf("| %s | %s | %.0f |", family, set.name, median(graphs, func(g embed.Graph) int { return len(g) }))
			all := make([][]result, len(methods))
			for m, run := range methods {
				all[m], err = run(ctx, chip, graphs)
				if err != nil {
					return err
				}
				for i, r := range all[m] {
					if err := r.Embedding.Verify(graphs[i], chip); err != nil {
						return fmt.Errorf("%s on %s, method %d: %w", set.name, family, m, err)
					}
					qubitRatios[m] = append(qubitRatios[m], float64(r.Embedding.Qubits())/float64(all[0][i].Embedding.Qubits()))
					speedRatios[m] = append(speedRatios[m], all[0][i].Seconds/r.Seconds)
				}
				row += fmt.Sprintf(" %.0f / %.0f / %.2g s |",
					median(all[m], func(r result) int { return r.Embedding.Qubits() }),
					median(all[m], func(r result) int { return r.Embedding.LongestChain() }),
					median(all[m], func(r result) float64 { return r.Seconds }))
			}
			fmt.Println(row)
		}
	}
	same := func(x float64) float64 { return x }
	fmt.Print("| Both | All, beside minorminer | | |")
	for m := 1; m < len(methods); m++ {
		fmt.Printf(" %.2f times the qubits, %.1f times as fast |", median(qubitRatios[m], same), median(speedRatios[m], same))
	}
	fmt.Println()
	return nil
}

func median[T any, N int | float64](items []T, value func(T) N) float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = float64(value(item))
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func minorminer(python string) method {
	return func(ctx context.Context, chip *topology.Graph, graphs []embed.Graph) ([]result, error) {
		task, err := json.Marshal(map[string]any{"Couplers": chip.Couplers, "Graphs": graphs})
		if err != nil {
			return nil, err
		}
		cmd := exec.CommandContext(ctx, python, "-c", peerScript)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(task), os.Stderr
		output, err := cmd.Output()
		if err != nil {
			return nil, fmt.Errorf("minorminer: %w; .ci/setup installs Python's packages", err)
		}
		var results []result
		err = json.Unmarshal(output, &results)
		return results, err
	}
}

func search(ctx context.Context, chip *topology.Graph, graphs []embed.Graph) ([]result, error) {
	return timeEach(chip, graphs, func(e *embed.Embedder, g embed.Graph) (embed.Embedding, error) { return e.Find(ctx, g, 1) })
}

func tile(ctx context.Context, chip *topology.Graph, graphs []embed.Graph) ([]result, error) {
	return timeEach(chip, graphs, func(e *embed.Embedder, g embed.Graph) (embed.Embedding, error) {
		layout := e.NewLayout()
		if !layout.Add(g) {
			return nil, embed.ErrNoEmbedding
		}
		return layout.Embed(ctx, 0, 1)
	})
}

// timeEach shares an embedder among the graphs as a run does, so that the
// first graph of a size pays for its tiles.
func timeEach(chip *topology.Graph, graphs []embed.Graph, find func(*embed.Embedder, embed.Graph) (embed.Embedding, error)) ([]result, error) {
	embedder := embed.New(chip)
	var results []result
	for _, g := range graphs {
		start := time.Now()
		found, err := find(embedder, g)
		if err != nil {
			return nil, err
		}
		results = append(results, result{found, time.Since(start).Seconds()})
	}
	return results, nil
}
