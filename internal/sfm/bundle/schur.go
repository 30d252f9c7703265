package bundle

import (
	"context"
	"math"
	"runtime"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

type (
	// A block couples the unknowns of two views.
	block [viewUnknowns][viewUnknowns]float64
	// A coupling has three rows, each as long as a view's unknowns.
	coupling [3][viewUnknowns]float64
	viewStep [viewUnknowns]float64
)

// A reducedSystem is the normal equations with the points eliminated. Every view
// has its own pose and lens in it; the unknowns later join those that are shared.
type reducedSystem struct {
	threads int
	// Row v has the blocks from firstBlock[v] on, with views up to v as their columns. The diagonal block is first.
	firstBlock, columns []int32
	blocks              []block
	gradient            []viewStep
	// targets lists for each point, and each of its observations in turn, the
	// blocks that couple that observation with the earlier ones and itself.
	targets     []int32
	firstTarget []int
	// byView lists each view's points, from firstOfView on.
	byView, firstOfView []int32

	cameras, nextCameras []camera
	costs                []float64
	lastBlock            []int32
}

// A camera is a view, prepared for projecting.
type camera struct {
	geometry.Pose
	lens      Projector
	precision float64
}

func (p *Problem) prepare(cameras []camera) []camera {
	cameras = cameras[:0]
	for v, view := range p.Views {
		cameras = append(cameras, camera{p.CamFromWorld(v), p.Lenses[view.Lens].Projector(), 1 / view.Noise})
	}
	return cameras
}

// findBlocks lays out the system, and returns it.
func (s *reducedSystem) findBlocks(p *Problem, threads int) *reducedSystem {
	// Below this number of observations, starting a thread takes longer than it saves.
	const observationsPerThread = 2048
	if threads < 1 {
		threads = runtime.GOMAXPROCS(0)
	}
	s.threads = min(threads, 1+len(p.Observations)/observationsPerThread)
	views := len(p.Views)
	s.firstOfView, s.firstTarget = zeroed(s.firstOfView, views+2), zeroed(s.firstTarget, len(p.Points)+1)
	for _, o := range p.Observations {
		s.firstOfView[o.View+2]++
	}
	for v := range views {
		s.firstOfView[v+2] += s.firstOfView[v+1]
	}
	s.byView = zeroed(s.byView, len(p.Observations))
	for point := range p.Points {
		track := p.track(point)
		s.firstTarget[point+1] = s.firstTarget[point] + len(track)*(len(track)+1)/2
		for _, o := range track {
			s.byView[s.firstOfView[o.View+1]] = int32(point)
			s.firstOfView[o.View+1]++
		}
	}
	s.targets, s.lastBlock = zeroed(s.targets, s.firstTarget[len(p.Points)]), zeroed(s.lastBlock, views)
	s.firstBlock, s.columns = s.firstBlock[:0], s.columns[:0]
	for v := range int32(views) {
		first := int32(len(s.columns))
		s.firstBlock, s.columns, s.lastBlock[v] = append(s.firstBlock, first), append(s.columns, v), first
		for _, point := range s.byView[s.firstOfView[v]:s.firstOfView[v+1]] {
			track, own := p.track(int(point)), 0
			for track[own].View != v {
				own++
			}
			targets := s.targets[s.firstTarget[point]+own*(own+1)/2:]
			for k := range track[:own+1] {
				other := track[k].View
				if s.lastBlock[other] < first {
					s.lastBlock[other], s.columns = int32(len(s.columns)), append(s.columns, other)
				}
				targets[k] = s.lastBlock[other]
			}
		}
	}
	s.firstBlock = append(s.firstBlock, int32(len(s.columns)))
	return s
}

func (p *Problem) track(point int) []Observation {
	return p.Observations[p.First[point]:p.First[point+1]]
}

// A pointSystem is one point's part of the normal equations.
type pointSystem struct {
	// The residuals and their derivatives are weighted by the loss and the noise.
	residuals [][2]float64
	byView    []coupling // with a third row of zeros
	byPoint   [][2][3]float64
	// eliminated has, for each observation, the factor's inverse times its coupling of point and view.
	eliminated []coupling
	// factor is Cholesky's of the point's own block, by rows and with inverted diagonal.
	factor [6]float64
	// gradient has been multiplied by the factor's inverse.
	gradient [3]float64
}

// The loss of an observation is log(1 + lossFactor · squared error) / (2 · lossFactor).
const lossFactor = 1 / (LossScale * LossScale)

// mostLoss bounds the argument of that logarithm, and stands in for a point behind the camera.
const mostLoss = 1e6

// A loss sums logarithms by multiplying their arguments, which is several times faster.
type loss struct{ sum, product float64 }

func (l *loss) add(argument float64) {
	const large = 1e250
	l.product = max(l.product, 1) * min(argument, mostLoss)
	if l.product > large {
		l.sum, l.product = l.sum+math.Log(l.product), 1
	}
}

func (l *loss) total() float64 { return (l.sum + math.Log(max(l.product, 1))) / (2 * lossFactor) }

// load linearizes a point, and returns its cost.
func (q *pointSystem) load(track []Observation, point *geometry.Vector, cameras []camera, damping float64) float64 {
	if n := len(track); n > len(q.byView) {
		q.residuals, q.byView, q.byPoint, q.eliminated = make([][2]float64, 2*n), make([]coupling, 2*n), make([][2][3]float64, 2*n), make([]coupling, 2*n)
	}
	var (
		r                                  residual
		cost                               loss
		xx, xy, yy, xz, yz, zz, gx, gy, gz float64
	)
	for k := range track {
		c := &cameras[track[k].View]
		x, y, z := c.Carry(point[0], point[1], point[2])
		if !c.lens.differentiate(track[k].Ray, x, y, z, &r) {
			cost.add(mostLoss)
			q.residuals[k], q.byView[k], q.byPoint[k] = [2]float64{}, coupling{}, [2][3]float64{}
			continue
		}
		argument := 1 + lossFactor*c.precision*c.precision*(r.value[0]*r.value[0]+r.value[1]*r.value[1])
		cost.add(argument)
		weight, m := c.precision/math.Sqrt(argument), &c.Rotation
		for i := range 2 {
			row := &q.byView[k][i]
			r.byView(i, x, y, z, weight, row)
			a, b, d, e := row[3]*m[0]+row[4]*m[3]+row[5]*m[6], row[3]*m[1]+row[4]*m[4]+row[5]*m[7], row[3]*m[2]+row[4]*m[5]+row[5]*m[8], weight*r.value[i]
			byPoint := &q.byPoint[k][i]
			byPoint[0], byPoint[1], byPoint[2], q.residuals[k][i] = a, b, d, e
			xx, xy, yy, xz, yz, zz = xx+a*a, xy+a*b, yy+b*b, xz+a*d, yz+b*d, zz+d*d
			gx, gy, gz = gx+a*e, gy+b*e, gz+d*e
		}
	}
	// The damping is the same in all directions, so that the world's axes do not matter.
	extra := damping*(xx+yy+zz)/3 + 1e-300
	f := &q.factor
	f[0] = 1 / math.Sqrt(xx+extra)
	f[1], f[3] = xy*f[0], xz*f[0]
	f[2] = 1 / math.Sqrt(yy+extra-f[1]*f[1])
	f[4] = (yz - f[3]*f[1]) * f[2]
	f[5] = 1 / math.Sqrt(zz+extra-f[3]*f[3]-f[4]*f[4])
	q.gradient[0], q.gradient[1], q.gradient[2] = q.forward(gx, gy, gz)
	return cost.total()
}

// forward multiplies by the inverse of the point's factor.
func (q *pointSystem) forward(x, y, z float64) (float64, float64, float64) {
	f := &q.factor
	x *= f[0]
	y = (y - f[1]*x) * f[2]
	return x, y, (z - f[3]*x - f[4]*y) * f[5]
}

// eliminate fills in one observation's part of eliminated, and takes the point's share out of its residual.
func (q *pointSystem) eliminate(k int) {
	byPoint, g := &q.byPoint[k], &q.gradient
	ax, ay, az := q.forward(byPoint[0][0], byPoint[0][1], byPoint[0][2])
	bx, by, bz := q.forward(byPoint[1][0], byPoint[1][1], byPoint[1][2])
	q.residuals[k][0] -= ax*g[0] + ay*g[1] + az*g[2]
	q.residuals[k][1] -= bx*g[0] + by*g[1] + bz*g[2]
	rows, out := &q.byView[k], &q.eliminated[k]
	for i := range viewUnknowns {
		a, b := rows[0][i], rows[1][i]
		out[0][i], out[1][i], out[2][i] = ax*a+bx*b, ay*a+by*b, az*a+bz*b
	}
}

// linearize fills in the system, and returns the cost. Each thread owns a range
// of rows and visits the points in order, so the sums do not depend on the threads.
func (s *reducedSystem) linearize(ctx context.Context, p *Problem, damping float64) (cost float64) {
	s.cameras = p.prepare(s.cameras)
	s.blocks, s.gradient, s.costs = zeroed(s.blocks, len(s.columns)), zeroed(s.gradient, len(p.Views)), zeroed(s.costs, len(p.Points))
	bound := func(part int) (view int32) {
		for int(view) < len(p.Views) && int(s.firstOfView[view])*s.threads < part*len(p.Observations) {
			view++
		}
		return view
	}
	// An error means that ctx is done, which the caller checks.
	_ = parallel.For(ctx, s.threads, s.threads, func(q *pointSystem, part int) {
		from, to := bound(part), bound(part+1)
		for point := range p.Points {
			s.addPoint(q, p, point, from, to, damping)
		}
	})
	for _, c := range s.costs {
		cost += c
	}
	return cost
}

// addPoint adds what a point contributes to the rows of the views [from, to).
func (s *reducedSystem) addPoint(q *pointSystem, p *Problem, point int, from, to int32, damping float64) {
	track, first := p.track(point), 0
	for first < len(track) && track[first].View < from {
		first++
	}
	if first == len(track) || track[first].View >= to {
		return
	}
	cost := q.load(track, &p.Points[point], s.cameras, damping)
	if first == 0 {
		s.costs[point] = cost
	}
	for k := 0; k < len(track) && track[k].View < to; k++ {
		q.eliminate(k)
		if k < first {
			continue
		}
		targets := s.targets[s.firstTarget[point]+k*(k+1)/2:][:k+1]
		addProducts(s.blocks, targets, &q.eliminated[k], q.eliminated, -1)
		addProducts(s.blocks, targets[k:], &q.byView[k], q.byView[k:], 1)
		rows, gradient, a, b := &q.byView[k], &s.gradient[track[k].View], q.residuals[k][0], q.residuals[k][1]
		for i := range viewUnknowns {
			gradient[i] += a*rows[0][i] + b*rows[1][i]
		}
	}
}

// addProductsPortable adds sign · leftᵀ rights[k] to the block targets[k], for each k.
func addProductsPortable(blocks []block, targets []int32, left *coupling, rights []coupling, sign float64) {
	for k, target := range targets {
		right := &rights[k]
		for i := range viewUnknowns {
			row, a, b, c := &blocks[target][i], sign*left[0][i], sign*left[1][i], sign*left[2][i]
			for j := range viewUnknowns {
				row[j] += a*right[0][j] + b*right[1][j] + c*right[2][j]
			}
		}
	}
}

// movePoints gives next the points that go with a step of the views, by back-substitution, and returns its cost.
func (s *reducedSystem) movePoints(ctx context.Context, p, next *Problem, steps []viewStep, damping float64) (cost float64) {
	s.nextCameras, next.Points = next.prepare(s.nextCameras), zeroed(next.Points, len(p.Points))
	// An error means that ctx is done, which the caller checks.
	_ = parallel.Runs(ctx, s.threads, len(p.Points), func(q *pointSystem, from, to int) {
		for point := from; point < to; point++ {
			track, moved := p.track(point), &next.Points[point]
			q.load(track, &p.Points[point], s.cameras, damping)
			*moved = p.Points[point].Sub(q.backSubstitute(track, steps))
			var after loss
			for k := range track {
				c := &s.nextCameras[track[k].View]
				x, y, z := c.Carry(moved[0], moved[1], moved[2])
				after.add(1 + lossFactor*c.precision*c.precision*c.lens.SquaredError(track[k].Ray, x, y, z))
			}
			s.costs[point] = after.total()
		}
	})
	for _, c := range s.costs {
		cost += c
	}
	return cost
}

// backSubstitute returns the opposite of the point's step.
func (q *pointSystem) backSubstitute(track []Observation, steps []viewStep) geometry.Vector {
	var x, y, z float64
	for k := range track {
		step := &steps[track[k].View]
		for i := range 2 {
			row, byPoint := &q.byView[k][i], &q.byPoint[k][i]
			change := (row[0]*step[0] + row[1]*step[1]) + (row[2]*step[2] + row[3]*step[3]) +
				((row[4]*step[4] + row[5]*step[5]) + (row[6]*step[6] + row[7]*step[7]))
			x, y, z = x+change*byPoint[0], y+change*byPoint[1], z+change*byPoint[2]
		}
	}
	x, y, z = q.forward(x, y, z)
	f := &q.factor
	z = (z + q.gradient[2]) * f[5]
	y = (y + q.gradient[1] - f[4]*z) * f[2]
	x = (x + q.gradient[0] - f[1]*y - f[3]*z) * f[0]
	return geometry.Vector{x, y, z}
}
