package sa

import "math"

// sweep offers the points from first to end each label in turn, and draws by
// the heat-bath rule. At temperature 0 it takes only gains.
func (s *state) sweep(first, end int32, temperature float64) {
	for point := first; point < end; point++ {
		var to int32
		if s.dense {
			to = s.drawFromTable(point, temperature)
		} else {
			to = s.drawFromNeighbours(point, temperature)
		}
		if to != s.label[point] {
			s.move(point, to)
		}
	}
}

// floor is the gain that a point can fall back on by dropping its label.
func (s *state) floor(point int32) float64 {
	if point < s.pinned {
		return math.Inf(-1)
	}
	return 0
}

// move gives a point a label. Its holder takes the point's old label, or none
// where that gains more.
func (s *state) move(point, to int32) {
	from, holders := s.label[point], s.holdersOf(s.view[point])
	rival := holders[to]
	holders[from] = s.nobody
	s.relabel(point, to)
	if s.gain(rival, from) < s.floor(point) {
		from = s.none
	}
	s.relabel(rival, from)
}

func (s *state) drawFromTable(point int32, temperature float64) int32 {
	stride, from, floor := s.stride, int(s.label[point]), s.floor(point)
	choices := stride
	if point < s.pinned {
		choices--
	}
	gains := s.gains
	own, holders := gains[int(point)*stride:][:choices], s.holdersOf(s.view[point])[:choices]
	noise := s.gumbel[s.random.next()%noiseStarts:][:choices]
	choice, best := from, own[from]+temperature*float64(noise[from])+s.tolerance
	for label, gain := range own {
		row := int(holders[label]) * stride
		fallback := gains[row+from]
		if fallback < floor {
			fallback = floor
		}
		if value := gain + fallback - gains[row+label] + temperature*float64(noise[label]); value > best && label != from {
			choice, best = label, value
		}
	}
	return int32(choice)
}

// drawFromNeighbours is drawFromTable for the labels of the point's neighbours,
// none, and one more at random.
func (s *state) drawFromNeighbours(point int32, temperature float64) int32 {
	from, floor, holders, links := s.label[point], s.floor(point), s.holdersOf(s.view[point]), s.linksOf(point)
	for _, l := range links {
		s.sums[s.label[l.point]] += l.weight
	}
	s.sums[s.none] = 0
	noise := func() float64 { return temperature * float64(s.gumbel[s.random.next()%noiseStarts]) }
	choice, best := from, s.sums[from]+noise()+s.tolerance
	offer := func(label int32) {
		if label == from {
			return
		}
		rival := holders[label]
		if value := s.sums[label] + max(s.gain(rival, from), floor) - s.gain(rival, label) + noise(); value > best {
			choice, best = label, value
		}
	}
	offer(int32(s.random.below(int(s.none))))
	if point >= s.pinned {
		offer(s.none)
	}
	for _, l := range links {
		label := s.label[l.point]
		if s.sums[label] > 0 {
			offer(label)
		}
		s.sums[label] = 0
	}
	return choice
}
