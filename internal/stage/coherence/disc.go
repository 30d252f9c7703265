package coherence

import "github.com/qsync-sfm/qsync/internal/sfm/geometry"

// A disc holds the spots whose squared distance from (x, y) is under a limit, and not 0.
type disc struct{ x, y, limit float32 }

// lanes spots are tested at a time, and make one byte of marks.
const lanes = 8

// squaredDistance rounds each product, as the vector instructions do.
func (d disc) squaredDistance(x, y float32) float32 {
	dx, dy := x-d.x, y-d.y
	return float32(dx*dx) + float32(dy*dy)
}

// markPortable sets a bit for each spot in the disc, and counts those. There are lanes spots for each byte of marks.
func (d disc) markPortable(xs, ys []float32, marks []byte) (count int) {
	for b := range marks {
		mark := 0
		for lane := range lanes {
			squared := d.squaredDistance(xs[lanes*b+lane], ys[lanes*b+lane])
			inside := geometry.OneIf(squared > 0) & geometry.OneIf(squared < d.limit)
			mark, count = mark|inside<<lane, count+inside
		}
		marks[b] = byte(mark)
	}
	return count
}
