package embed

import (
	"cmp"
	"slices"

	"github.com/qsync-sfm/qsync/qpu/internal/topology"
)

// A line is a row or a column of the lattice.
type line struct {
	position int
	// The qubits have consecutive ids from first, and each is span long. The
	// first begins at start.
	first       int32
	count       int
	start, span int
}

// A grid is a chip seen as crossing lines, possibly turned by half a circle.
type grid struct {
	chip *topology.Graph
	// lines holds the columns and the rows, by position.
	lines [2][]line
	// sign is -1 if the chip is turned: positions are then negated.
	sign int
	// intactTo holds the last qubit of the unbroken run that begins at each
	// qubit, or -1 for a dead one.
	intactTo []int32
}

func newGrid(chip *topology.Graph, sign int) *grid {
	g := &grid{chip: chip, sign: sign, intactTo: make([]int32, chip.Size())}
	for q := range int32(chip.Size()) {
		s := chip.Segment(q)
		if s.Line == len(g.lines[s.Axis]) {
			g.lines[s.Axis] = append(g.lines[s.Axis], line{sign * s.Position, q, 0, s.From, s.To - s.From})
		}
		g.lines[s.Axis][s.Line].count++
	}
	for q := int32(chip.Size() - 1); q >= 0; q-- {
		switch {
		case !chip.Has(q):
			g.intactTo[q] = -1
		case chip.Coupler(q, q+1) >= 0:
			g.intactTo[q] = g.intactTo[q+1]
		default:
			g.intactTo[q] = q
		}
	}
	if sign < 0 {
		slices.Reverse(g.lines[0])
		slices.Reverse(g.lines[1])
	}
	return g
}

// from returns the lines of an axis at and after a position.
func (g *grid) from(axis, position int) []line {
	i, _ := slices.BinarySearchFunc(g.lines[axis], position, func(l line, p int) int { return cmp.Compare(l.position, p) })
	return g.lines[axis][i:]
}

// qubitAt returns the qubit of a line that crosses a position, or -1.
func (g *grid) qubitAt(l line, position int) int32 {
	offset := g.sign*position - l.start
	if offset < 0 || offset >= l.count*l.span {
		return -1
	}
	return l.first + int32(offset/l.span)
}

// An arm is a run of qubits along a line.
type arm struct{ first, last int32 }

// arm returns the part of a line between two positions, and whether it is intact.
func (g *grid) arm(l line, from, to int) (arm, bool) {
	a, b := g.qubitAt(l, from), g.qubitAt(l, to)
	run := arm{min(a, b), max(a, b)}
	return run, run.first >= 0 && run.last <= g.intactTo[run.first]
}

// triangle appends up to n chains that all cross each other, after Boothby,
// King and Roy, "Fast clique minor generation in Chimera qubit connectivity
// graphs" (2016). Each is a row from the left edge to the diagonal, then a
// column from there to the bottom edge. Lines with a dead part are passed
// over. The coupler at a crossing may be dead: few problems need them all.
func (g *grid) triangle(chains [][2]arm, left, top, bottom, n int) [][2]arm {
	columns, rows := g.from(0, left), g.from(1, top)
	for len(chains) < n && len(columns) > 0 && len(rows) > 0 && rows[0].position <= bottom {
		column, row := columns[0], rows[0]
		across, rowIntact := g.arm(row, left, column.position)
		down, columnIntact := g.arm(column, row.position, bottom)
		switch {
		case !rowIntact:
			rows = rows[1:]
		case !columnIntact || g.chip.Coupler(g.qubitAt(row, column.position), g.qubitAt(column, row.position)) < 0:
			columns = columns[1:]
		default:
			chains, rows, columns = append(chains, [2]arm{across, down}), rows[1:], columns[1:]
		}
	}
	return chains
}

// A tile is a clique embedding at some place on the chip.
type tile struct {
	arms [][2]arm
	// reach is how far down and right the tile extends on the unturned chip.
	reach [2]int
}

// fits reports whether the first n chains avoid the taken qubits.
func (t *tile) fits(n int, taken []bool) bool {
	for _, arms := range t.arms[:n] {
		for _, a := range arms {
			if slices.Contains(taken[a.first:a.last+1], true) {
				return false
			}
		}
	}
	return true
}

// chains returns the first n chains.
func (t *tile) chains(n int) Embedding {
	e := make(Embedding, n)
	for v := range e {
		for _, a := range t.arms[v] {
			for q := a.first; q <= a.last; q++ {
				e[v] = append(e[v], q)
			}
		}
	}
	return e
}

// tiles returns, for each corner on a coarse raster, the smallest triangle of
// n chains that has its right angle there.
func (g *grid) tiles(n int) []tile {
	rows := g.lines[1]
	first, last, span := rows[0].position, rows[len(rows)-1].position, rows[0].span
	// No smaller triangle holds n lines, even with nothing dead.
	least := (n - 1) * span / (len(rows) - len(g.from(1, first+span)))
	// Few large triangles fit on a chip, so a coarser raster does for them.
	step := (span + 2) / 3 * min(1+n/80, 2)
	var tiles []tile
	var chains [][2]arm
	for left := first + step/2; left+least <= last; left += step {
		for bottom := last - step/2; bottom-least >= first; bottom -= step {
			for top := bottom - least; top >= max(first, bottom-2*least-span); top-- {
				chains = g.triangle(chains[:0], left, top, bottom, n)
				if len(chains) == n {
					reach := [2]int{bottom, left + bottom - top}
					if g.sign < 0 {
						reach = [2]int{-top, -left}
					}
					tiles = append(tiles, tile{slices.Clone(chains), reach})
					break
				}
			}
		}
	}
	return tiles
}
