package bundle

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A Correspondence is a point of the world and the ray of the keypoint that shows it.
type Correspondence struct {
	Point geometry.Vector
	Ray   geometry.Ray
}

// A Camera is a pose, cam_from_world, with a lens.
type Camera struct {
	Pose geometry.Pose
	Lens Lens
}

// Support counts the correspondences within a tolerance in pixels, each the less
// the larger its error is, as in MSAC (Torr and Zisserman 2000). It also counts them plainly.
func (c *Camera) Support(correspondences []Correspondence, tolerance float64) (support float64, inliers int) {
	lens, inverse := c.Lens.Projector(), 1/(tolerance*tolerance)
	for i := range correspondences {
		point := &correspondences[i].Point
		x, y, z := c.Pose.Carry(point[0], point[1], point[2])
		if share := lens.SquaredError(correspondences[i].Ray, x, y, z) * inverse; share < 1 {
			support, inliers = support+1-share, inliers+1
		}
	}
	return support, inliers
}

// Resect finds a camera from correspondences of which most may be wrong, by RANSAC
// with local optimization (Chum et al. 2003). Of the poses that three points allow,
// it takes the one next to the guess. The draws depend only on the number of correspondences.
func Resect(guess Camera, correspondences []Correspondence, tolerance float64) (best Camera, support float64) {
	// 200 draws meet three inliers with 99.5% confidence if 30% of the correspondences are right.
	const minDraws, maxDraws, confidence = 8, 200, 0.995
	best, n := guess, len(correspondences)
	if n <= 3 {
		return best, 0
	}
	random, lens := rand.New(rand.NewPCG(uint64(n), 3)), guess.Lens.Projector()
	centre, most := guess.Pose.Centre(), 0.0
	for draw, needed := 0.0, float64(maxDraws); draw < needed; draw++ {
		var points, rays [3]geometry.Vector
		for k := range 3 {
			c := &correspondences[random.IntN(n)]
			points[k], rays[k] = c.Point, lens.Correct(c.Ray).Vector().Unit()
		}
		pose, ok := threePointPose(points, rays, centre)
		if !ok {
			continue
		}
		candidate := Camera{pose, guess.Lens}
		rough, _ := candidate.Support(correspondences, 2*tolerance)
		if rough <= most {
			continue
		}
		most = rough
		candidate.Refine(correspondences, 2*tolerance, 2)
		candidate.Refine(correspondences, tolerance, 2)
		if refined, inliers := candidate.Support(correspondences, tolerance); refined > support {
			best, support = candidate, refined
			needed = min(maxDraws, max(minDraws, math.Log(1-confidence)/math.Log1p(-math.Pow(float64(inliers)/float64(n), 3))))
		}
	}
	return best, support
}

// threePointPose solves Grunert's equations for the distances of three points by
// Newton's method, from their distances to a centre. The rays have unit length.
func threePointPose(points, rays [3]geometry.Vector, centre geometry.Vector) (pose geometry.Pose, ok bool) {
	const maxSteps, converged = 12, 1e-6
	var distances, sides, cosines geometry.Vector
	for i := range 3 {
		side := points[i].Sub(points[(i+1)%3])
		distances[i], sides[i], cosines[i] = points[i].Sub(centre).Norm(), side.Dot(side), rays[i].Dot(rays[(i+1)%3])
	}
	for range maxSteps {
		var jacobian geometry.Matrix
		var misses geometry.Vector
		for i := range 3 {
			j := (i + 1) % 3
			a, b := distances[i], distances[j]
			misses[i] = a*a + b*b - 2*a*b*cosines[i] - sides[i]
			jacobian[3*i+i], jacobian[3*i+j] = 2*(a-b*cosines[i]), 2*(b-a*cosines[i])
		}
		if misses.Norm() < converged*sides.Norm() {
			break
		}
		distances = distances.Sub(jacobian.Solve(misses))
	}
	if !(min(distances[0], distances[1], distances[2]) > 0) {
		return pose, false
	}
	axes := func(a, b, c geometry.Vector) geometry.Matrix {
		x := b.Sub(a).Unit()
		z := x.Cross(c.Sub(a)).Unit()
		y := z.Cross(x)
		return geometry.Matrix{x[0], x[1], x[2], y[0], y[1], y[2], z[0], z[1], z[2]}
	}
	first := rays[0].Scale(distances[0])
	pose.Rotation = axes(first, rays[1].Scale(distances[1]), rays[2].Scale(distances[2])).T().Mul(axes(points[0], points[1], points[2]))
	pose.Translation = first.Sub(pose.Rotation.Apply(points[0]))
	return pose, !math.IsNaN(pose.Translation.Norm())
}

// Refine takes Gauss-Newton steps on the pose, and on the focal length if the lens
// frees it. Errors beyond the tolerance, in pixels, count next to nothing.
func (c *Camera) Refine(correspondences []Correspondence, tolerance float64, steps int) {
	// Each row has the residual in the place of the distortion, so that one product gives the gradient too.
	const zoom, value, batch = 6, 7, 32
	// The weights are Geman and McClure's, and make an error of half the tolerance count a quarter.
	inverse := 4 / (tolerance * tolerance)
	var (
		r    residual
		rows [2 * batch]viewStep
	)
	for range steps {
		var opposite block
		lens := c.Lens.Projector()
		for some := range slices.Chunk(correspondences, batch) {
			count := 0
			for n := range some {
				point := &some[n].Point
				x, y, z := c.Pose.Carry(point[0], point[1], point[2])
				if !lens.differentiate(some[n].Ray, x, y, z, &r) {
					continue
				}
				weight := 1 / (1 + inverse*(r.value[0]*r.value[0]+r.value[1]*r.value[1]))
				for coordinate := range 2 {
					r.byView(coordinate, x, y, z, weight, &rows[count])
					rows[count][value] = weight * r.value[coordinate]
					count++
				}
			}
			subtractProduct(&opposite, rows[:count], rows[:count])
		}
		var matrix block
		step, size := opposite[value], zoom
		if deviation := c.Lens.Deviations[Zoom]; deviation > 0 {
			prior := 1 / (inverse * deviation * deviation)
			opposite[zoom][zoom], step[zoom], size = opposite[zoom][zoom]-prior, step[zoom]-prior*c.Lens.Correction[Zoom], zoom+1
		}
		for j := range side {
			for i := j; i < size; i++ {
				matrix[j][i] = -opposite[j][i]
			}
			if j >= size {
				matrix[j][j], step[j] = 1, 0
			}
		}
		if !matrix.invertFactor() {
			return
		}
		matrix.forward(&step)
		matrix.backward(&step)
		c.Pose = c.Pose.Then(&geometry.Pose{Rotation: geometry.Rotation(geometry.Vector(step[:3])), Translation: geometry.Vector(step[3:6])})
		c.Lens.Correction[Zoom] += step[zoom]
	}
}
