package qubo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
)

const (
	// maxExactPoints is the most points that Exact attempts.
	maxExactPoints = 128
	// exactSteps is its budget at an effort of 1. A step looks at one label of
	// one point, so this is about half a second.
	exactSteps = 2e8
	// stepsPerPoll is how often it looks at the context.
	stepsPerPoll = 1 << 18
)

// Exact is a Backend that proves its results optimal, by branch and bound. It
// refuses with ErrTooLarge a problem of more than 128 points, and one that
// outlasts a budget of steps, which is the same on every machine.
type Exact struct {
	// Threads is how many problems run side by side. The default is every core.
	Threads int
	// Effort scales the budget. The default is 1.
	Effort float64
	// Samples asks for that many of the best labellings. The default is 1. As if
	// from a perfect annealer, each optimum has a Count of 1 and the rest of 0.
	Samples int
}

// Solve implements Backend.
func (e Exact) Solve(ctx context.Context, problems []*Problem) ([]Result, error) {
	return parallel.Map(ctx, e.Threads, problems, func(p *Problem) Result {
		if err := p.Validate(); err != nil {
			return Result{Err: err}
		}
		if points := p.Points(); points > maxExactPoints {
			return Result{Err: fmt.Errorf("%w for the exact solver: it has %d points, and the limit is %d; use annealing",
				ErrTooLarge, points, maxExactPoints)}
		}
		s := newSearch(p, ctx.Done())
		s.steps = int64(min(exactSteps*cmp.Or(e.Effort, 1), math.MaxInt64/2))
		s.run(max(e.Samples, 1))
		if s.steps < 0 {
			return Result{Err: fmt.Errorf("%w for the exact solver: no proof within its budget; raise the effort or use annealing",
				ErrTooLarge)}
		}
		return Result{Samples: s.samples}
	})
}

// A search is a Russian doll search (Verfaillie, Lemaître and Schiex, 1996): it
// solves the problem of the last point, of the last two, and so on, and each
// optimum bounds the searches that follow. It ignores the gauge and opens
// labels in order. Its points are numbered by their place in order.
type search struct {
	problem *Problem
	order   []int32
	labels  int
	// later holds each point's edges to the points after it.
	later [][]link
	view  []int32
	// pinned points must have a label. Others open one only if they are
	// attracted by a later point.
	pinned, attracted []bool

	label []int32
	// gains[point*labels+label] sums the point's weights to the label's holders.
	gains []float64
	taken []bool // by view*labels+label
	// optimum[i] is the best objective of the points from i on.
	optimum []float64
	choices [][]choice

	// A labelling has to exceed cutoff to be of interest.
	cutoff, tolerance float64
	best              []int32
	// wanted is 0 until the search covers all points.
	wanted  int
	samples []Sample

	// steps is the rest of the budget, and negative once that is spent.
	steps, polled int64
	done          <-chan struct{}
}

type choice struct {
	label int32
	gain  float64
}

func newSearch(p *Problem, done <-chan struct{}) *search {
	g := newGraph(p)
	n := len(g.links)
	labels := min(p.labelLimit(), n)
	s := &search{
		problem: p, order: searchOrder(g), labels: labels, done: done, polled: math.MaxInt64,
		later: make([][]link, n), view: make([]int32, n), pinned: make([]bool, n), attracted: make([]bool, n),
		label: make([]int32, n), best: make([]int32, n), optimum: make([]float64, n+1), choices: make([][]choice, n),
		gains: make([]float64, n*labels), taken: make([]bool, n*labels),
	}
	place := make([]int32, n)
	for i, point := range s.order {
		place[point] = int32(i)
	}
	for i, point := range s.order {
		// A view goes by its first point, since empty views may outnumber the points.
		s.view[i] = g.firsts[g.viewOf[point]]
		s.pinned[i] = p.Total || g.viewOf[point] == 0
		for _, l := range g.links[point] {
			if j := place[l.point]; int(j) > i {
				s.later[i] = append(s.later[i], link{j, l.weight})
				s.attracted[i] = s.attracted[i] || l.weight > 0
				s.tolerance += 1e-12 * math.Abs(l.weight)
			}
		}
	}
	return s
}

// searchOrder puts next the point that is tied most to those before it, so that
// wrong choices show early.
func searchOrder(g *graph) []int32 {
	tie := make([]float64, len(g.links))
	for point := range tie {
		attraction, repulsion := g.support(int32(point))
		tie[point] = 1e-3 * (attraction + repulsion)
	}
	order := make([]int32, len(tie))
	sameViewTie := g.meanWeight()
	for i := range order {
		point := slices.Index(tie, slices.Max(tie))
		order[i], tie[point] = int32(point), math.Inf(-1)
		for _, l := range g.links[point] {
			tie[l.point] += math.Abs(l.weight)
		}
		for other := g.firsts[g.viewOf[point]]; other < g.firsts[g.viewOf[point]+1]; other++ {
			tie[other] += sameViewTie
		}
	}
	return order
}

