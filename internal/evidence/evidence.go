// Package evidence turns what geometry says about keypoints into the weights of
// the objective. Each kind of evidence is silent on the pairs where it does not apply.
package evidence

import (
	"context"
	"sync/atomic"

	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/parallel"
)

// A Kind is one kind of evidence.
type Kind interface {
	Name() string
	// prepare looks at the whole scene as the earlier kinds left it.
	prepare(ctx context.Context, w *Weights) (weigher, error)
}

// A weigher adds evidence to one pair, and changes no other.
type weigher func(s *scratch, pair int) silence

// All returns every kind, each after those that it builds on.
func All() []Kind {
	return []Kind{coherence{}, refit{}, cycles{}, epipolar{}, depth{}, trust{}}
}

// Weigh gathers the given kinds of evidence, which are in the order of All.
// With none, each match weighs 1 and nothing repels.
func Weigh(ctx context.Context, threads int, g *matchgraph.Graph, kinds []Kind, progress func(done, total int64)) (*Weights, error) {
	w, err := unitWeights(ctx, threads, g)
	if err != nil {
		return nil, err
	}
	var done atomic.Int64
	total := int64(len(kinds) * g.NumMatches())
	silences := make([]silence, len(g.Pairs))
	for _, kind := range kinds {
		weigh, err := kind.prepare(ctx, w)
		if err != nil {
			return nil, err
		}
		if err := parallel.For(ctx, threads, len(g.Pairs), func(s *scratch, p int) {
			silences[p] = weigh(s, p)
			progress(done.Add(int64(len(g.Pairs[p].Matches))), total)
		}); err != nil {
			return nil, err
		}
		w.Uses = append(w.Uses, summarize(kind, silences))
	}
	return w, nil
}
