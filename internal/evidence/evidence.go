// Package evidence turns what geometry says about keypoints into the weights of
// the objective.
package evidence

import (
	"context"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

type Kind interface{ Name() string }

func All() []Kind { return nil }

type Weights struct {
	Match  [][]float32
	Doubts [][]matchgraph.Fate
	Uses   []plugin.EvidenceUse
}

func Weigh(ctx context.Context, threads int, g *matchgraph.Graph, kinds []Kind, progress func(done, total int64)) (*Weights, error) {
	doubts, err := g.Repeats(ctx, threads)
	if err != nil {
		return nil, err
	}
	w := &Weights{Match: matchgraph.PerMatch[float32](g), Doubts: doubts}
	for p := range doubts {
		for m, doubt := range doubts[p] {
			if doubt == matchgraph.Kept {
				w.Match[p][m] = 1
			}
		}
	}
	return w, nil
}

func (w *Weights) Repulsion(a, b int32) float32 { return 0 }
func (w *Weights) Spare(pair int) {}
func (w *Weights) Confirms(pair int, match colmapdb.Match) bool { return false }
