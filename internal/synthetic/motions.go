package synthetic

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// This file matches and verifies the pairs of scenes in which several rigid
// motions compete: those of NewSurvey, NewRigDrive, NewMover and NewTurnedOver.

// matchingAngle is the change of viewing direction, in radians, at which a
// matcher still finds 1/e of the points. SIFT's is about 35°.
const matchingAngle = 0.6

// A motion takes points of a pair's first image to the points that look the same in its second.
type motion struct {
	// transform moves a point onto its counterpart.
	transform Pose
	// counterpart returns the index of that point, or Clutter if there is none.
	counterpart func(point int) int
}

// still is the true motion, under which each point is its own counterpart.
func still() motion {
	return motion{Pose{R: r3.Eye()}, func(point int) int { return point }}
}

// copied is the motion between two copies of count points, given the index of each copy's first.
func copied(transform Pose, from, to, count int) motion {
	return motion{transform, func(point int) int {
		if point < from || point >= from+count {
			return Clutter
		}
		return point - from + to
	}}
}

// after returns the pose that applies first and then p.
func (p Pose) after(first Pose) Pose {
	rotation := product(p.R, first.R)
	return Pose{r3.NewMat(rotation[:]), r3.Add(first.Centre, first.R.MulVecTrans(p.Centre))}
}

func (p Pose) inverse() Pose {
	rotation := product(p.R.T())
	return Pose{r3.NewMat(rotation[:]), p.Transform(r3.Vec{})}
}

// stored returns the pose in the database's form.
func (p Pose) stored() *scene.Pose {
	t := p.Transform(r3.Vec{})
	return &scene.Pose{Rotation: product(p.R), Translation: [3]float64{t.X, t.Y, t.Z}}
}

// rotation returns the rotation by an angle about an axis through the origin.
func rotation(angle float64, axis r3.Vec) Pose {
	return Pose{R: r3.NewRotation(angle, axis).Mat()}
}

// gaussian draws a vector whose coordinates have that standard deviation.
func (b *builder) gaussian(deviation float64) r3.Vec {
	return r3.Scale(deviation, r3.Vec{X: b.rng.NormFloat64(), Y: b.rng.NormFloat64(), Z: b.rng.NormFloat64()})
}

// shaken turns a pose about each axis by an angle of that standard deviation.
func (b *builder) shaken(pose Pose, deviation float64) Pose {
	turn := b.gaussian(deviation)
	return rotation(r3.Norm(turn), turn).after(pose)
}

// addView adds an image of one of the stored cameras. It shows the points in its
// view for which visible is true, or all of them if visible is nil.
func (b *builder) addView(name string, camera int, pose Pose, visible func(point int) bool) {
	image := len(b.Images)
	b.Images = append(b.Images, scene.Image{ID: int64(image + 1), Name: name, Camera: camera})
	b.Poses = append(b.Poses, pose)
	b.Lenses = append(b.Lenses, b.opts.trueLens(b.opts.Focal))
	b.PointOf = append(b.PointOf, nil)
	b.keypointOf = append(b.keypointOf, map[int]uint32{})
	for _, point := range b.rng.Perm(len(b.Points)) {
		if visible != nil && !visible(point) {
			continue
		}
		pixel, inView := b.project(image, pose.Transform(b.Points[point]))
		if inView && b.rng.Float64() < detectionRate {
			b.keypointOf[image][point] = b.addKeypoint(image, pixel, point)
		}
	}
}

// addCompetingPair matches two images under all the motions at once. Like RANSAC, it
// verifies the motion that has most inliers, and leaves the other matches as outliers.
// The pair is false if under half of its inliers are correct.
func (b *builder) addCompetingPair(i, j int, motions ...motion) {
	raw := b.rawMatches(i, j, motions)
	pair := scene.Pair{Image1: i, Image2: j}
	var apparent Pose
	for _, m := range motions {
		second := b.Poses[j].after(m.transform)
		var inliers, outliers []scene.Match
		for _, match := range raw {
			if b.epipolarError(b.Poses[i], second, b.ray(i, match[0]), b.ray(j, match[1])) < maxError {
				inliers = append(inliers, match)
			} else {
				outliers = append(outliers, match)
			}
		}
		if len(inliers) > len(pair.Matches) {
			pair.Matches, pair.Outliers, apparent = inliers, outliers, second
		}
	}
	if len(pair.Matches) >= scene.MinInliers {
		b.keepPair(pair, apparent)
	}
}

