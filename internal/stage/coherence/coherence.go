// Package coherence finds the matches that move unlike their neighbours, after
// AdaLAM (Cavalli et al. 2020). It finds a window that is matched to the next
// window, which may well lie on the epipolar line. It needs no camera, and the
// later stages fit their geometry to the matches that it passes.
package coherence

import (
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

type correspondence = geometry.Correspondence

// A Motion is how a match moves, compared with its neighbours.
type Motion uint8

// The motions.
const (
	// Coherent matches move like their neighbours, or could not be judged.
	Coherent Motion = iota
	// Repeated matches are duplicates of an earlier match of the pair.
	Repeated
	// Scattered matches disagree with neighbours that also disagree with each other, as in foliage.
	Scattered
	// Stray matches disagree with neighbours that agree with each other.
	Stray
	// Still matches belong to the background.
	Still
)

// Counts tells that a match may yet be found right.
func (m Motion) Counts() bool { return m != Repeated && m != Still }

// A Result has the motion of every match, by pair, and why some pairs were not judged.
type Result struct {
	Motions  [][]Motion
	Silences []silence.Reason
	// Coherent counts each pair's coherent matches.
	Coherent []int
}

// Of returns the part of the result that concerns a group of images.
func (r *Result) Of(group *matchgraph.Group) *Result {
	pairs := group.WholePairs
	return &Result{matchgraph.Pick(r.Motions, pairs), matchgraph.Pick(r.Silences, pairs), matchgraph.Pick(r.Coherent, pairs)}
}

// Sample appends up to count of the coherent matches of pair p, evenly spread.
func (r *Result) Sample(sample []scene.Match, pair *scene.Pair, p, count int) []scene.Match {
	credit := r.Coherent[p] - 1
	for m, motion := range r.Motions[p] {
		if motion != Coherent {
			continue
		}
		credit += count
		if credit >= r.Coherent[p] {
			sample, credit = append(sample, pair.Matches[m]), credit-r.Coherent[p]
		}
	}
	return sample
}

const (
	// neighbourCount is large enough to outvote the wrong matches on one repeated element, such as a window.
	neighbourCount = 24
	// A match may miss the place that its neighbours give it by sizeShare of the
	// image's span, or by radiusShare of their distance from it, whichever is more.
	sizeShare   = 1.0 / 128
	radiusShare = 1.0 / 4
	// One that misses by more is cut if most neighbours miss by less than a quarter
	// as much. Otherwise it is Scattered.
	closer = 1.0 / 4
)

// Grade compares every match but the background's with its neighbours.
func Grade(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, stored []cameras.Camera, still *background.Result) (*Result, error) {
	r := &Result{matchgraph.PerMatch[Motion](g), make([]silence.Reason, len(g.Pairs)), make([]int, len(g.Pairs))}
	return r, parallel.Each(ctx, run, len(g.Pairs), func(w *workspace, p int) {
		w.load(g, p, still, r.Motions[p])
		r.Silences[p] = silence.FewMatches
		if len(w.matches) >= scene.MinInliers {
			first, second := &stored[g.Pairs[p].Image1], &stored[g.Pairs[p].Image2]
			if g.Flipped(p) {
				first, second = second, first
			}
			for _, outlier := range w.incoherent(frameOf(first), frameOf(second)) {
				r.Motions[p][w.origins[outlier.index]] = outlier.motion
			}
			r.Silences[p] = silence.None
		}
		for _, motion := range r.Motions[p] {
			if motion == Coherent {
				r.Coherent[p]++
			}
		}
	})
}

// A workspace is a thread's reusable memory.
type workspace struct {
	neighbourhoods
	motion   geometry.Affine
	suspects []int
	outliers []outlier
	matchgraph.RepeatFinder
	// origins has the index in the pair of each match to compare.
	origins []int
}

// load gathers a pair's matches, and marks those that are left out.
func (w *workspace) load(g *matchgraph.Graph, p int, still *background.Result, motions []Motion) {
	for _, m := range w.Repeats(g, p) {
		motions[m] = Repeated
	}
	pair, flipped := &g.Pairs[p], g.Flipped(p)
	first, second := g.Images[pair.Image1].Keypoints, g.Images[pair.Image2].Keypoints
	// Fetching the keypoints in a separate loop lets the cache misses overlap.
	all := slices.Grow(w.matches[:0], len(pair.Matches))[:len(pair.Matches)]
	for m, match := range pair.Matches {
		a, b := first[match[0]], second[match[1]]
		all[m] = correspondence{X1: a.X, Y1: a.Y, X2: b.X, Y2: b.Y}
	}
	w.matches, w.origins = all[:0], w.origins[:0]
	for m, c := range all {
		if flipped {
			c = c.Reversed()
		}
		switch {
		case motions[m] == Repeated:
		case still.Still != nil && still.Holds(g.Nodes(pair, pair.Matches[m])):
			motions[m] = Still
		case c.Finite():
			w.matches, w.origins = append(w.matches, c), append(w.origins, m)
		}
	}
}

// A frame is an image in which neighbours are expected to land together.
type frame struct {
	// tolerance is in pixels. So is period, the width of a panorama, or else 0.
	tolerance, period float64
}

func frameOf(c *cameras.Camera) frame {
	if c.Spherical() {
		return frame{sizeShare * c.Span(), c.Width}
	}
	return frame{tolerance: sizeShare * c.Span()}
}

// unwrap carries matches across a panorama's seam, to the side where most of them land. It returns a column there.
func (f frame) unwrap(matches []correspondence) (column float64) {
	if f.period == 0 {
		return 0
	}
	var x, y float64
	for i := range matches {
		sin, cos := math.Sincos(2 * math.Pi * float64(matches[i].X2) / f.period)
		x, y = x+cos, y+sin
	}
	column = math.Atan2(y, x) * f.period / (2 * math.Pi)
	for i := range matches {
		matches[i] = f.near(column, matches[i])
	}
	return column
}

func (f frame) near(column float64, c correspondence) correspondence {
	if f.period != 0 {
		c.X2 = float32(column + math.Remainder(float64(c.X2)-column, f.period))
	}
	return c
}

// An outlier is an incoherent match.
type outlier struct {
	index  int
	motion Motion
}

// incoherent lists the matches that disagree with their neighbours in either
// image. It may exchange the images of the matches.
func (w *workspace) incoherent(first, second frame) []outlier {
	// Most matches agree closely with a whole tile, and need no fit of their own.
	w.suspects, w.outliers = w.suspects[:0], w.outliers[:0]
	w.index()
	for tile, keys := range w.tiles(neighbourCount) {
		second.unwrap(tile)
		if !w.motion.Fit(tile, second.tolerance) {
			continue
		}
		for i, k := range keys {
			if w.motion.Misses(i, second.tolerance) {
				w.suspects = append(w.suspects, k.index())
			}
		}
	}
	w.testSuspects(second)
	if len(w.suspects) > 0 {
		for i := range w.matches {
			w.matches[i] = w.matches[i].Reversed()
		}
		w.index()
		w.testSuspects(first)
	}
	return w.outliers
}

// testSuspects fits each suspect's own neighbours in the first image. A suspect stays
// one if it neither disagrees with them nor lands within the tolerance.
func (w *workspace) testSuspects(other frame) {
	undecided := w.suspects[:0]
	for _, i := range w.suspects {
		neighbours, radius := w.nearest(w.matches[i], neighbourCount)
		suspect := other.near(other.unwrap(neighbours), w.matches[i])
		ok := w.motion.Fit(neighbours, other.tolerance)
		switch miss := w.motion.Miss(suspect); {
		case !ok || miss <= other.tolerance:
		case miss <= radiusShare*radius*w.motion.Scale():
			undecided = append(undecided, i)
		case 2*w.motion.Within(closer*miss) > len(neighbours):
			w.outliers = append(w.outliers, outlier{i, Stray})
		default:
			w.outliers = append(w.outliers, outlier{i, Scattered})
		}
	}
	w.suspects = undecided
}
