package report

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// maxStrongest bounds the rejected pairs that are shown side by side.
const maxStrongest = 2

// lookalikes is what the page shows of the view graph's decisions.
type lookalikes struct {
	Rejected excerpt[plugin.RejectedPair]
	// Listed tells that the user rejected some of the pairs.
	Listed bool
	// Strongest draws rejected pairs. Keypoints alone would not show a likeness, so it needs photographs.
	Strongest []drawing
}

// rejectedRows returns the rejected pairs, the strongest first.
func rejectedRows(run Run, pairs []row) []row {
	rejected := slices.DeleteFunc(slices.Clone(pairs), func(r row) bool { return !run.rejected(r.index) })
	slices.SortStableFunc(rejected, func(a, b row) int { return cmp.Compare(b.Matches, a.Matches) })
	return rejected
}

func newLookalikes(p *page, rejected []row, album *album) lookalikes {
	l := lookalikes{
		Rejected: excerptOf(p.Survey.RejectedPairs, maxRanked),
		Listed:   slices.ContainsFunc(rejected, func(r row) bool { return p.Views.Pairs[r.index].Status == viewgraph.Listed }),
	}
	if p.ImagePath == "" {
		return l
	}
	for _, r := range first(rejected, maxStrongest) {
		l.Strongest = append(l.Strongest, drawWhole(album, r, matchgraph.Lookalike))
	}
	return l
}

// drawWhole draws all matches of a pair with one fate.
func drawWhole(album *album, pair row, fate matchgraph.Fate) drawing {
	return album.draw(pair, slices.Repeat([]matchgraph.Fate{fate}, pair.Matches))
}
