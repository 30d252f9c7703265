package model

import (
	"math"
	"math/bits"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// gridSide cells span an image's keypoints in each direction, so that a cell's
// number fits in a byte. A well matched pair has a few matches in each cell.
const gridSide = 16

// A cellSet is a set of an image's cells.
type cellSet [gridSide * gridSide / 64]uint64

func (s *cellSet) add(cell uint8)      { s[cell/64] |= 1 << (cell % 64) }
func (s *cellSet) has(cell uint8) bool { return s[cell/64]&(1<<(cell%64)) != 0 }

// dilated adds the cells that border on those of a set.
func (s *cellSet) dilated() (wide cellSet) {
	const firstColumn, lastColumn = 0x0001000100010001, 0x8000800080008000
	var rows cellSet
	for i, word := range s {
		rows[i] = word | word&^lastColumn<<1 | word&^firstColumn>>1
	}
	for i, word := range rows {
		wide[i] |= word | word<<gridSide | word>>gridSide
		if i > 0 {
			wide[i] |= rows[i-1] >> (64 - gridSide)
			wide[i-1] |= word << (64 - gridSide)
		}
	}
	return wide
}

func (s *cellSet) count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// A grid divides the directions in which an image has keypoints into cells.
type grid struct {
	left, top, perX, perY float64
	// matched has the cells in which any pair has a match.
	matched cellSet
}

// equalArea is Lambert's azimuthal projection of a direction, which serves any lens.
func equalArea(vx, vy, vz float64) (x, y float64) {
	norm := length(vx, vy, vz)
	scale := 1 / math.Sqrt(norm*(norm+vz))
	return scale * vx, scale * vy
}

// cell returns the cell of a direction in the camera's frame, if it has one.
func (g *grid) cell(vx, vy, vz float64) (cell uint8, inside bool) {
	x, y := equalArea(vx, vy, vz)
	x, y = (x-g.left)*g.perX, (y-g.top)*g.perY
	if !(x >= 0 && x < gridSide && y >= 0 && y < gridSide) {
		return 0, false
	}
	return uint8(int(y)*gridSide + int(x)), true
}

// newGrid lays a grid over some rays.
func newGrid(rays []geometry.Ray) grid {
	const looked, margin = 512, 0.02
	left, top, right, bottom := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for i := 0; i < len(rays); i += 1 + len(rays)/looked {
		if x, y := equalArea(rays[i].Coordinates()); math.Abs(x+y) < math.MaxFloat64 {
			left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
		}
	}
	width, height := right-left, bottom-top
	return grid{left: left - margin*width, top: top - margin*height, perX: gridSide / (1 + 2*margin) / width, perY: gridSide / (1 + 2*margin) / height}
}

// layGrid makes an image's grid, and finds the cells of its matched nodes.
func (g *group) layGrid(image int) {
	first, end := g.FirstNode[image], g.FirstNode[image+1]
	own := &g.grids[image]
	*own = newGrid(g.rays[first:end])
	for node := first; node < end; node++ {
		if g.Degrees[node] > 0 {
			g.cellOf[node], _ = own.cell(g.rays[node].Coordinates())
			own.matched.add(g.cellOf[node])
		}
	}
}
