package coherence

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// neighbourhoods finds the matches that are near each other in the first image.
type neighbourhoods struct {
	sorter
	matches []correspondence
	// byX orders the matches from left to right. xs and ys have their first keypoints in that order, followed by padding that lies in no disc.
	byX, byY []key
	xs, ys   []float32
	// limit is the squared radius of the last neighbourhood, and the first guess for the next one.
	limit float32
	// marks has a bit for each spot from the first on, which tells that it is in the last disc.
	marks []byte
	first int
	// near has the squared distances of the marked spots.
	near, scratch []key
	found         []correspondence
}

// index sorts the matches, which are at least one, for tiles and nearest.
func (n *neighbourhoods) index() {
	matches := n.matches
	n.unsorted, n.xs, n.ys = n.unsorted[:0], n.xs[:0], n.ys[:0]
	for i := range matches {
		n.unsorted = append(n.unsorted, newKey(matches[i].X1, i))
	}
	n.byX = n.sort(n.byX)
	for _, k := range n.byX {
		n.xs, n.ys = append(n.xs, matches[k.index()].X1), append(n.ys, matches[k.index()].Y1)
	}
	for range lanes {
		n.xs, n.ys = append(n.xs, float32(math.Inf(1))), append(n.ys, 0)
	}
}

// tiles cuts the matches into strips, and those into tiles of at least size
// matches. It yields each tile's matches with their keys.
func (n *neighbourhoods) tiles(size int) iter.Seq2[[]correspondence, []key] {
	return func(yield func([]correspondence, []key) bool) {
		for strip := range split(n.byX, int(math.Sqrt(float64(len(n.byX)/size)))) {
			n.unsorted = n.unsorted[:0]
			for _, k := range strip {
				n.unsorted = append(n.unsorted, newKey(n.matches[k.index()].Y1, k.index()))
			}
			n.byY = n.sort(n.byY)
			for tile := range split(n.byY, len(strip)/size) {
				if !yield(n.gather(tile), tile) {
					return
				}
			}
		}
	}
}

// split yields that many parts of nearly equal length, and at least one.
func split(keys []key, parts int) iter.Seq[[]key] {
	parts = max(parts, 1)
	return func(yield func([]key) bool) {
		for i := range parts {
			if !yield(keys[i*len(keys)/parts : (i+1)*len(keys)/parts]) {
				return
			}
		}
	}
}

func (n *neighbourhoods) gather(keys []key) []correspondence {
	found := slices.Grow(n.found[:0], len(keys))[:len(keys)]
	for i, k := range keys {
		found[i] = n.matches[k.index()]
	}
	n.found = found
	return found
}

// nearest returns up to count of the matches that are nearest to c, from left to right,
// and the distance of the furthest. Those on the very spot of c are no neighbours.
func (n *neighbourhoods) nearest(c correspondence, count int) (found []correspondence, radius float64) {
	d := disc{x: c.X1, y: c.Y1}
	near := n.marked(d, n.enclose(d, count))
	if len(near) == 0 {
		return nil, 0
	}
	near, furthest := n.least(near, min(count, len(near)))
	n.limit = float32(furthest.number())
	return n.gather(near), math.Sqrt(furthest.number())
}

// Dropping up to spare surplus matches is quicker than searching a smaller disc.
const spare = 3

// enclose marks a disc with at least count matches if there are so many, and seldom over spare more. It counts them.
func (n *neighbourhoods) enclose(d disc, count int) (inside int) {
	const maxGuesses = 6
	// enough is the least limit known to hold count matches, and tooFew the largest known not to.
	tooFew, enough := float32(0), float32(math.Inf(1))
	d.limit = max(n.limit, 1)
	for guess := 0; guess < maxGuesses && len(n.byX) > count+spare; guess++ {
		inside = n.mark(d)
		switch {
		case inside < count:
			tooFew = d.limit
		case inside > count+spare:
			enough = d.limit
		default:
			return inside
		}
		// The number of matches is about proportional to the disc's area.
		d.limit *= (float32(count) + spare/2.0) / float32(max(inside, 1))
		if d.limit <= tooFew || d.limit >= enough {
			d.limit = (tooFew + enough) / 2
		}
	}
	d.limit = enough
	return n.mark(d)
}

// mark counts and marks the matches in a disc.
func (n *neighbourhoods) mark(d disc) (inside int) {
	// Testing this many spots takes no longer than finding those that are near enough in x.
	const few = 256
	from, to := 0, len(n.byX)
	if to > few {
		reach := 1.001 * math.Sqrt(float64(d.limit)) // with room for rounding
		from, to = n.leftOf(float64(d.x)-reach), n.leftOf(float64(d.x)+reach)
	}
	// The marks are read in words of eight bytes.
	size := (to - from + lanes - 1) / lanes
	n.first, n.marks = from, slices.Grow(n.marks[:0], size+8)[:size]
	binary.LittleEndian.PutUint64(n.marks[size:size+8], 0)
	return d.mark(n.xs[from:], n.ys[from:], n.marks)
}

// marked returns the squared distances of the marked matches, of which there are count.
func (n *neighbourhoods) marked(d disc, count int) []key {
	near, taken := slices.Grow(n.near[:0], count)[:count], 0
	marks, keys := n.marks, n.byX[n.first:]
	xs, ys := n.xs[n.first:][:len(keys)], n.ys[n.first:][:len(keys)]
	for b := 0; b < len(marks); b += 8 {
		for word := binary.LittleEndian.Uint64(marks[b : b+8]); word != 0; word &= word - 1 {
			// Counting the bits below the lowest is quicker than searching for it.
			place := lanes*b + bits.OnesCount64(^word&(word-1))
			near[taken] = newKey(d.squaredDistance(xs[place], ys[place]), keys[place].index())
			taken++
		}
	}
	n.near = near
	return near
}

// least keeps the least count of some keys, in their order, and also returns the largest of those.
func (n *neighbourhoods) least(keys []key, count int) (kept []key, largest key) {
	if len(keys) > count+spare {
		n.scratch = append(n.scratch[:0], keys...)
		largest = geometry.Select(n.scratch, count-1)
	} else {
		// These are the largest keys, in order, one more than can be spare.
		var a, b, c, d key
		for _, k := range keys {
			a, b, c, d = max(a, k), max(b, min(a, k)), max(c, min(b, k)), max(d, min(c, k))
		}
		largest = [spare + 1]key{a, b, c, d}[len(keys)-count]
	}
	taken := 0
	for _, k := range keys {
		keys[taken] = k
		taken += geometry.OneIf(k <= largest)
	}
	return keys[:taken], largest
}

// leftOf counts the matches left of a column.
func (n *neighbourhoods) leftOf(x float64) int {
	low := 0
	for size := len(n.byX); size > 1; size -= size / 2 {
		low += size / 2 & -geometry.OneIf(float64(n.xs[low+size/2-1]) < x)
	}
	return low + geometry.OneIf(float64(n.xs[low]) < x)
}