// keepPair labels and stores a pair, whose second image seems to the first to have the apparent pose.
func (b *builder) keepPair(pair scene.Pair, apparent Pose) {
	if !b.opts.NoGeometry {
		b.setGeometry(&pair, b.Poses[pair.Image1], apparent)
	}
	correct := 0
	for _, match := range pair.Matches {
		if b.Correct(&pair, match) {
			correct++
		}
	}
	if 2*correct < len(pair.Matches) {
		b.falsePairs[[2]int{pair.Image1, pair.Image2}] = true
	}
	b.Pairs = append(b.Pairs, pair)
}

// rawMatches uses no keypoint twice. Where two motions claim one, chance decides.
func (b *builder) rawMatches(i, j int, motions []motion) []scene.Match {
	var found []scene.Match
	for _, m := range motions {
		apparent := b.Poses[j].after(m.transform)
		for k, point := range b.PointOf[i] {
			if point < 0 {
				continue
			}
			other, ok := b.detected(j, m.counterpart(point))
			if !ok {
				continue
			}
			place := b.Points[point]
			angle := math.Acos(min(1, r3.Cos(r3.Sub(place, b.Poses[i].Centre), r3.Sub(place, apparent.Centre)))) / matchingAngle
			if b.rng.Float64() < b.opts.Recall*math.Exp(-angle*angle) {
				found = append(found, scene.Match{uint32(k), other})
			}
		}
	}
	b.rng.Shuffle(len(found), func(m, n int) { found[m], found[n] = found[n], found[m] })
	used := [2][]bool{make([]bool, len(b.PointOf[i])), make([]bool, len(b.PointOf[j]))}
	found = slices.DeleteFunc(found, func(match scene.Match) bool {
		if used[0][match[0]] || used[1][match[1]] {
			return true
		}
		used[0][match[0]], used[1][match[1]] = true, true
		return false
	})
	direction := baseline(b.Poses[i], b.Poses[j])
	p := pairing{builder: b, images: [2]int{i, j}, used: [2]map[uint32]bool{{}, {}}, baseline: [2]r3.Vec{direction, direction}}
	found = p.plant(found)
	found = append(found, p.wrong...)
	slices.SortFunc(found, func(m, n scene.Match) int { return cmp.Compare(m[0], n[0]) })
	return found
}

// ray returns the direction of a keypoint in its camera's frame.
func (b *builder) ray(image int, keypoint uint32) r3.Vec {
	k := b.Images[image].Keypoints[keypoint]
	ray, _ := b.Lenses[image].Ray(float64(k.X), float64(k.Y)) // the lens made that pixel
	return r3.Unit(r3.Vec{X: ray[0], Y: ray[1], Z: ray[2]})
}

// epipolarError returns about how many pixels the second ray lies off the first one's epipolar plane.
func (b *builder) epipolarError(first, second Pose, ray1, ray2 r3.Vec) float64 {
	normal := r3.Unit(r3.Cross(baseline(first, second), first.R.MulVecTrans(ray1)))
	return b.Focal * math.Abs(r3.Dot(normal, second.R.MulVecTrans(ray2)))
}

// newCompetingBuilder starts a scene with one stored camera and no points. The
// layout only chooses the plane of the stored H; see setGeometry.
func newCompetingBuilder(opts Options, layout Layout, images, points int) *builder {
	opts.Layout, opts.Images, opts.Points = layout, cmp.Or(opts.Images, images), cmp.Or(opts.Points, points)
	b := newBuilder(opts)
	b.storeCamera(b.opts.Focal)
	return b
}

// eachPair visits the pairs of images that lie within Options.Reach of each other.
func (b *builder) eachPair(visit func(i, j int)) {
	for i := range b.Images {
		for j := i + 1; j < len(b.Images) && j-i <= b.opts.Reach; j++ {
			visit(i, j)
		}
	}
}
