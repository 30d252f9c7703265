package qubo

import (
	"math"
	"slices"
)

// lambdaMargin is how far a derived λ exceeds its bound, as a share of the
// mean size of a weight.
const lambdaMargin = 0.25

// lambdas weigh the constraints of a model.
type lambdas struct {
	// row keeps each point to one label, and column each view's labels to one point.
	row, column []float64
	// ceiling is a λ that suffices for any conflict of that variable. It may be nil.
	ceiling []float64
}

// lambdas returns the given λ for every constraint, or derives them if it is 0.
//
// Any bits can be made valid in three steps, none of which loses as much
// energy in the objective as it saves in penalties. So no minimum is invalid.
//
//  1. Put the labels in random order, and let each point keep its first. An edge
//     whose ends shared s of the u labels that they held loses 2ws(1 - 1/u) on
//     average, at most w for each pair of labels on either end. Half of the
//     point's positive weights therefore suffices as a row's λ.
//  2. Let each label keep a random one of its points in each view. Say that no
//     point has more than B of positive weight towards one other view. Between c
//     points here and d there, 2B·min(c,d)(1 - 1/cd) is lost at most, which is 1.5B
//     or less for each pair of points on either side, and B towards view 0. Half
//     of that, summed over the other views, suffices as a column's λ.
//  3. In a total problem, give the free labels to the free points, each of which
//     loses at most twice its negative weights.
//
// A conflict costs 2λ in a partial problem. In a total one it costs λ, once the
// rewards for set bits are counted, so there the bounds double.
func (m *Model) lambdas(given float64) lambdas {
	p, g := m.problem, m.graph
	l := lambdas{
		row:    slices.Repeat([]float64{given}, len(g.links)),
		column: slices.Repeat([]float64{given}, len(p.Views)),
	}
	if given != 0 {
		return l
	}
	margin := lambdaMargin * g.meanWeight()
	for view, pull := range g.viewPulls() {
		worstRepulsion := 0.0
		for point := g.firsts[view]; point < g.firsts[view+1]; point++ {
			attraction, repulsion := g.support(point)
			worstRepulsion = max(worstRepulsion, repulsion)
			l.row[point] = attraction/2 + margin
			if p.Total {
				l.row[point] = max(attraction, 2*repulsion) + margin
			}
		}
		l.column[view] = pull/2 + margin
		if p.Total {
			l.column[view] = pull + 2*worstRepulsion + margin
		}
	}
	if !p.Total {
		// Clearing one bit of a conflict loses no more than that bit can gain.
		l.ceiling = make([]float64, len(m.Linear))
		for i, bias := range m.Linear {
			l.ceiling[i] = -bias / 2
		}
		for _, c := range m.Couplings {
			l.ceiling[c.I] += max(-c.Weight/2, 0)
			l.ceiling[c.J] += max(-c.Weight/2, 0)
		}
		for i, gain := range l.ceiling {
			l.ceiling[i] = max(gain, 0) + margin
		}
	}
	return l
}

// viewPulls returns each view's sum over the other views in step 2 of lambdas.
func (g *graph) viewPulls() []float64 {
	type viewPair struct{ low, high int32 }
	pulls := make([]float64, len(g.firsts)-1)
	most := map[viewPair]float64{}
	for point, links := range g.links {
		here, sum := g.viewOf[point], 0.0
		for i, l := range links {
			there := g.viewOf[l.point]
			sum += max(l.weight, 0)
			if i+1 < len(links) && g.viewOf[links[i+1].point] == there {
				continue
			}
			pair := viewPair{min(here, there), max(here, there)}
			if rise := sum - most[pair]; rise > 0 {
				most[pair] = sum
				if pair.low != 0 {
					rise *= 1.5
				}
				pulls[here] += rise
				pulls[there] += rise
			}
			sum = 0
		}
	}
	return pulls
}

// meanWeight returns the mean size of a weight, or 1 if there is none.
func (g *graph) meanWeight() float64 {
	sum, count := 0.0, 0
	for _, links := range g.links {
		for _, l := range links {
			sum += math.Abs(l.weight)
			count++
		}
	}
	if count == 0 {
		return 1
	}
	return sum / float64(count)
}
