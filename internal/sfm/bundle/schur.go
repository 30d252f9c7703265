package bundle

import (
	"context"
	"math"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A reducedSystem is the normal equations with the points eliminated. Every view
// has its own pose and lens in it; the unknowns later join those that are shared.
type reducedSystem struct {
	layout
	blocks   []block
	gradient []viewStep
	factors  []pointFactor
	losses   []loss

	cameras, nextCameras []camera
	workspaces           []pointSystem
}

// A camera is a view, prepared for projecting.
type camera struct {
	geometry.Pose
	lens Projector
	// precision is the inverse of the noise's variance.
	precision float64
	// row and lensRow are the view's and its intrinsics' in the system, or constant.
	row, lensRow int32
	intrinsics   *Intrinsics
	// shrink is the inverse of the factor that those put on the focal lengths.
	shrink float64
}

func (s *reducedSystem) prepare(p *Problem, cameras []camera) []camera {
	cameras = cameras[:0]
	for v, view := range p.Views {
		c := camera{p.CamFromWorld(v), p.Lenses[view.Lens].Projector(), 1 / (view.Noise * view.Noise), s.rowOfView[v], constant, nil, 1}
		if len(p.Intrinsics) > 0 {
			c.lensRow, c.intrinsics = s.rowOfLens[view.Lens], &p.Intrinsics[view.Lens]
			c.shrink = math.Exp(-c.intrinsics.Changes[Zoom])
			c.precision /= c.shrink * c.shrink
		}
		cameras = append(cameras, c)
	}
	return cameras
}

func (p *Problem) track(point int) []Observation {
	return p.Observations[p.First[point]:p.First[point+1]]
}

// The loss of an observation is log(1 + lossFactor · squared error) / (2 · lossFactor).
const lossFactor = 1 / (LossScale * LossScale)

// mostLoss bounds the argument of that logarithm, and stands in for a point behind the camera.
const mostLoss = 1e6

// A loss sums logarithms by multiplying their arguments, which is several times faster. The empty one has the product 1.
type loss struct{ sum, product float64 }

// largeProduct leaves room to multiply two.
const largeProduct = 1e140

func (l loss) add(argument float64) loss {
	if !(argument < mostLoss) {
		argument = mostLoss
	}
	l.product *= argument
	if l.product > largeProduct {
		return loss{l.sum + logLargeProduct, l.product / largeProduct}
	}
	return l
}

const logLargeProduct = 140 * math.Ln10

// cost adds up the losses of all points.
func (s *reducedSystem) cost() float64 {
	sum, product := 0.0, 1.0
	for _, l := range s.losses {
		sum, product = sum+l.sum, product*l.product
		if product > largeProduct {
			sum, product = sum+logLargeProduct, product/largeProduct
		}
	}
	return (sum + math.Log(product)) / (2 * lossFactor)
}

// A pointFactor is Cholesky's factor of a point's own block, by rows and with
// inverted diagonal, and the point's gradient times the inverse of that.
type pointFactor struct{ xx, yx, yy, zx, zy, zz, gx, gy, gz float64 }

// forward multiplies by the inverse of the factor.
func (f *pointFactor) forward(x, y, z float64) (float64, float64, float64) {
	x *= f.xx
	y = (y - f.yx*x) * f.yy
	return x, y, (z - f.zx*x - f.zy*y) * f.zz
}

// A pointSystem is one point's part of the normal equations.
type pointSystem struct {
	// entries has one for each of the point's rows. The first views of them are observations.
	entries []entry
	views   int
	terms   []pointTerm
	factor  pointFactor
	loss    loss
}

// load linearizes a point.
func (s *reducedSystem) load(q *pointSystem, p *Problem, point int, damping float64) {
	if n := len(s.rowsOf(point)); n > len(q.entries) {
		q.entries = make([]entry, 2*n)
	}
	track, position, cost, views := p.track(point), &p.Points[point], loss{product: 1}, 0
	q.terms = resized(q.terms, len(track))
	for k := range track {
		c, t := &s.cameras[track[k].View], &q.terms[k]
		x, y, z := c.Carry(position[0], position[1], position[2])
		t.rotation, t.entry = &c.Rotation, nil
		if c.row != constant {
			t.entry, views = &q.entries[views], views+1
			t.entry.observation = k
		}
		if !c.lens.differentiate(track[k].Ray, x, y, z, &t.residual) {
			t.residual, t.point, t.weight, cost = residual{}, [3]float64{}, 0, cost.add(mostLoss)
			continue
		}
		if c.intrinsics != nil {
			t.applyIntrinsics(p.slopes(int(p.First[point])+k, s.slopes), c)
		}
		argument := 1 + lossFactor*c.precision*(t.value[0]*t.value[0]+t.value[1]*t.value[1])
		t.weight, cost = c.precision/argument, cost.add(argument)
		t.point[0], t.point[1], t.point[2] = x, y, z
	}
	var sums pointSums
	sumTerms(q.terms, &sums)
	xx, xy, xz, yy, yz, zz, gx, gy, gz := sums[0][0], sums[0][1], sums[0][2], sums[1][1], sums[1][2], sums[2][2], sums[0][3], sums[1][3], sums[2][3]
	// The damping is the same in all directions, so that the world's axes do not matter.
	extra := damping*(xx+yy+zz)*(1.0/3) + 1e-300
	f := &q.factor
	f.xx = 1 / math.Sqrt(xx+extra)
	f.yx, f.zx = xy*f.xx, xz*f.xx
	f.yy = 1 / math.Sqrt(yy+extra-f.yx*f.yx)
	f.zy = (yz - f.zx*f.yx) * f.yy
	f.zz = 1 / math.Sqrt(zz+extra-f.zx*f.zx-f.zy*f.zy)
	f.gx, f.gy, f.gz = f.forward(gx, gy, gz)
	q.views, q.loss = views, cost
}

// eliminate takes the point out of its entries.
func (q *pointSystem) eliminate(entries []entry) {
	f := &q.factor
	for k := range entries {
		e := &entries[k]
		for i := range 2 {
			d := &e.byPoint[i]
			x, y, z := f.forward(d[0], d[1], d[2])
			d[0], d[1], d[2] = x, y, z
			e.residual[i] -= x*f.gx + y*f.gy + z*f.gz
		}
	}
}

// linearize fills in the system, and returns the cost. Each thread owns a range
// of rows and visits the points in order, so the sums do not depend on the threads.
func (s *reducedSystem) linearize(ctx context.Context, p *Problem, damping float64) float64 {
	s.cameras = s.prepare(p, s.cameras)
	s.blocks, s.gradient = resized(s.blocks, len(s.columns)), zeroed(s.gradient, s.numRows())
	s.factors, s.losses, s.workspaces = resized(s.factors, len(p.Points)), resized(s.losses, len(p.Points)), resized(s.workspaces, s.threads())
	// An error means that ctx is done, which the caller checks.
	_ = parallel.For(ctx, s.threads(), s.threads(), func(_ *struct{}, thread int) {
		q, from, to := s.workspaces[thread], s.bounds[thread], s.bounds[thread+1]
		clear(s.blocks[s.firstBlock[from]:s.firstBlock[to]])
		for point := range p.Points {
			s.addPoint(&q, p, point, from, to, damping)
		}
		s.workspaces[thread] = q
	})
	return s.cost()
}

// addPoint adds what a point contributes to the rows [from, to).
func (s *reducedSystem) addPoint(q *pointSystem, p *Problem, point int, from, to int32, damping float64) {
	rows := s.rowsOf(point)
	first, end := 0, len(rows)
	for first < end && rows[first] < from {
		first++
	}
	for end > first && rows[end-1] >= to {
		end--
	}
	// The owner of its first row keeps the point's factor, and the first thread that of a point without rows.
	if first == end && (len(rows) > 0 || from > 0) {
		return
	}
	s.load(q, p, point, damping)
	if first == 0 {
		s.factors[point], s.losses[point] = q.factor, q.loss
	}
	entries := q.entries[:min(end, q.views)]
	q.eliminate(entries)
	addEntries(s.blocks, s.gradient, rows, s.targets[s.firstTarget[point]:], entries, first)
	for own := q.views; own < end; own++ {
		s.addIntrinsics(q, p, point, own, own >= first)
	}
}

// movePoints gives next the points that go with a step of the rows, and returns its cost.
func (s *reducedSystem) movePoints(ctx context.Context, p, next *Problem, steps []viewStep) float64 {
	s.nextCameras, next.Points = s.prepare(next, s.nextCameras), resized(next.Points, len(p.Points))
	// An error means that ctx is done, which the caller checks.
	_ = parallel.Runs(ctx, s.threads(), len(p.Points), func(_ *struct{}, from, to int) {
		for point := from; point < to; point++ {
			s.backSubstitute(p, point, steps, &next.Points[point])
		}
		for point := from; point < to; point++ {
			s.losses[point] = s.lossAt(p, point, &next.Points[point])
		}
	})
	return s.cost()
}

// backSubstitute finds where a point moves with a step of the rows. It differentiates
// again, which takes less time than to fetch stored derivatives from memory.
func (s *reducedSystem) backSubstitute(p *Problem, point int, steps []viewStep, moved *geometry.Vector) {
	var (
		r          residual
		gx, gy, gz float64
	)
	track, position := p.track(point), &p.Points[point]
	for k := range track {
		c := &s.cameras[track[k].View]
		if c.row == constant {
			continue
		}
		x, y, z := c.Carry(position[0], position[1], position[2])
		if !c.lens.differentiate(track[k].Ray, x, y, z, &r) {
			continue
		}
		var u, v float64 // the change of the residual
		if c.intrinsics != nil {
			slopes := p.slopes(int(p.First[point])+k, s.slopes)
			r.applyIntrinsics(slopes, c)
			for j := lensUnknowns; j < len(slopes) && c.lensRow != constant; j++ {
				change := steps[c.lensRow][j-lensUnknowns]
				u, v = u+change*float64(slopes[j][0]), v+change*float64(slopes[j][1])
			}
		}
		step, d, m := &steps[c.row], &r.byPoint, &c.Rotation
		x, y, z = step[1]*z-step[2]*y+step[3], step[2]*x-step[0]*z+step[4], step[0]*y-step[1]*x+step[5]
		weight := c.precision / (1 + lossFactor*c.precision*(r.value[0]*r.value[0]+r.value[1]*r.value[1]))
		u = weight * (u + r.byLens[0][0]*step[6] + r.byLens[0][1]*step[7] + (d[0][0]*x + d[0][1]*y + d[0][2]*z))
		v = weight * (v + r.byLens[1][0]*step[6] + r.byLens[1][1]*step[7] + (d[1][0]*x + d[1][1]*y + d[1][2]*z))
		x, y, z = u*d[0][0]+v*d[1][0], u*d[0][1]+v*d[1][1], u*d[0][2]+v*d[1][2]
		gx, gy, gz = gx+(x*m[0]+y*m[3]+z*m[6]), gy+(x*m[1]+y*m[4]+z*m[7]), gz+(x*m[2]+y*m[5]+z*m[8])
	}
	f := &s.factors[point]
	x, y, z := f.forward(gx, gy, gz)
	z = (z + f.gz) * f.zz
	y = (y + f.gy - f.zy*z) * f.yy
	x = (x + f.gx - f.yx*y - f.zx*z) * f.xx
	moved[0], moved[1], moved[2] = position[0]-x, position[1]-y, position[2]-z
}

// lossAt is that of a point at a position, under the next cameras.
func (s *reducedSystem) lossAt(p *Problem, point int, position *geometry.Vector) loss {
	track, cost := p.track(point), loss{product: 1}
	for k := range track {
		c := &s.nextCameras[track[k].View]
		x, y, z := c.Carry(position[0], position[1], position[2])
		squared := math.Inf(1)
		if c.intrinsics == nil {
			squared = c.lens.SquaredError(track[k].Ray, x, y, z)
		} else if r := new(residual); c.lens.differentiate(track[k].Ray, x, y, z, r) {
			r.applyIntrinsics(p.slopes(int(p.First[point])+k, s.slopes), c)
			squared = r.value[0]*r.value[0] + r.value[1]*r.value[1]
		}
		cost = cost.add(1 + lossFactor*c.precision*squared)
	}
	return cost
}
