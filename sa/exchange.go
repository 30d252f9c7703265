package sa

// An exchange is the workspace of the move that swaps two labels in a set of
// views. That one move merges two tracks, splits one, hands a cluster of points
// from one to the other, and crosses them over.
type exchange struct {
	// views lists those that use either label, the swapped ones first.
	views []int32
	// rise is what swapping each view would add to the objective.
	rise []score
	// side is +1 for the holders of the first label, -1 for those of the second,
	// and 0 for other points and between moves.
	side []score
}

func (x *exchange) resize(views, points int) {
	x.rise = zeroed(x.rise, views)
	x.side = zeroed(x.side, points+1)
}

// swapLabels tries to swap labels a and b in a set of views, which it grows
// from the view seed by always adding the view that gains most, as Kernighan
// and Lin do. It takes the best set on the way if that gains more than least.
func (s *state) swapLabels(a, b, seed int32, least score) {
	views, rise, side := s.exchange.views[:0], s.exchange.rise, s.exchange.side
	next := 0
	for view := range int32(s.views) {
		holders := s.holdersOf(view)
		p, q := holders[a], holders[b]
		if p == q {
			continue
		}
		if view == seed {
			next = len(views)
		}
		views = append(views, view)
		side[p], side[q] = 1, -1
		rise[view] = s.gain(p, b) - s.gain(p, a) + s.gain(q, a) - s.gain(q, b)
	}
	s.exchange.views = views

	// Swapping every view would only rename the labels.
	sum, taken := score(0), 0
	for i := range min(len(views)-1, maxExchange) {
		views[i], views[next] = views[next], views[i]
		sum += rise[views[i]]
		if sum > least {
			least, taken = sum, i+1
		}
		holders := s.holdersOf(views[i])
		for _, l := range s.linksOf(holders[a]) {
			rise[s.view[l.point]] += 2 * l.weight * side[l.point]
		}
		for _, l := range s.linksOf(holders[b]) {
			rise[s.view[l.point]] -= 2 * l.weight * side[l.point]
		}
		next = i + 1 + steepest(rise, views[i+1:])
	}

	for i, view := range views {
		holders := s.holdersOf(view)
		p, q := holders[a], holders[b]
		side[p], side[q] = 0, 0
		if i < taken {
			holders[a], holders[b] = s.nobody, s.nobody
			s.relabel(p, b)
			s.relabel(q, a)
		}
	}
}

// steepest returns the place among views of the one with the greatest rise.
func steepest(rise []score, views []int32) int {
	at, most := 0, rise[views[0]]
	for i, view := range views {
		if r := rise[view]; r > most {
			at, most = i, r
		}
	}
	return at
}

// maxExchange bounds the views of one swap, and so its time.
const maxExchange = 256

// swapNear tries swapLabels from a random point: for its label and that of a neighbour to which it has a violated positive edge, or else any other label.
func (s *state) swapNear(least score) {
	point := int32(s.random.below(int(s.nobody)))
	a, b := s.label[point], int32(s.random.below(int(s.none)))
	if links := s.linksOf(point); len(links) > 0 {
		if l := links[s.random.below(len(links))]; l.weight > 0 && s.label[l.point] != a && s.label[l.point] != s.none {
			b = s.label[l.point]
		}
	}
	if a != b && a != s.none {
		s.swapLabels(a, b, s.view[point], least)
	}
}
