package solve

import (
	"errors"
	"fmt"
	"math"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

// The limits on one call.
const (
	maxInputBytes = 256 << 20
	// maxPoints and maxViews hold for all problems together.
	maxPoints = 10_000_000
	maxViews  = 10_000_000
	// maxListedLabels bounds the points times the solutions that NumBest asks for.
	maxListedLabels = 50_000_000
	maxWeight       = 1e12
)

// A size counts what the problems so far have used of the limits.
type size struct{ views, points int }

// add checks a problem's views, and counts them.
func (s *size) add(p plugin.Problem) error {
	if len(p.Views) == 0 {
		return errors.New(`"views" is missing or empty; list each view's number of points`)
	}
	s.views += len(p.Views)
	if s.views > maxViews {
		return fmt.Errorf("the input has more than %d views in all", maxViews)
	}
	for view, points := range p.Views {
		switch {
		case points < 0:
			return fmt.Errorf("view %d has %d points", view, points)
		case points > maxPoints-s.points:
			return fmt.Errorf("the input has more than %d points in all", maxPoints)
		case p.Total && points != p.Views[0]:
			return fmt.Errorf(`view %d has %d points and view 0 has %d; make them equal, or set "total" to false`,
				view, points, p.Views[0])
		}
		s.points += points
	}
	return nil
}

func checkPair(views []int, pair plugin.ViewPair) error {
	ends := [2]int{pair.I, pair.J}
	for _, view := range ends {
		if view < 0 || view >= len(views) {
			return fmt.Errorf("there is no view %d; the %d views count from 0", view, len(views))
		}
	}
	if pair.I == pair.J {
		return fmt.Errorf(`"i" and "j" are both %d; a pair joins two views`, pair.I)
	}
	if len(pair.Weights) != 0 && len(pair.Weights) != len(pair.Matches) {
		return fmt.Errorf("%d weights for %d matches; give one each, or none", len(pair.Weights), len(pair.Matches))
	}
	for i, match := range pair.Matches {
		for end, view := range ends {
			if point := match[end]; point < 0 || point >= views[view] {
				return fmt.Errorf("matches[%d]: view %d has no point %d; its %d points count from 0", i, view, point, views[view])
			}
		}
		if weight := weightOf(pair, i); !(math.Abs(weight) <= maxWeight) {
			return fmt.Errorf("weights[%d] is %v, which is not within ±%v", i, weight, maxWeight)
		}
	}
	return nil
}

func weightOf(pair plugin.ViewPair, match int) float64 {
	if len(pair.Weights) == 0 {
		return 1
	}
	return pair.Weights[match]
}

// convert checks a problem and numbers its points. It has one edge for each
// match, in order.
func (s *size) convert(p plugin.Problem) (*qubo.Problem, error) {
	if err := s.add(p); err != nil {
		return nil, err
	}
	firsts := make([]int, len(p.Views)+1)
	for view, points := range p.Views {
		firsts[view+1] = firsts[view] + points
	}
	converted := &qubo.Problem{Views: p.Views, Total: p.Total}
	for i, pair := range p.Pairs {
		if err := checkPair(p.Views, pair); err != nil {
			return nil, fmt.Errorf("pairs[%d]: %w", i, err)
		}
		for k, match := range pair.Matches {
			converted.Edges = append(converted.Edges, qubo.Edge{
				A: int32(firsts[pair.I] + match[0]), B: int32(firsts[pair.J] + match[1]), Weight: weightOf(pair, k),
			})
		}
	}
	return converted, nil
}

// labelling puts valid labels in the contract's terms: by view, with a track
// for every point, and the tracks numbered by their first points.
func labelling(p *qubo.Problem, labels []int32) plugin.Labelling {
	l := plugin.Labelling{Labels: make([][]int, len(p.Views)), Objective: p.Objective(labels)}
	tracks, next := make([]int, len(labels)), 0
	leaders := leadersOf(labels)
	for point, leader := range leaders {
		if int(leader) == point {
			tracks[point] = next
			next++
		}
		tracks[point] = tracks[leader]
	}
	for _, e := range p.Edges {
		if tracks[e.A] == tracks[e.B] {
			l.Agreeing++
		}
	}
	for view, points := range p.Views {
		l.Labels[view], tracks = tracks[:points:points], tracks[points:]
	}
	return l
}

// leadersOf names each point's track by its first point. Labels must be below
// the number of points.
func leadersOf(labels []int32) []int32 {
	leaders := make([]int32, len(labels))
	firstPlusOne := make([]int32, len(labels))
	for point, label := range labels {
		leaders[point] = int32(point)
		if label == qubo.Unlabelled {
			continue
		}
		if firstPlusOne[label] == 0 {
			firstPlusOne[label] = int32(point) + 1
		}
		leaders[point] = firstPlusOne[label] - 1
	}
	return leaders
}
