package viewgraph

import (
	"math"
	"math/bits"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// gridSide cells span an image's keypoints in each direction, so that a cell is
// one byte. A well matched pair has a few matches in each.
const gridSide = 16

// A mask is a set of an image's cells.
type mask [gridSide * gridSide / 64]uint64

func (m *mask) add(cell uint8)      { m[cell/64] |= 1 << (cell % 64) }
func (m *mask) has(cell uint8) bool { return m[cell/64]&(1<<(cell%64)) != 0 }

// widened adds the cells that border on those of a mask.
func (m *mask) widened() (wide mask) {
	const firstColumn, lastColumn = 0x0001000100010001, 0x8000800080008000
	var rows mask
	for i, word := range m {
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

func (m *mask) count() (n int) {
	for _, word := range m {
		n += bits.OnesCount64(word)
	}
	return n
}

// An outline sums up what an image sees.
type outline struct {
	// The grid divides the directions in which the image has keypoints.
	left, top, perX, perY float64
	// matched has the cells in which any pair has a match.
	matched mask
	// landmarks have one point for each cell in which a depth is known.
	landmarks []landmark
	// Nearly all depths lie between near and far.
	near, typical, far float64
	// depthNoise is the median of those of the image's rigid links.
	depthNoise float64
}

type landmark struct {
	point [3]float32
	cell  uint8
}

// flatten maps directions to a disc, with equal areas, so that it serves any lens.
func flatten(vx, vy, vz float64) (x, y float64) {
	length := math.Sqrt(vx*vx + vy*vy + vz*vz)
	scale := 1 / math.Sqrt(length*(length+vz))
	return scale * vx, scale * vy
}

// cell returns that of a direction and 1, or 0 and 0 outside the grid. It takes no
// Vector and makes no jump, as either would make expect several times slower.
func (o *outline) cell(vx, vy, vz float64) (cell uint8, inside int) {
	x, y := flatten(vx, vy, vz)
	x, y = (x-o.left)*o.perX, (y-o.top)*o.perY
	inside = geometry.OneIf(x >= 0) & geometry.OneIf(x < gridSide) & geometry.OneIf(y >= 0) & geometry.OneIf(y < gridSide)
	return uint8(inside * (int(y)*gridSide + int(x))), inside
}

// outline makes that of one image, and finds its nodes' cells.
func (j *judge) outline(values *[]float64, image int) {
	first, end := j.Graph.FirstNode[image], j.Graph.FirstNode[image+1]
	o := &j.images[image]
	o.span(j.Cameras.Rays[first:end])
	var placed mask
	*values = (*values)[:0]
	for node := first; node < end; node++ {
		if j.Graph.Degrees[node] == 0 {
			continue
		}
		cell, _ := o.cell(j.Cameras.Rays[node].Coordinates())
		j.cellOf[node] = cell
		o.matched.add(cell)
		if !placed.has(cell) && j.Depths.Inverse[node] != 0 {
			p, _ := j.point(node)
			placed.add(cell)
			o.landmarks = append(o.landmarks, landmark{[3]float32{float32(p[0]), float32(p[1]), float32(p[2])}, cell})
			*values = append(*values, p.Norm())
		}
	}
	const outliers, margin = 0.02, 1.2
	o.near, o.typical, o.far = geometry.Quantile(*values, outliers)/margin, geometry.Median(*values), geometry.Quantile(*values, 1-outliers)*margin
}

// span lays the grid over some rays.
func (o *outline) span(rays []geometry.Ray) {
	const looked, margin = 512, 0.02
	left, top, right, bottom := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for i := 0; i < len(rays); i += 1 + len(rays)/looked {
		if x, y := flatten(rays[i].Coordinates()); math.Abs(x+y) < math.MaxFloat64 {
			left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
		}
	}
	width, height := right-left, bottom-top
	o.left, o.top = left-margin*width, top-margin*height
	o.perX, o.perY = gridSide/(1+2*margin)/width, gridSide/(1+2*margin)/height
}
