package synthetic

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
)

const (
	// A wrong match misses the true point by at least minMiss and its epipolar
	// line by at most maxOffLine, before noise. Both are in radians.
	minMiss    = 0.04
	maxOffLine = 0.0004
	// twinConfusion is the chance that a pair matches twins crosswise.
	twinConfusion = 0.2
)

// A pairing holds the matches of one image pair while they are chosen. Like a
// matcher that cross-checks, it uses no keypoint twice.
type pairing struct {
	*builder
	images [2]int
	used   [2]map[uint32]bool
	wrong  []colmapdb.Match
	// rays has the direction of each point that an image sees, in the world's frame.
	rays     [2][]r3.Vec
	baseline r3.Vec
}

func (b *builder) addPair(i, j int) {
	p := pairing{builder: b, images: [2]int{i, j}, used: [2]map[uint32]bool{{}, {}}, baseline: b.baseline(i, j)}
	confused := make([]bool, b.twins/2)
	for twin := range confused {
		confused[twin] = b.rng.Float64() < twinConfusion
	}
	var found []colmapdb.Match
	for k, point := range b.PointOf[i] {
		if point != Clutter && point < b.twins && confused[point/2] {
			point ^= 1
		}
		if other, ok := b.keypointOf[j][point]; ok && b.PointOf[j][other] == point && b.rng.Float64() < b.opts.Recall {
			found = append(found, colmapdb.Match{uint32(k), other})
		}
	}
	matches := append(p.plant(found), p.wrong...)
	if len(matches) < colmapdb.MinInliers {
		return
	}
	slices.SortFunc(matches, func(m, n colmapdb.Match) int { return cmp.Compare(m[0], n[0]) })
	pair := colmapdb.Pair{Image1: i, Image2: j, Matches: matches}
	if !b.opts.NoGeometry {
		b.setGeometry(&pair)
	}
	b.Pairs = append(b.Pairs, pair)
}

// plant adds wrong matches until they have their share or no keypoint is left
// to try, and returns the right matches that they have not displaced.
func (p *pairing) plant(right []colmapdb.Match) []colmapdb.Match {
	if p.opts.WrongShare == 0 {
		return right
	}
	for side, image := range p.images {
		for _, point := range p.PointOf[image] {
			var ray r3.Vec
			if point != Clutter {
				ray = r3.Unit(r3.Sub(p.Points[point], p.Poses[image].Centre))
			}
			p.rays[side] = append(p.rays[side], ray)
		}
	}
	count := len(p.rays[0])
	for _, draw := range p.rng.Perm(count + len(p.rays[1])) {
		if float64(len(p.wrong)) >= p.opts.WrongShare*float64(len(right)+len(p.wrong)) {
			break
		}
		side := 0
		if draw >= count {
			side, draw = 1, draw-count
		}
		keypoint := uint32(draw)
		point := p.PointOf[p.images[side]][keypoint]
		if point == Clutter || p.used[side][keypoint] {
			continue
		}
		find := p.otherPoint
		if p.opts.Mistakes == Silent || p.opts.Mistakes == Mixed && len(p.wrong)%2 == 1 {
			find = p.clutter
		}
		if partner, ok := find(1-side, point); ok {
			var match colmapdb.Match
			match[side], match[1-side] = keypoint, partner
			p.wrong = append(p.wrong, match)
			p.used[0][match[0]], p.used[1][match[1]] = true, true
			right = slices.DeleteFunc(right, func(m colmapdb.Match) bool { return m[0] == match[0] || m[1] == match[1] })
		}
	}
	return right
}

// otherPoint finds a free keypoint of another point on a point's epipolar line.
func (p *pairing) otherPoint(side, point int) (uint32, bool) {
	image := p.images[side]
	ray := r3.Unit(r3.Sub(p.Points[point], p.Poses[image].Centre))
	normal := r3.Unit(r3.Cross(ray, p.baseline))
	for k, other := range p.rays[side] {
		if math.Abs(r3.Dot(other, normal)) < maxOffLine && r3.Norm(r3.Sub(other, ray)) > minMiss &&
			p.PointOf[image][k] != Clutter && !p.used[side][uint32(k)] {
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
	along := r3.Unit(r3.Cross(r3.Cross(ray, p.baseline), ray))
	shift := p.within(4 * minMiss)
	shift += math.Copysign(minMiss, shift)
	pixel, inView := p.lens.project(pose.R.MulVec(r3.Add(ray, r3.Scale(shift, along))))
	if !inView {
		return 0, false
	}
	p.keypointOf[image][point] = p.addKeypoint(image, pixel, Clutter)
	return p.keypointOf[image][point], true
}
