package report

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
)

// A reason explains a fate to the reader. Clause continues "They".
type reason struct{ Name, Meaning, Clause string }

var reasons = [...]reason{
	matchgraph.Repeated: {"Duplicate",
		"The pair listed the same match twice.",
		"repeated another match"},
	matchgraph.Conflicting: {"Outvoted",
		"The other photographs place its two ends in different tracks.",
		"disagreed with the matches of the other photographs"},
	matchgraph.OffEpipolar: {"Off its epipolar line",
		"It does not fit the relative pose that the pair's other matches agree on.",
		"did not fit the relative position of the two cameras"},
	matchgraph.Incoherent: {"Unlike its neighbours",
		"It lands far from where the matches around it, or a third photograph, put it, as when one window is taken for the next.",
		"landed far from where other matches put them, as when one window is taken for the next"},
	matchgraph.Untrusted: {"Untrusted pair",
		"The other pairs contradict much of its pair, as when part of a wall looks like another.",
		"came from image pairs that the other pairs partly contradict"},
	matchgraph.Lookalike: {"Rejected pair",
		"The pair's photographs show two places that only look alike, or you listed it.",
		"belonged to the rejected pairs"},
	matchgraph.Background: {"Still background",
		"It stays fixed in the image while the scene moves, as a watermark or the room behind a turntable does.",
		"stayed fixed in the image while the scene moved"},
}

type reasonCount struct {
	reason
	Matches int
}

// A tally counts matches by their fate.
type tally struct {
	Matches, Added int
	fates          [len(reasons)]int
}

func (t *tally) add(other tally) {
	t.Matches += other.Matches
	t.Added += other.Added
	for fate, n := range other.fates {
		t.fates[fate] += n
	}
}

// Kept counts the matches that stay, and Lost the others.
func (t tally) Kept() int { return t.fates[matchgraph.Kept] }
func (t tally) Lost() int { return t.Matches - t.Kept() }

// After counts the matches that the database ends up with.
func (t tally) After() int { return t.Kept() + t.Added }

// MainReason is the commonest reason of a tally that lost a match.
func (t tally) MainReason() reasonCount { return t.reasons()[0] }

func (t tally) reasons() []reasonCount {
	var counts []reasonCount
	for fate, n := range t.fates {
		if n > 0 && matchgraph.Fate(fate) != matchgraph.Kept {
			counts = append(counts, reasonCount{reasons[fate], n})
		}
	}
	slices.SortStableFunc(counts, func(a, b reasonCount) int { return cmp.Compare(b.Matches, a.Matches) })
	return counts
}

// A row is the tally of a pair or, without Other, of an image.
type row struct {
	tally
	index       int
	Name, Other string
}

func tallyRun(run Run, names []string) (pairs, images []row, total tally) {
	images = make([]row, len(names))
	for i, name := range names {
		images[i] = row{index: i, Name: name}
	}
	pairs = make([]row, len(run.Scene.Pairs))
	for i := range pairs {
		pair := &run.Scene.Pairs[i]
		t := tally{Matches: len(pair.Matches)}
		for _, fate := range run.Fates[i] {
			t.fates[fate]++
		}
		if run.Added != nil {
			t.Added = run.Added[i]
		}
		pairs[i] = row{t, i, names[pair.Image1], names[pair.Image2]}
		images[pair.Image1].add(t)
		images[pair.Image2].add(t)
		total.add(t)
	}
	return pairs, images, total
}

// ranked returns the rows that lost a match, the largest loss first. It reuses its argument.
func ranked(rows []row) []row {
	rows = slices.DeleteFunc(rows, func(r row) bool { return r.Lost() == 0 })
	slices.SortFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(b.Lost(), a.Lost()), cmp.Compare(a.index, b.index))
	})
	return rows
}
