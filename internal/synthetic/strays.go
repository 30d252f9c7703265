package synthetic

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// addStrays adds the pairs of Options.Strays. Each joins two images that have no
// pair yet, and that lie over twice Options.Reach apart in the sequence.
func (b *builder) addStrays() {
	if b.opts.Strays == 0 {
		return
	}
	paired := map[[2]int]bool{}
	for _, pair := range b.Pairs {
		paired[[2]int{pair.Image1, pair.Image2}] = true
	}
	for image := range b.Images {
		missing := b.opts.Strays
		for _, other := range b.rng.Perm(len(b.Images)) {
			i, j := min(image, other), max(image, other)
			if j-i <= 2*b.opts.Reach || paired[[2]int{i, j}] {
				continue
			}
			paired[[2]int{i, j}] = true
			b.addStray(i, j)
			missing--
			if missing == 0 {
				break
			}
		}
	}
	slices.SortFunc(b.Pairs, func(p, q scene.Pair) int { return cmp.Or(p.Image1-q.Image1, p.Image2-q.Image2) })
}

// addStray matches unrelated keypoints that happen to fit the epipolar geometry of a random pose.
func (b *builder) addStray(i, j int) {
	first := b.Poses[i]
	apparent := b.shaken(Pose{first.R, r3.Add(first.Centre, b.gaussian(step))}, 0.1)
	free := make([]r3.Vec, len(b.PointOf[j])) // the rays of the keypoints, or zero once they are matched
	for k := range free {
		free[k] = apparent.R.MulVecTrans(b.ray(j, uint32(k)))
	}
	pair := scene.Pair{Image1: i, Image2: j}
	size, tolerance := scene.MinInliers+b.rng.IntN(scene.MinInliers+1), maxError/2/b.Focal
	for _, k := range b.rng.Perm(len(b.PointOf[i])) {
		normal := r3.Unit(r3.Cross(baseline(first, apparent), first.R.MulVecTrans(b.ray(i, uint32(k)))))
		partner := slices.IndexFunc(free, func(ray r3.Vec) bool {
			offPlane := r3.Dot(normal, ray)
			return offPlane*offPlane < tolerance*tolerance*r3.Norm2(ray)
		})
		if partner >= 0 {
			pair.Matches, free[partner] = append(pair.Matches, scene.Match{uint32(k), uint32(partner)}), r3.Vec{}
		}
		if len(pair.Matches) == size {
			slices.SortFunc(pair.Matches, func(m, n scene.Match) int { return cmp.Compare(m[0], n[0]) })
			b.keepPair(pair, apparent)
			return
		}
	}
}
