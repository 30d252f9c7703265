package evidence

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/parallel"
)

// depth asks a third view where on its epipolar line a match should be: all of
// a keypoint's matches must put it equally far away. That refutes wrong matches
// which their neighbours support, and confirms true ones at a depth edge.
type depth struct{}

const (
	// A match may be off along its line by depthShare of the image's size, or by
	// spreadScale times what is usual in its pair, whichever is more.
	depthShare  = 1.0 / 256
	spreadScale = 8
	// minShared keypoints relate the baseline of a pair to those of the others.
	minShared = 5
	// confirmedWeight is that of a match which only a third view speaks for.
	confirmedWeight = 0.5
)

func (depth) Name() string { return "three-view depth" }

// A verdict is what one end of a match says about it. The higher of the two holds.
type verdict uint8

const (
	alone verdict = iota
	unsure
	confirmed
	refuted
)

func (depth) prepare(ctx context.Context, w *Weights) (weigher, error) {
	// Each end has its own verdict, as images run side by side.
	verdicts := matchgraph.PerMatch[[2]verdict](w.graph)
	ranged := make([][2]bool, len(w.pairs))
	err := parallel.For(ctx, w.threads, len(w.graph.Images), func(d *depthMap, image int) {
		d.reset(w, image)
		// The smaller pair loses a dispute, and incoherent matches come last of all.
		for i := range d.views {
			if view := &d.views[i]; d.align(view, i == 0) {
				d.judge(view, matchgraph.Kept, verdicts[view.pair])
			}
		}
		for i := range d.views {
			if view := &d.views[i]; view.scale != 0 {
				d.judge(view, matchgraph.Incoherent, verdicts[view.pair])
				ranged[view.pair][view.side] = len(d.views) > 1
			}
		}
	})
	return func(_ *scratch, p int) silence {
		if w.pairs[p].pose == nil {
			return noPose
		}
		if ranged[p] == [2]bool{} {
			return noThirdView
		}
		for m, ends := range verdicts[p] {
			switch verdict := max(ends[0], ends[1]); {
			case verdict == refuted, verdict == unsure && w.Doubts[p][m] == matchgraph.Incoherent:
				w.doubt(p, m, 0, matchgraph.Incoherent)
			case verdict == confirmed && w.Doubts[p][m] == matchgraph.Incoherent:
				w.Match[p][m], w.Doubts[p][m] = confirmedWeight, matchgraph.Kept
			}
		}
		return spoke
	}, err
}

// A ranging is an inverse depth, with its precision in pixels per unit.
type ranging struct{ inverseDepth, precision float64 }

// dispute is by how many pixels two rangings differ, in the view that is less sure.
func (r ranging) dispute(other ranging) float64 {
	return math.Abs(r.inverseDepth-other.inverseDepth) * min(r.precision, other.precision)
}

// A depthMap ranges the keypoints of one image, on the scale of its largest pair.
type depthMap struct {
	*Weights
	best   []ranging
	views  []view
	shared [][2]ranging
	values []float64
}

// A view is a pair with a pose, seen from the image on one of its sides.
type view struct {
	geometry.Rangefinder
	pair, side int
	// scale leads from the pair's baseline to the map's, and is 0 while unknown.
	scale, tolerance float64
}

func (d *depthMap) reset(w *Weights, image int) {
	g := w.graph
	d.Weights, d.views = w, d.views[:0]
	d.best = append(d.best[:0], make([]ranging, len(g.Images[image].Keypoints))...)
	for _, p := range g.PairsOf[image] {
		switch pose := w.pairs[p].pose; {
		case pose == nil || w.pairs[p].tolerance == 0:
		case g.Pairs[p].Image1 == image:
			d.views = append(d.views, view{Rangefinder: pose.Rangefinder(), pair: int(p)})
		default:
			d.views = append(d.views, view{Rangefinder: pose.Reversed().Rangefinder(), pair: int(p), side: 1})
		}
	}
	slices.SortStableFunc(d.views, func(a, b view) int { return cmp.Compare(w.pairs[b.pair].support, w.pairs[a.pair].support) })
}

// measure ranges one of a view's matches, and finds the keypoint's best ranging so far.
func (d *depthMap) measure(v *view, m int) (r ranging, best *ranging) {
	pair := &d.graph.Pairs[v.pair]
	match := pair.Matches[m]
	c := d.between(d.graph.Nodes(pair, match))
	if v.side == 1 {
		c = c.Reversed()
	}
	r.inverseDepth, r.precision = v.InverseDepth(c)
	return r, &d.best[match[v.side]]
}

func (r ranging) scaled(scale float64) ranging {
	return ranging{r.inverseDepth * scale, r.precision / math.Abs(scale)}
}

// align finds a view's scale and tolerance from the keypoints that the map has already.
func (d *depthMap) align(v *view, first bool) bool {
	v.tolerance = depthShare * d.size(v.pair)
	if first {
		v.scale = 1
		return true
	}
	d.shared, d.values = d.shared[:0], d.values[:0]
	doubts := d.Doubts[v.pair]
	for m := 0; m < len(doubts); m += 1 + len(doubts)/smallSample {
		r, best := d.measure(v, m)
		if ratio := best.inverseDepth / r.inverseDepth; doubts[m] == matchgraph.Kept && ratio != 0 && ratio*0 == 0 {
			d.shared, d.values = append(d.shared, [2]ranging{r, *best}), append(d.values, ratio)
		}
	}
	if len(d.shared) < minShared {
		return false
	}
	v.scale = median(d.values)
	for i, both := range d.shared {
		d.values[i] = both[0].scaled(v.scale).dispute(both[1])
	}
	v.tolerance = max(v.tolerance, spreadScale*median(d.values))
	return true
}

// judge compares a view's matches of one kind with the map, and adds those that agree to it.
func (d *depthMap) judge(v *view, kind matchgraph.Fate, verdicts [][2]verdict) {
	strict := depthShare * d.size(v.pair)
	for m, doubt := range d.Doubts[v.pair] {
		if doubt != kind {
			continue
		}
		r, best := d.measure(v, m)
		switch r = r.scaled(v.scale); {
		case best.precision == 0:
		case r.dispute(*best) > v.tolerance:
			verdicts[m][v.side] = refuted
			continue
		case math.Abs(r.inverseDepth-best.inverseDepth)*r.precision < strict:
			verdicts[m][v.side] = confirmed
		default:
			verdicts[m][v.side] = unsure
		}
		if r.precision > best.precision {
			*best = r
		}
	}
}
