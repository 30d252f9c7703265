package synthetic

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// False tells that a pair's matches join parts that only look alike, follow
// something that moved, or agree by chance.
func (s *Scene) False(pair *scene.Pair) bool { return s.falsePairs[[2]int{pair.Image1, pair.Image2}] }

// addParts adds the points of Tower or Houses, part by part. Each part has as
// many, and those that look alike have the same place among them.
func (b *builder) addParts() {
	parts := b.opts.Alike
	b.partSize = int(float64(b.opts.Points) * b.length() / (2 * halfWidth) / float64(parts))
	b.Points = make([]r3.Vec, parts*b.partSize)
	for k := range b.partSize {
		share, y := b.rng.Float64(), b.within(halfHeight)
		for part := range parts {
			b.Points[part*b.partSize+k] = b.wallPoint((float64(part)+share)/float64(parts), y)
			if !b.looksAlike(k) {
				share = b.rng.Float64()
			}
		}
	}
}

func (b *builder) looksAlike(point int) bool {
	return b.Points[point].Y < halfHeight*(2*b.opts.AlikeShare-1)
}

// counterpart returns the point that looks like one, some parts further on, or Clutter.
func (b *builder) counterpart(point, parts int) int {
	if parts == 0 || point < 0 {
		return point
	}
	all := b.opts.Alike * b.partSize
	other := point + parts*b.partSize
	if b.opts.Layout == Tower {
		other = (other + all) % all
	}
	if point >= all || other < 0 || other >= all || !b.looksAlike(point) {
		return Clutter
	}
	return other
}

// moved returns the place that corresponds to one, some parts further on.
func (b *builder) moved(place r3.Vec, parts int) r3.Vec {
	if parts == 0 {
		return place
	}
	share := float64(parts) / float64(b.opts.Alike)
	if b.opts.Layout == Tower {
		return r3.Rotate(place, -2*math.Pi*share, r3.Vec{Y: 1})
	}
	return r3.Add(place, r3.Vec{X: share * b.length()})
}

// movedPose is moved for an upright pose.
func (b *builder) movedPose(pose Pose, parts int) Pose {
	if parts == 0 {
		return pose
	}
	return LookAt(b.moved(pose.Centre, parts), b.moved(r3.Add(pose.Centre, pose.R.VecRow(2)), parts))
}

// confusion returns how many parts further on a matcher finds image i's points
// in image j. Verification keeps one geometry, the one with more matches.
func (b *builder) confusion(i, j int) int {
	parts := int(math.Round(float64((j-i)*b.opts.Alike) / float64(b.opts.Images)))
	if b.opts.Layout == Tower {
		parts %= b.opts.Alike
	}
	if !b.walks() || parts == 0 || b.common(i, j, parts) <= b.common(i, j, 0) {
		return 0
	}
	return parts
}

// common counts image i's points whose counterpart image j has.
func (b *builder) common(i, j, parts int) (count int) {
	if r3.Norm(r3.Sub(b.moved(b.Poses[i].Centre, parts), b.Poses[j].Centre)) > sight {
		return 0
	}
	for _, point := range b.PointOf[i] {
		if _, ok := b.detected(j, b.counterpart(point, parts)); ok {
			count++
		}
	}
	return count
}
