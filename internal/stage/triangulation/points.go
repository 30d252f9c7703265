package triangulation

import (
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/sparse"
)

// minAngle is the one at which two of a point's rays must meet, as in COLMAP's global mapper.
const minAngle = 1 * geometry.Degree

// An observation is a keypoint of a track, under its image's present pose and camera.
type observation struct {
	sparse.Observation
	view     *view
	keypoint scene.Keypoint
	ray      geometry.Ray
	// direction is the ray in the world, with unit length.
	direction geometry.Vector
}

// A triangulator is one thread's memory for finding points.
type triangulator struct {
	// slack multiplies the views' tolerances.
	slack float64
	// track has the observations that no point has taken yet, and inliers indexes those of the present one.
	track   []observation
	inliers []int
	rays    []bundle.PosedRay
}

// triangulate returns the points of some tracks, in their order. A track that joins several points gives each.
func (r *reconstruction) triangulate(ctx context.Context, run parallel.Runner, tracks []int32, slack float64) ([]sparse.Point, error) {
	runs, err := parallel.Collect(ctx, run, len(tracks), func(t *triangulator, from, to int) []sparse.Point {
		t.slack = slack
		size := 0
		for _, track := range tracks[from:to] {
			size += len(r.nodesOf(track))
		}
		points, memory := make([]sparse.Point, 0, to-from), make([]sparse.Observation, size)
		for _, track := range tracks[from:to] {
			t.track = r.observations(t.track[:0], track)
			// Two observations that are left over may agree by chance.
			for least := 2; len(t.track) >= least; least = 3 {
				position, sum, ok := t.findPoint()
				n := len(t.inliers)
				if !ok || n < least {
					break
				}
				t.takeInliers(memory)
				points, memory = append(points, sparse.Point{Position: position, Error: sum / float64(n), Track: memory[:n:n]}), memory[n:]
			}
		}
		return points
	})
	return slices.Concat(runs...), err
}

// observations appends those of a track that have a camera and a ray.
func (r *reconstruction) observations(list []observation, track int32) []observation {
	g := r.Graph
	for _, node := range r.nodesOf(track) {
		image := g.ImageOf[node]
		v, index := &r.views[image], node-g.FirstNode[image]
		if v.camera == nil {
			continue
		}
		keypoint := g.Images[image].Keypoints[index]
		ray, m := v.camera.rays.Ray(keypoint), &v.pose.Rotation
		x, y, z := ray.Coordinates()
		if scale := 1 / math.Sqrt(x*x+y*y+z*z); scale > 0 {
			direction := geometry.Vector{scale * (x*m[0] + y*m[3] + z*m[6]), scale * (x*m[1] + y*m[4] + z*m[7]), scale * (x*m[2] + y*m[5] + z*m[8])}
			list = append(list, observation{sparse.Observation{Image: uint32(image), Keypoint: uint32(index)}, v, keypoint, ray, direction})
		}
	}
	return list
}

// takeInliers moves them from the track to a list.
func (t *triangulator) takeInliers(list []sparse.Observation) {
	for i, k := range t.inliers {
		list[i], t.track[k].view = t.track[k].Observation, nil
	}
	t.track = slices.DeleteFunc(t.track, func(o observation) bool { return o.view == nil })
}

// findPoint finds the point that most of the track agrees on, and returns the sum of its inliers' errors.
func (t *triangulator) findPoint() (position geometry.Vector, sum float64, ok bool) {
	t.inliers = t.inliers[:0]
	for k := range t.track {
		t.inliers = append(t.inliers, k)
	}
	position = t.refine(t.intersect(t.inliers))
	sum, _ = t.gate(position)
	if len(t.inliers) < len(t.track) && len(t.track) > 2 {
		position = t.consensus(position)
		for range 2 {
			t.gate(position)
			position = t.refine(position)
		}
		sum, _ = t.gate(position)
	}
	return position, sum, len(t.inliers) >= 2 && t.wideEnough(position)
}