func (s *search) run(wanted int) {
	for first := len(s.order) - 1; first >= 0 && s.steps >= 0; first-- {
		s.cutoff = s.optimum[first+1] + s.extendBest(first)
		s.branch(first, 0, 0)
		s.optimum[first] = s.cutoff
	}
	s.wanted = wanted
	s.keep(s.best)
	if wanted > 1 {
		s.cutoff = math.Inf(-1)
		s.branch(0, 0, 0)
		s.tidy()
	}
}

// extendBest gives a point its best label beside the best labelling of the
// later points, and returns its gain.
func (s *search) extendBest(point int) float64 {
	gains := make([]float64, s.labels)
	for _, l := range s.later[point] {
		if label := s.best[l.point]; label != Unlabelled {
			gains[label] += l.weight
		}
	}
	for other := point + 1; other < len(s.best); other++ {
		if s.view[other] == s.view[point] && s.best[other] != Unlabelled {
			gains[s.best[other]] = math.Inf(-1)
		}
	}
	most := math.Inf(-1)
	if len(gains) > 0 {
		most = slices.Max(gains)
	}
	if most <= 0 && !s.pinned[point] {
		s.best[point] = Unlabelled
		return 0
	}
	s.best[point] = int32(slices.Index(gains, most))
	return most
}

// branch labels the points from this one on. Those before it reach objective
// with the first open labels.
func (s *search) branch(point, open int, objective float64) {
	if !s.spend((len(s.order) - point + 1) * (open + 1)) {
		return
	}
	if point == len(s.order) {
		s.reach(objective)
		return
	}
	// The bound on the later points is taken with this one's label in place.
	for _, c := range s.choicesOf(point, open) {
		s.label[point] = c.label
		if c.label == Unlabelled {
			s.descend(point+1, open, objective)
			continue
		}
		s.place(point, 1)
		s.descend(point+1, max(open, int(c.label)+1), objective+c.gain)
		s.place(point, -1)
	}
}

// descend branches unless the upper bound rules it out. The bound lets each remaining point gain
// the most that it can from the labelled ones, and adds the optimum among the remaining points.
func (s *search) descend(first, open int, objective float64) {
	bound := objective + s.optimum[first]
	for point := first; point < len(s.order); point++ {
		most := 0.0
		if s.pinned[point] && open == s.labels {
			most = math.Inf(-1)
		}
		taken := s.taken[int(s.view[point])*s.labels:][:open]
		for label, gain := range s.gains[point*s.labels:][:open] {
			if gain > most && !taken[label] {
				most = gain
			}
		}
		bound += most
	}
	if s.spend((len(s.order)-first)*(open+1)) && bound > s.cutoff+s.tolerance {
		s.branch(first, open, objective)
	}
}

// choicesOf lists a point's labels, the largest gain first.
func (s *search) choicesOf(point, open int) []choice {
	choices := s.choices[point][:0]
	for label := range open {
		if !s.taken[int(s.view[point])*s.labels+label] {
			choices = append(choices, choice{int32(label), s.gains[point*s.labels+label]})
		}
	}
	opens := open < s.labels && (s.pinned[point] || s.attracted[point])
	if opens {
		choices = append(choices, choice{label: int32(open)})
	}
	// While unused labels are left, giving a point a new one is as good as leaving it unlabelled.
	if !s.pinned[point] && (!opens || s.labels-open < len(s.order)-point) {
		choices = append(choices, choice{label: Unlabelled})
	}
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.gain, a.gain) })
	s.choices[point] = choices
	return choices
}

// place adds (sign 1) or removes (sign -1) a point's label.
func (s *search) place(point int, sign float64) {
	label := int(s.label[point])
	s.taken[int(s.view[point])*s.labels+label] = sign > 0
	for _, l := range s.later[point] {
		s.gains[int(l.point)*s.labels+label] += sign * l.weight
	}
}

// reach records a complete labelling that beats the cutoff.
func (s *search) reach(objective float64) {
	if s.wanted == 0 {
		s.cutoff = objective
		copy(s.best, s.label)
		return
	}
	const stepsPerEntry = 8
	s.spend(stepsPerEntry * (len(s.order) + len(s.problem.Edges)))
	s.keep(s.label)
	if len(s.samples) >= 2*s.wanted {
		s.tidy()
	}
}

func (s *search) keep(label []int32) {
	labels := make([]int32, len(label))
	for i, point := range s.order {
		labels[point] = label[i]
	}
	s.samples = append(s.samples, s.problem.NewSample(labels))
}

// tidy cuts the samples down to the wanted ones.
func (s *search) tidy() {
	s.samples = Merge(s.samples)
	if len(s.samples) >= s.wanted {
		s.samples = s.samples[:s.wanted]
		s.cutoff = s.samples[s.wanted-1].Objective
	}
	for i := range s.samples {
		s.samples[i].Count = 0
		if s.samples[i].Objective >= s.samples[0].Objective-s.tolerance {
			s.samples[i].Count = 1
		}
	}
}

// spend tells whether the search may go on after that many steps.
func (s *search) spend(steps int) bool {
	s.steps -= int64(steps)
	if s.polled-s.steps > stepsPerPoll {
		s.polled = s.steps
		select {
		case <-s.done:
			s.steps = -1
		default:
		}
	}
	return s.steps >= 0
}
