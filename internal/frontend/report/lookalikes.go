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
	Plans  []plan
	// Strongest draws rejected pairs. Keypoints alone would not show a likeness, so it needs photographs.
	Strongest []drawing
}

func newLookalikes(p *page, pairs, images []row, album *album) lookalikes {
	l := lookalikes{Rejected: excerptOf(p.Survey.RejectedPairs, maxRanked)}
	var rejected []row
	for _, pair := range pairs {
		if p.rejected(pair.index) {
			rejected = append(rejected, pair)
			l.Listed = l.Listed || p.Views.Pairs[pair.index].Status == viewgraph.Listed
		}
	}
	slices.SortStableFunc(rejected, func(a, b row) int { return cmp.Compare(b.Matches, a.Matches) })
	l.Plans = newPlans(p.Run, rejected, images)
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
