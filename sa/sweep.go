package sa

import "math"

// sweep offers the points from first to end each label in turn, and draws by
// the heat-bath rule. The heat is the temperature over noiseUnit; at 0 it takes
// only gains.
func (s *state) sweep(first, end int32, heat score) {
	for point := first; point < end; point++ {
		var to int32
		if s.dense {
			to = s.drawFromTable(point, heat)
		} else {
			to = s.drawFromNeighbours(point, heat)
		}
		if to != s.label[point] {
			s.move(point, to)
		}
	}
}

// floor is the gain that a point can fall back on by dropping its label.
func (s *state) floor(point int32) score {
	if point < s.pinned {
		return worst
	}
	return 0
}

// move gives a point a label. Its holder takes the point's old label, or none
// where that gains more.
func (s *state) move(point, to int32) {
	from, holders := s.label[point], s.holdersOf(s.view[point])
	occupant := holders[to]
	holders[from] = s.nobody
	s.relabel(point, to)
	if s.gain(occupant, from) < s.floor(point) {
		from = s.none
	}
	s.relabel(occupant, from)
}

func (s *state) drawFromTable(point int32, heat score) int32 {
	stride, from, floor := s.stride, int(s.label[point]), s.floor(point)
	choices := stride
	if point < s.pinned {
		choices--
	}
	gains := s.gains
	own, holders := gains[int(point)*stride:][:choices], s.holdersOf(s.view[point])[:choices]
	noise := s.gumbel[s.random.next()%noiseStarts:][:choices]
	stay := own[from] + heat*score(noise[from]) + s.tolerance
	// The low bits of best hold the label.
	best := score(math.MinInt64)
	for label, gain := range own {
		row := int(holders[label]) * stride
		value := gain + max(gains[row+from], floor) - gains[row+label] + heat*score(noise[label])
		best = max(best, value*noiseStretch+score(label))
	}
	if best < (stay+1)*noiseStretch {
		return int32(from)
	}
	return int32(best & (noiseStretch - 1))
}

// drawFromNeighbours is drawFromTable for the labels of the point's neighbours,
// none, and one more at random.
func (s *state) drawFromNeighbours(point int32, heat score) int32 {
	from, floor, holders, links := s.label[point], s.floor(point), s.holdersOf(s.view[point]), s.linksOf(point)
	for _, l := range links {
		s.sums[s.label[l.point]] += l.weight
	}
	s.sums[s.none] = 0
	noise := func() score { return heat * score(s.gumbel[s.random.next()%noiseStarts]) }
	choice, best := from, s.sums[from]+noise()+s.tolerance
	offer := func(label int32) {
		if label == from {
			return
		}
		occupant := holders[label]
		if value := s.sums[label] + max(s.gain(occupant, from), floor) - s.gain(occupant, label) + noise(); value > best {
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
