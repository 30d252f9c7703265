package main

import (
	"context"
	"log"
	"net"
	"slices"

	"github.com/qsync-sfm/qsync/qpu/emulator"
	"github.com/qsync-sfm/qsync/qpu/internal/chains"
	"github.com/qsync-sfm/qsync/qpu/internal/config"
	"github.com/qsync-sfm/qsync/qpu/internal/embed"
	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
	"github.com/qsync-sfm/qsync/qubo"
)

// A chip is the emulated Advantage. It takes the steps of the qpu backend one
// by one, as the experiments need what that does not offer: embeddings with
// zero couplings, and the bits as they were sampled.
type chip struct {
	*sapi.Chip
	client   *sapi.Client
	embedder *embed.Embedder
}

// startChip serves an emulator on loopback until ctx ends.
func startChip(ctx context.Context) (*chip, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	go func() {
		if err := emulator.Serve(ctx, listener, emulator.Options{}); err != nil {
			log.Print(err)
		}
	}()
	cfg, err := config.Parse(map[string]string{"endpoint": "http://" + listener.Addr().String() + "/", "token": "any"})
	if err != nil {
		return nil, err
	}
	client, err := sapi.NewClient(ctx, cfg)
	if err != nil {
		return nil, err
	}
	solver, err := client.Chip(ctx)
	if err != nil {
		return nil, err
	}
	return &chip{solver, client, embed.New(solver.Graph)}, nil
}

// couplings tells which pairs of bits an embedding joins.
type couplings string

const (
	// withZeros joins all pairs, as in the paper's main text.
	withZeros couplings = "with zero couplings"
	// withoutZeros joins those that the QUBO couples, as in its supplement and in qsync.
	withoutZeros couplings = "without zero couplings"
)

// embed returns a verified embedding for each of some problems of one size. It
// starts from a tile, as the qpu backend does for a batch.
func (c *chip) embed(ctx context.Context, problems []*qubo.Problem, joined couplings) ([]embed.Embedding, error) {
	if joined == withZeros && len(problems) > 1 { // They all have the same graph.
		one, err := c.embed(ctx, problems[:1], joined)
		return slices.Repeat(one, len(problems)), err
	}
	return each(ctx, len(problems), func(i int) (embed.Embedding, error) {
		model, err := problems[i].Model(derivedPenalty)
		if err != nil {
			return nil, err
		}
		graph := embed.GraphOf(model)
		if joined == withZeros {
			graph = completeGraph(len(graph))
		}
		layout := c.embedder.NewLayout()
		if !layout.Add(graph) {
			return nil, embed.ErrNoEmbedding
		}
		found, err := layout.Embed(ctx, 0, uint64(i))
		if err != nil {
			return nil, err
		}
		return found, found.Verify(graph, c.Graph)
	})
}

func completeGraph(n int) embed.Graph {
	graph := make(embed.Graph, n)
	for a := range int32(n) {
		for b := range a {
			graph.Connect(a, b)
		}
	}
	return graph
}

// sample anneals each problem in a job of its own, as the paper does.
func (c *chip) sample(ctx context.Context, problems []*qubo.Problem, embeddings []embed.Embedding, penalty qubo.Penalty, chainStrength float64) ([]readSet, error) {
	params := sapi.Params{NumReads: new(paperReads), AnnealingTime: new(float64(paperAnnealingTime)), AutoScale: new(false)}
	sets, jobs := make([]readSet, len(problems)), make([]sapi.Job, len(problems))
	for i, p := range problems {
		model, err := p.Model(penalty)
		if err != nil {
			return nil, err
		}
		terms := chains.Terms(model, embeddings[i], c.Graph, chainStrength)
		c.Fit(terms)
		data, err := sapi.Encode(c.Graph, terms)
		if err != nil {
			return nil, err
		}
		sets[i].model, jobs[i] = model, sapi.Job{Solver: c.Identity, Type: "ising", Data: data, Params: params}
	}
	i := 0
	for batch := range slices.Chunk(jobs, sapi.BatchSize) {
		answers, err := c.client.Run(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, samples := range answers {
			sets[i].Reads, err = chains.Vote(embeddings[i], samples)
			if err != nil {
				return nil, err
			}
			i++
		}
	}
	return sets, nil
}