// intersect returns the point that is nearest to some of the rays, by least squares.
func (t *triangulator) intersect(chosen []int) geometry.Vector {
	var xx, xy, xz, yy, yz, zz, gx, gy, gz float64
	for _, k := range chosen {
		d, c := &t.track[k].direction, &t.track[k].view.centre
		along := d[0]*c[0] + d[1]*c[1] + d[2]*c[2]
		xx, xy, xz, yy, yz, zz = xx+1-d[0]*d[0], xy-d[0]*d[1], xz-d[0]*d[2], yy+1-d[1]*d[1], yz-d[1]*d[2], zz+1-d[2]*d[2]
		gx, gy, gz = gx+c[0]-along*d[0], gy+c[1]-along*d[1], gz+c[2]-along*d[2]
	}
	normal := geometry.Matrix{xx, xy, xz, xy, yy, yz, xz, yz, zz}
	return normal.Solve(geometry.Vector{gx, gy, gz})
}

// refine lowers the inliers' reprojection errors, until a step is under a thousandth of the depth.
func (t *triangulator) refine(position geometry.Vector) geometry.Vector {
	const maxSteps, squaredStep = 4, 1e-6
	t.rays = t.rays[:0]
	for _, k := range t.inliers {
		o := &t.track[k]
		t.rays = append(t.rays, bundle.PosedRay{CamFromWorld: &o.view.pose, Lens: &o.view.camera.projector, Ray: o.ray})
	}
	for range maxSteps {
		next := bundle.RefinePoint(position, t.rays)
		step, depth := next.Sub(position), next.Sub(t.track[0].view.centre)
		position = next
		if !(step.Dot(step) > squaredStep*depth.Dot(depth)) {
			break
		}
	}
	return position
}

// gate makes the inliers those within their tolerance, the best of each image. It returns the
// sum of their errors, and their support: their number, less for the larger errors.
func (t *triangulator) gate(position geometry.Vector) (sum, support float64) {
	t.inliers = t.inliers[:0]
	last := 0.0
	for k := range t.track {
		o := &t.track[k]
		x, y, z := o.view.pose.Carry(position[0], position[1], position[2])
		miss, tolerance := o.view.camera.reprojectionError(geometry.Vector{x, y, z}, o.keypoint, o.ray), t.slack*o.view.tolerance
		switch n := len(t.inliers); {
		case !(miss <= tolerance):
		case n == 0 || t.track[t.inliers[n-1]].view != o.view:
			t.inliers, sum, support, last = append(t.inliers, k), sum+miss, support+1-miss/(2*tolerance), miss
		case miss < last:
			t.inliers[n-1], sum, last = k, sum+miss-last, miss
		}
	}
	return sum, support
}

// consensus returns the point with most support, of a given one and those of pairs of rays.
// It tries all pairs of a short track, and of a long one those that lie far apart in it.
func (t *triangulator) consensus(best geometry.Vector) geometry.Vector {
	// If half of the observations are right, all 28 pairs miss with probability 0.03%.
	const mostPairs = 28
	n := len(t.track)
	_, most := t.gate(best)
	tried, stride := 0, 1+2*n/mostPairs
	for gap := n / 2; gap > 0; gap-- {
		for first := 0; first < n; first += stride {
			candidate := t.intersect([]int{first, (first + gap) % n})
			if _, support := t.gate(candidate); support > most {
				best, most = candidate, support
			}
			tried++
			if tried == mostPairs || 4*most > 3*float64(n) {
				return best
			}
		}
	}
	return best
}

// wideEnough tells whether two of the inliers see a point at minAngle. It tries
// the ray that is furthest from the first, and then the one furthest from that.
func (t *triangulator) wideEnough(position geometry.Vector) bool {
	towards := func(k int) geometry.Vector { return position.Sub(t.track[k].view.centre).Unit() }
	furthest, least := towards(t.inliers[0]), 1.0
	for range 2 {
		from := furthest
		for i := len(t.inliers) - 1; i >= 0; i-- {
			ray := towards(t.inliers[i])
			cosine := ray.Dot(from)
			if cosine < least {
				furthest, least = ray, cosine
			}
			if least < cosMinAngle {
				return true
			}
		}
	}
	return false
}

var cosMinAngle = math.Cos(minAngle)
