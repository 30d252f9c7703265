package synthetic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Conflicting or Silent match misses the true point by at least minMiss and
// its epipolar line by at most maxOffLine, before noise. Both are in radians.
const (
	minMiss    = 0.04
	maxOffLine = 0.0004
)

// plant adds wrong matches until they have their share or no keypoint is left
// to try, and returns the right matches that they have not displaced.
func (p *pairing) plant(right []scene.Match) []scene.Match {
	if p.opts.WrongShare == 0 {
		return right
	}
	enough := func() bool { return float64(len(p.wrong)) >= p.opts.WrongShare*float64(len(right)+len(p.wrong)) }
	if p.opts.Mistakes == OffCurve {
		for tries := 2 * len(p.Points); tries > 0 && !enough(); tries-- {
			p.offCurve()
		}
		return right
	}
	for side, image := range p.images {
		for _, point := range p.PointOf[image] {
			var ray r3.Vec
			if point >= 0 {
				ray = r3.Unit(r3.Sub(p.Points[point], p.Poses[image].Centre))
			}
			p.rays[side] = append(p.rays[side], ray)
		}
	}
	count := len(p.rays[0])
	for _, draw := range p.rng.Perm(count + len(p.rays[1])) {
		if enough() {
			break
		}
		side := 0
		if draw >= count {
			side, draw = 1, draw-count
		}
		keypoint := uint32(draw)
		point := p.counterpart(p.PointOf[p.images[side]][keypoint], p.parts[1-side])
		if point < 0 || p.used[side][keypoint] {
			continue
		}
		find := p.otherPoint
		if p.opts.Mistakes == Silent || p.opts.Mistakes == Mixed && len(p.wrong)%2 == 1 {
			find = p.clutter
		}
		if partner, ok := find(1-side, point); ok {
			var match scene.Match
			match[side], match[1-side] = keypoint, partner
			p.wrong = append(p.wrong, match)
			p.used[0][match[0]], p.used[1][match[1]] = true, true
			right = slices.DeleteFunc(right, func(m scene.Match) bool { return m[0] == match[0] || m[1] == match[1] })
		}
	}
	return right
}

// otherPoint finds a free keypoint of another point on a point's epipolar line.
func (p *pairing) otherPoint(side, point int) (uint32, bool) {
	image := p.images[side]
	ray := r3.Unit(r3.Sub(p.Points[point], p.Poses[image].Centre))
	normal := r3.Unit(r3.Cross(ray, p.baseline[side]))
	for k, other := range p.rays[side] {
		if math.Abs(r3.Dot(other, normal)) < maxOffLine && r3.Norm(r3.Sub(other, ray)) > minMiss &&
			p.PointOf[image][k] >= 0 && !p.used[side][uint32(k)] {
			return uint32(k), true
		}
	}
	return 0, false
}

// clutter adds a keypoint on a point's epipolar line, if the image has nothing
// for that point yet.
func (p *pairing) clutter(side, point int) (uint32, bool) {
	image := p.images[side]
	if _, seen := p.keypointOf[image][point]; seen {
		return 0, false
	}
	pose := p.Poses[image]
	ray := r3.Unit(r3.Sub(p.Points[point], pose.Centre))
	along := p.alongCurve(side, ray)
	shift := p.within(4 * minMiss)
	shift += math.Copysign(minMiss, shift)
	pixel, inView := p.project(image, pose.R.MulVec(r3.Add(ray, r3.Scale(shift, along))))
	if !inView {
		return 0, false
	}
	p.keypointOf[image][point] = p.addKeypoint(image, pixel, Clutter)
	return p.keypointOf[image][point], true
}

// alongCurve returns the direction in which a ray moves along its epipolar curve.
func (p *pairing) alongCurve(side int, ray r3.Vec) r3.Vec {
	return r3.Unit(r3.Cross(r3.Cross(ray, p.baseline[side]), ray))
}

// offCurve tries to add an OffCurve match at a new place on the surface.
func (p *pairing) offCurve() {
	place := p.surfacePoint()
	first, inFirst := p.see(p.images[0], place)
	place = p.moved(place, p.parts[1])
	second, inSecond := p.see(p.images[1], place)
	if !inFirst || !inSecond {
		return
	}
	pose := p.Poses[p.images[1]]
	ray := r3.Unit(r3.Sub(place, pose.Centre))
	next, inView := p.project(p.images[1], pose.R.MulVec(r3.Add(ray, r3.Scale(1e-6, p.alongCurve(1, ray)))))
	if !inView {
		return
	}
	tangent := r2.Scale(math.Copysign(p.opts.Miss, p.within(1)), r2.Unit(r2.Sub(next, second)))
	second = r2.Add(second, r2.Vec{X: tangent.Y, Y: -tangent.X})
	p.wrong = append(p.wrong, scene.Match{p.addKeypoint(p.images[0], first, Clutter), p.addKeypoint(p.images[1], second, Clutter)})
}
