package geometry

// The sums of an affine fit. They have a version in vector instructions, which
// gives the same bits: both keep a sum for each lane, and add those up in one order.

// width is the number of float32 in a vector register.
const width = 8

type lanes [width]float32

func (l *lanes) sum() float32 {
	return ((l[0] + l[1]) + (l[2] + l[3])) + ((l[4] + l[5]) + (l[6] + l[7]))
}

// mul rounds a product, so that no compiler fuses it with a sum.
func mul(a, b float32) float32 { return float32(a * b) }

// An affineBlock has a match from (x, y) to (u, v) in each lane.
type affineBlock struct {
	x, y, u, v lanes
	// present is 1, or 0 in the lanes after the last match. miss is squared.
	present, miss lanes
}

// weight is the Geman-McClure weight.
func (b *affineBlock) weight(lane int, inverseScale float32) float32 {
	root := 1 + mul(b.miss[lane], inverseScale)
	return b.present[lane] / mul(root, root)
}

// affineMoments are weighted sums of 1, the coordinates, and their products.
type affineMoments struct{ n, x, y, u, v, xx, xy, yy, xu, xv, yu, yv float32 }

func sumMomentsPortable(blocks []affineBlock, inverseScale float32, sums *affineMoments) {
	var n, x, y, u, v, xx, xy, yy, xu, xv, yu, yv lanes
	for i := range blocks {
		b := &blocks[i]
		for l := range width {
			w := b.weight(l, inverseScale)
			wx, wy := mul(w, b.x[l]), mul(w, b.y[l])
			n[l], x[l], y[l], u[l], v[l] = n[l]+w, x[l]+wx, y[l]+wy, u[l]+mul(w, b.u[l]), v[l]+mul(w, b.v[l])
			xx[l], xy[l], yy[l] = xx[l]+mul(wx, b.x[l]), xy[l]+mul(wx, b.y[l]), yy[l]+mul(wy, b.y[l])
			xu[l], xv[l] = xu[l]+mul(wx, b.u[l]), xv[l]+mul(wx, b.v[l])
			yu[l], yv[l] = yu[l]+mul(wy, b.u[l]), yv[l]+mul(wy, b.v[l])
		}
	}
	*sums = affineMoments{n.sum(), x.sum(), y.sum(), u.sum(), v.sum(), xx.sum(), xy.sum(), yy.sum(), xu.sum(), xv.sum(), yu.sum(), yv.sum()}
}

// affineMisses are the weighted sum of the squared misses, the sum of the weights, and the largest squared miss.
type affineMisses struct{ sum, weight, worst float32 }

// sumMissesPortable also notes each match's miss in its block.
func sumMissesPortable(blocks []affineBlock, m *affineMap, inverseScale float32, sums *affineMisses) {
	var (
		sum, weight lanes
		worst       float32
	)
	for i := range blocks {
		b := &blocks[i]
		for l := range width {
			b.miss[l] = mul(m.squaredMiss(b.x[l], b.y[l], b.u[l], b.v[l]), b.present[l])
			w := b.weight(l, inverseScale)
			sum[l], weight[l] = sum[l]+mul(w, b.miss[l]), weight[l]+w
			if b.miss[l] > worst {
				worst = b.miss[l]
			}
		}
	}
	*sums = affineMisses{sum.sum(), weight.sum(), worst}
}
