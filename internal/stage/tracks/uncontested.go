package tracks

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

// takeUncontested makes a track of each component that has no conflict and holds against
// its repulsion, as no labelling does better there. It lists the other nodes as open.
//
// It returns the runner for the work on the open nodes, whose share of the progress depends on the components.
func (t *Tracks) takeUncontested(ctx context.Context, run parallel.Runner) (rest parallel.Runner, err error) {
	// The list of all nodes borrows the memory of the borders, which are found later.
	nodes := disjoint.Over(t.border)
	if err := t.connect(ctx, parallel.Runner{Threads: t.threads}, nodes, func(int32, int32, float32) bool { return true }); err != nil {
		return rest, err
	}
	sound, conflicting := t.chain(nodes)
	// A node of a conflicting component takes about this many times as long as another.
	const conflictWork = 5
	now, later := 1.0, 0.0
	for _, track := range t.of {
		if conflicting[track] {
			later += conflictWork
		} else {
			now++
		}
	}
	share := now / (now + later)
	run, rest = run.Part(0, share), run.Part(share, 1)
	open, err := t.dissolveContested(ctx, run.Part(0, 0.95), nodes, sound, conflicting)
	if err != nil {
		return rest, err
	}
	t.open = slices.Clone(open)
	sums, err := parallel.Collect(ctx, run.Part(0.95, 1), len(t.of), func(w *workspace, from, to int) (sum float64) {
		for node := int32(from); node < int32(to); node++ {
			// An open node is alone, and any other shares its track with all its matches.
			if t.Of(node) != node || t.next[node] != none {
				for _, arc := range t.Matches.Arcs(node) {
					sum += float64(arc.Weight) / 2
				}
			}
			if t.repelsWithin[node] {
				repulsion, _ := t.innerRepulsion(w, node)
				sum += repulsion
			}
		}
		return sum
	})
	for _, sum := range sums {
		t.uncontested += sum
	}
	return rest, err
}

// takeCores is takeUncontested for the open nodes, using only matches that lie in triangles.
// Contract would merge those first anyway, but would need many rounds for long tracks.
func (t *Tracks) takeCores(ctx context.Context, run parallel.Runner) error {
	if err := t.connect(ctx, run.Part(0, 0.4), t.open, func(a, b int32, weight float32) bool {
		return weight+t.support(a, b, none) > levels[0]
	}); err != nil {
		return err
	}
	sound, conflicting := t.chain(t.open)
	_, err := t.dissolveContested(ctx, run.Part(0.4, 1), slices.Clone(t.open), sound, conflicting)
	return err
}

// connect joins the sets of some nodes along their chosen matches.
func (t *Tracks) connect(ctx context.Context, run parallel.Runner, nodes []int32, chosen func(a, b int32, weight float32) bool) error {
	return parallel.EachRun(ctx, run, len(nodes), func(_ *struct{}, from, to int) {
		for _, node := range nodes[from:to] {
			for _, arc := range t.Matches.Arcs(node) {
				if arc.To > node && t.of.SharedRoot(node) != t.of.SharedRoot(arc.To) && chosen(node, arc.To, arc.Weight) {
					t.of.SharedJoin(node, arc.To)
				}
			}
		}
	})
}

// dissolveContested adds to the contested tracks those of the sound ones that do not hold. It
// leaves each node of all these alone again, and returns those nodes in the memory of the list.
func (t *Tracks) dissolveContested(ctx context.Context, run parallel.Runner, nodes, sound []int32, contested []bool) ([]int32, error) {
	if err := parallel.EachRun(ctx, run, len(sound), func(w *workspace, from, to int) {
		for _, track := range sound[from:to] {
			repulsion, holds := t.innerRepulsion(w, track)
			contested[track], t.repelsWithin[track] = !holds, holds && repulsion < 0
		}
	}); err != nil {
		return nil, err
	}
	nodes = slices.DeleteFunc(nodes, func(node int32) bool { return !contested[t.of[node]] })
	for _, node := range nodes {
		t.of[node], t.next[node] = node, none
	}
	return nodes, nil
}

// chain turns the sets of some ordered nodes into tracks. It lists those of several
// nodes that have no conflict, and marks those that have one.
func (t *Tracks) chain(nodes []int32) (sound []int32, conflicting []bool) {
	for _, node := range nodes {
		t.of[node] = t.of[t.of[node]]
	}
	conflicting = make([]bool, len(t.of))
	for _, node := range slices.Backward(nodes) {
		track := t.of[node]
		following := t.next[track]
		if following != none && following < t.Graph.FirstNode[t.Graph.ImageOf[node]+1] {
			conflicting[track] = true
		}
		if node != track {
			t.next[node], t.next[track] = following, node
		} else if following != none && !conflicting[track] {
			sound = append(sound, track)
		}
	}
	return sound, conflicting
}
