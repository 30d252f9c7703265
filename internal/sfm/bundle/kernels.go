package bundle

import "github.com/qsync-sfm/qsync/internal/sfm/geometry"

// This file has the inner loops in Go. Their AVX2 versions round in the same order.

type (
	// A viewStep has a value for each of a view's unknowns.
	viewStep [viewUnknowns]float64
	// A block couples two such sets of unknowns.
	block [viewUnknowns]viewStep
)

// An entry is an observation whose view has unknowns. The assembly code knows its layout.
type entry struct {
	// byView has the derivatives of the residual's two coordinates.
	byView [2]viewStep
	// eliminated is byPointᵀ byView.
	eliminated [3]viewStep
	// byPoint and residual are weighted. Once the point is eliminated, the first is
	// multiplied by the inverse of its factor, and the second lacks the point's share.
	byPoint  [2][3]float64
	residual [2]float64
	// weight is the loss's slope over the variance of the noise.
	weight float64
	// observation is the place in the track.
	observation int
	_           [2]float64 // keeps vectors within cache lines
}

// addEntriesPortable fills in eliminated for a point's entries, and adds those from
// first on to the system. Entry k has the row rows[k], and k+1 of the targets.
func addEntriesPortable(blocks []block, gradient []viewStep, rows, targets []int32, entries []entry, first int) {
	for k := range entries {
		e := &entries[k]
		p, own := &e.byPoint, targets[k*(k+1)/2:][:k+1]
		for j := range viewUnknowns {
			a, b := e.byView[0][j], e.byView[1][j]
			e.eliminated[0][j], e.eliminated[1][j], e.eliminated[2][j] = p[0][0]*a+p[1][0]*b, p[0][1]*a+p[1][1]*b, p[0][2]*a+p[1][2]*b
		}
		if k < first {
			continue
		}
		for j := range viewUnknowns {
			gradient[rows[k]][j] += e.residual[0]*e.byView[0][j] + e.residual[1]*e.byView[1][j]
		}
		for l, target := range own {
			var right [2]viewStep
			other := &entries[l].eliminated
			for i := range right {
				for j := range viewUnknowns {
					right[i][j] = p[i][0]*other[0][j] + p[i][1]*other[1][j] + p[i][2]*other[2][j]
					if l == k {
						right[i][j] -= e.weight * e.byView[i][j]
					}
				}
			}
			for i := range viewUnknowns {
				row, a, b := &blocks[target][i], e.byView[0][i], e.byView[1][i]
				for j := range row {
					row[j] -= a*right[0][j] + b*right[1][j]
				}
			}
		}
	}
}

// subtractProductPortable subtracts leftᵀ right from a block. The two have equally many rows.
func subtractProductPortable(target *block, left, right []viewStep) {
	for i := range target {
		t := &target[i]
		t0, t1, t2, t3, t4, t5, t6, t7 := t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]
		for k := range left {
			a, r := left[k][i], &right[k]
			t0, t1, t2, t3, t4, t5, t6, t7 = t0-a*r[0], t1-a*r[1], t2-a*r[2], t3-a*r[3], t4-a*r[4], t5-a*r[5], t6-a*r[6], t7-a*r[7]
		}
		*t = viewStep{t0, t1, t2, t3, t4, t5, t6, t7}
	}
}

// partialSums has, for each row of a block, four numbers that add up to its product with a vector.
type partialSums [viewUnknowns][4]float64

// multiplyRowPortable multiplies x by the blocks of one row that lie off the diagonal, and puts
// that in sums. It adds their transposes times own, which is that row's part of x, to products.
func multiplyRowPortable(blocks []block, columns []int32, x, products []viewStep, own *viewStep, sums *partialSums) {
	*sums = partialSums{}
	for b, column := range columns {
		right, mirror := &x[column], &products[column]
		for i := range viewUnknowns {
			row, sum := &blocks[b][i], &sums[i]
			for j := range sum {
				sum[j] = sum[j] + row[j]*right[j] + row[4+j]*right[4+j]
			}
			mirror.addScaled(own[i], row)
		}
	}
}

func (v *viewStep) dot(w *viewStep) float64 {
	return (v[0]*w[0] + v[1]*w[1]) + (v[2]*w[2] + v[3]*w[3]) + ((v[4]*w[4] + v[5]*w[5]) + (v[6]*w[6] + v[7]*w[7]))
}

func (v *viewStep) addScaled(factor float64, w *viewStep) {
	v[0], v[1], v[2], v[3] = v[0]+factor*w[0], v[1]+factor*w[1], v[2]+factor*w[2], v[3]+factor*w[3]
	v[4], v[5], v[6], v[7] = v[4]+factor*w[4], v[5]+factor*w[5], v[6]+factor*w[6], v[7]+factor*w[7]
}

// A pointTerm is one observation of a point. The assembly code knows its layout.
type pointTerm struct {
	residual
	// point is in the frame to which rotation leads from the world.
	point    [3]float64
	weight   float64
	rotation *geometry.Matrix
	// entry is nil if the view is constant.
	entry *entry
}

// pointSums is a point's own block, with its gradient as the last column. What lies below the diagonal is of no use.
type pointSums [3][4]float64

// sumTermsPortable sums a point's observations, and fills in their entries.
func sumTermsPortable(terms []pointTerm, sums *pointSums) {
	var xx, xy, xz, yy, yz, zz, gx, gy, gz float64
	for k := range terms {
		t := &terms[k]
		m, x, y, z := t.rotation, t.point[0], t.point[1], t.point[2]
		for i := range 2 {
			d := &t.byPoint[i]
			a, b, c := d[0]*m[0]+d[1]*m[3]+d[2]*m[6], d[0]*m[1]+d[1]*m[4]+d[2]*m[7], d[0]*m[2]+d[1]*m[5]+d[2]*m[8]
			wa, wb, wc, value := t.weight*a, t.weight*b, t.weight*c, t.value[i]
			xx, xy, xz, yy, yz, zz = xx+wa*a, xy+wa*b, xz+wa*c, yy+wb*b, yz+wb*c, zz+wc*c
			gx, gy, gz = gx+wa*value, gy+wb*value, gz+wc*value
			if e := t.entry; e != nil {
				e.byPoint[i], e.residual[i], e.weight = [3]float64{wa, wb, wc}, t.weight*value, t.weight
				e.byView[i] = viewStep{y*d[2] - z*d[1], z*d[0] - x*d[2], x*d[1] - y*d[0], d[0], d[1], d[2], t.byLens[i][0], t.byLens[i][1]}
			}
		}
	}
	*sums = pointSums{{xx, xy, xz, gx}, {0, yy, yz, gy}, {0, 0, zz, gz}}
}
