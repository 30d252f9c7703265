package sa

import (
	"fmt"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/qubo"
)

const (
	// maxDenseLabels is the most labels of a partial problem for which each
	// point keeps a table of gains. Beyond it, points look at their neighbours.
	maxDenseLabels = 64
	// maxCells bounds the tables by point or view and label.
	maxCells = 1 << 26
)

// A score is a weight in fixed point. Sums of scores do not drift, and their
// maximum takes no branch.
type score = int64

// totalScore is what the sizes of a problem's weights add up to.
const totalScore = 1 << 46

// smallestUnit keeps a fixed-point unit clear of zero and of subnormal numbers.
const smallestUnit = 0x1p-1022

// A state is a labelling under change, and a workspace that outlives its problem.
//
// It ignores the gauge, so that the points of view 0 move like any other. The
// label none stands for qubo.Unlabelled, and the point nobody, which gains
// nothing anywhere, holds the labels that a view does not use.
type state struct {
	none, nobody int32
	// The first pinned points must have a label.
	pinned int32
	stride int
	views  int
	view   []int32
	// links[starts[p]:starts[p+1]] are the edges of point p.
	starts []int32
	links  []link

	label     []int32
	objective score
	// holder[view*stride+label] is a point.
	holder []int32
	// gains[point*stride+label] sums the point's weights to the label's holders.
	// It is empty unless dense.
	gains []score
	dense bool

	// unit is the weight of a score of 1.
	unit float64
	// tolerance is the least gain that is no rounding error.
	tolerance score
	random    random
	gumbel    *noiseTable[int32]
	exchange  exchange
	proof     proof
	// sums has a zero for each label, between uses.
	sums []score
	// deck holds the labels in any order, for drawing them without replacement.
	deck []int32
	best []int32
}

type link struct {
	point, edge int32
	weight      score
}

// zeroed returns n zeros, in the given storage if that is large enough.
func zeroed[T any](storage []T, n int) []T {
	storage = slices.Grow(storage[:0], n)[:n]
	clear(storage)
	return storage
}

// load prepares s for a valid problem.
func (s *state) load(p *qubo.Problem) error {
	points := p.Points()
	labels, pinned := points, p.Views[0]
	if p.Total {
		labels, pinned = p.Views[0], points
	} else if p.Labels != 0 {
		labels = min(p.Labels, points)
	}
	s.none, s.nobody, s.pinned = int32(labels), int32(points), int32(pinned)
	s.stride, s.views = labels+1, len(p.Views)
	if int64(s.views)*int64(s.stride) > maxCells {
		return fmt.Errorf("%w: %d views times %d labels exceed %d", qubo.ErrTooLarge, s.views, labels, maxCells)
	}
	s.dense = labels <= maxDenseLabels || p.Total && labels < noiseStretch
	s.dense = s.dense && int64(points+1)*int64(s.stride) <= maxCells
	s.gains = s.gains[:0]
	if s.dense {
		s.gains = zeroed(s.gains, (points+1)*s.stride)
	}
	s.holder = zeroed(s.holder, s.views*s.stride)
	s.label = zeroed(s.label, points+1)
	s.sums = zeroed(s.sums, s.stride)
	s.gumbel = gumbelNoise()
	s.exchange.resize(s.views, points)

	s.deck = s.deck[:0]
	for label := range s.none {
		s.deck = append(s.deck, label)
	}
	s.view = s.view[:0]
	for view, size := range p.Views {
		for range size {
			s.view = append(s.view, int32(view))
		}
	}
	s.loadEdges(p.Edges)
	return nil
}

func (s *state) loadEdges(edges []qubo.Edge) {
	starts := zeroed(s.starts, int(s.nobody)+2)
	size := 0.0
	for _, e := range edges {
		starts[e.A]++
		starts[e.B]++
		size += math.Abs(e.Weight)
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	s.unit = max(size/totalScore, smallestUnit)
	links := slices.Grow(s.links[:0], 2*len(edges))[:2*len(edges)]
	for i, e := range edges {
		weight := score(e.Weight / s.unit)
		starts[e.A]--
		links[starts[e.A]] = link{e.B, int32(i), weight}
		starts[e.B]--
		links[starts[e.B]] = link{e.A, int32(i), weight}
	}
	s.starts, s.links, s.tolerance = starts, links, score(len(edges))
}

func (s *state) linksOf(point int32) []link { return s.links[s.starts[point]:s.starts[point+1]] }

func (s *state) holdersOf(view int32) []int32 { return s.holder[int(view)*s.stride:][:s.stride] }

// gain sums a point's weights to the holders of a label.
func (s *state) gain(point, label int32) score {
	if s.dense {
		return s.gains[int(point)*s.stride+int(label)]
	}
	sum := score(0)
	for _, l := range s.linksOf(point) {
		if s.label[l.point] == label && label != s.none {
			sum += l.weight
		}
	}
	return sum
}

// relabel gives a point a label, and leaves the old label's holder to the caller.
func (s *state) relabel(point, to int32) {
	if point == s.nobody {
		return
	}
	from := s.label[point]
	s.objective += s.gain(point, to) - s.gain(point, from)
	s.label[point] = to
	if to != s.none {
		s.holdersOf(s.view[point])[to] = point
	}
	if !s.dense {
		return
	}
	stride, losers, winners := s.stride, s.gains[from:], s.gains[to:]
	switch links := s.linksOf(point); s.none {
	case from:
		for _, l := range links {
			winners[int(l.point)*stride] += l.weight
		}
	case to:
		for _, l := range links {
			losers[int(l.point)*stride] -= l.weight
		}
	default:
		for _, l := range links {
			row := int(l.point) * stride
			losers[row] -= l.weight
			winners[row] += l.weight
		}
	}
}

// reset puts s at the given labelling, or with nil at a random one.
func (s *state) reset(labels []int32) {
	clear(s.gains)
	s.objective = 0
	for i := range s.label {
		s.label[i] = s.none
	}
	for i := range s.holder {
		s.holder[i] = s.nobody
	}
	if labels != nil {
		for point, label := range labels {
			if label != qubo.Unlabelled {
				s.relabel(int32(point), label)
			}
		}
		return
	}
	var free []int32
	for point := range s.nobody {
		if point == 0 || s.view[point] != s.view[point-1] {
			free = s.deck
		}
		if len(free) > 0 {
			i := s.random.below(len(free))
			free[0], free[i] = free[i], free[0]
			s.relabel(point, free[0])
			free = free[1:]
		}
	}
}

// labels appends the labelling, in the terms of package qubo, to buf[:0].
func (s *state) labels(buf []int32) []int32 {
	buf = append(buf[:0], s.label[:s.nobody]...)
	for point, label := range buf {
		if label == s.none {
			buf[point] = qubo.Unlabelled
		}
	}
	return buf
}
