package report

import (
	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/plugin"
)

// problems is what the page shows of the reasons why a scene will not map well.
type problems struct {
	// Headline is the first diagnosis in short. It is empty if there is none, or if a fold takes its place.
	Headline string
	// Blocking tells that a diagnosis has to be mended before a mapper is worth running.
	Blocking bool
	// Tested tells that some pairs were tested for look-alikes.
	Tested bool
	// Groups has the first images of the largest groups.
	Groups    excerpt[excerpt[string]]
	Ungrouped excerpt[string]
	Breaks    excerpt[plugin.Break]
}

func newProblems(p *page) problems {
	found := problems{
		Tested:    verdict.Tested(p.Survey, p.Before.Pairs),
		Ungrouped: excerptOf(p.Survey.StrayImages, maxListed), Breaks: excerptOf(p.Survey.Breaks, maxRanked),
	}
	_, found.Blocking = verdict.Blocking(p.Survey)
	if sentences := verdict.Problems(p.Survey); len(sentences) > 0 && !p.Survey.LikelyToFold {
		found.Headline = sentences[0]
	}
	var groups []excerpt[string]
	for _, group := range p.Survey.Groups {
		groups = append(groups, excerptOf(group.Images, maxRanked))
	}
	found.Groups = excerptOf(groups, maxRanked)
	return found
}
