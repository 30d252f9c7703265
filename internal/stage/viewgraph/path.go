package viewgraph

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

const (
	// A pair is contradicted beyond deviations standard deviations of the path. That is
	// many, as the errors of poses have long tails, and look-alikes are far apart.
	deviations = 5
	// What the lens model leaves unexplained bends every link the same way, by up to
	// bendPerDepth radians for a step as long as the scene is deep.
	bendPerDepth = 0.01
	// A wrong focal length scales every turn alike: by twice its standard deviation,
	// within these limits. One that the matches leave open distorts the scene consistently.
	leastTurnBias, mostTurnBias = 0.03, 0.3
	// The points of a link lie about patchSize times their depth from its centre.
	patchSize = 0.25
)

// A path is a chain of links, given as pairs.
type path []int32

// A prediction is the similarity that a path gives a link, with the angles by which the link may depart from it.
type prediction struct {
	geometry.Similarity
	shiftLimit, turnLimit float64
}

// A misfit is how far a link is from a prediction, in radians.
type misfit struct {
	prediction
	// shift is the median angle between the matches and where the path puts them, and turn that between the two rotations.
	shift, turn float64
	// astray is the angle between where the link's own similarity and the path put a typical point.
	astray float64
}

// ratio is over 1 if the link is contradicted.
func (m *misfit) ratio() float64 {
	return max(m.shift/m.shiftLimit, m.turn/m.turnLimit, m.astray/m.shiftLimit)
}

// leading returns a link's similarity from one of its images, with the link's centre in that image's frame, and the other image.
func (l *link) leading(from int32) (s geometry.Similarity, centre geometry.Vector, to int32) {
	if from == l.from {
		return l.similarity, l.centre, l.to
	}
	return l.similarity.Inverse(), l.similarity.Apply(l.centre), l.from
}

// variance is that of a link's rotation.
func (j *judge) variance(l *link) float64 { return l.deviation*l.deviation + j.baseline*j.baseline }

func (j *judge) bias(l *link) float64 {
	focal := max(j.Cameras.Cameras[l.from].FocalError, j.Cameras.Cameras[l.to].FocalError)
	step := l.similarity.Translation.Norm() / (l.similarity.Scale * l.centre.Norm())
	return min(max(2*focal, leastTurnBias), mostTurnBias)*l.similarity.Rotation.Angle() + bendPerDepth*min(step, 1)
}

// compare carries a link's matches along a path from its first image to its second.
func (j *judge) compare(l *link, way path) (m misfit) {
	// An error of a step turns the scene about the points that the step was fitted to.
	// So it moves the link's own points by their distance from those.
	total, image := geometry.Similarity{Pose: geometry.Pose{Rotation: geometry.Identity()}, Scale: 1}, l.from
	point := j.middle(l)
	var turnVariance, turnBias, shiftVariance, shiftBias float64
	for _, p := range way {
		step := &j.links[p]
		s, centre, next := step.leading(image)
		lever := (point.Sub(centre).Norm() + patchSize*centre.Norm()) / total.Scale
		variance, bias := j.variance(step), step.bias
		turnVariance, shiftVariance = turnVariance+variance, shiftVariance+variance*lever*lever
		turnBias, shiftBias = turnBias+bias, shiftBias+bias*lever
		total, point, image = total.Then(&s), s.Apply(point), next
	}
	distance := point.Norm() / total.Scale
	if l.rigid {
		distance = l.similarity.Apply(l.centre).Norm() / l.similarity.Scale
	}
	m.shiftLimit = (deviations*math.Sqrt(shiftVariance) + shiftBias) / distance
	m.turnLimit = deviations*math.Sqrt(turnVariance+j.variance(l)) + turnBias
	m.turnLimit += l.bias
	return j.against(l, prediction{total, m.shiftLimit, m.turnLimit})
}

// against measures how far a link is from a prediction.
func (j *judge) against(l *link, expected prediction) misfit {
	m, total := misfit{prediction: expected}, &expected.Similarity
	if l.posed {
		m.turn = total.Rotation.Mul(l.similarity.Rotation.T()).Angle()
	}
	if l.rigid {
		typical := l.centre.Unit().Scale(j.images[l.from].typical)
		m.astray = j.apart(l, l.similarity.Apply(typical), total.Apply(typical))
	}
	var misses [testSample]float64
	for i, ends := range l.tests[:l.numTests] {
		misses[i] = j.miss(l, total, ends)
	}
	m.shift = geometry.Median(misses[:l.numTests])
	return m
}

// middle is where a link's points lie, in the frame of its first image. Without depths, they are taken to be as far as that image's others.
func (j *judge) middle(l *link) geometry.Vector {
	if l.rigid {
		return l.centre
	}
	return j.direction(l.tests[0][0]).Scale(j.images[l.from].typical)
}

// miss is the angle by which a similarity fails to carry one keypoint onto its match.
// Beyond a right angle it goes on growing, with the distance.
func (j *judge) miss(l *link, s *geometry.Similarity, ends [2]int32) float64 {
	first, known := j.point(ends[0])
	second, alsoKnown := j.point(ends[1])
	switch {
	case known && alsoKnown:
		return j.apart(l, s.Apply(first), second)
	case known:
		return s.Apply(first).Unit().Sub(j.direction(ends[1])).Norm()
	case alsoKnown:
		back := s.Inverse()
		return back.Apply(second).Unit().Sub(j.direction(ends[0])).Norm()
	}
	// With no depth, the point may be anywhere on an arc, from the image's furthest depth to its nearest.
	from, seen := j.direction(ends[0]), j.direction(ends[1])
	depths := &j.images[j.Graph.ImageOf[ends[0]]]
	far, near := s.Apply(from.Scale(depths.far)).Unit(), s.Apply(from.Scale(depths.near)).Unit()
	normal := far.Cross(near).Unit()
	if far.Cross(seen).Dot(normal) > 0 && seen.Cross(near).Dot(normal) > 0 {
		return math.Abs(seen.Dot(normal))
	}
	return min(far.Sub(seen).Norm(), near.Sub(seen).Norm())
}

// apart is the distance of a point from another, over the latter's depth. Depths are less
// sure than directions: they count less, and only beyond the noise of the link's images.
func (j *judge) apart(l *link, point, other geometry.Vector) float64 {
	const depthWeight = 0.25
	miss, squaredDepth := point.Sub(other), other.Dot(other)
	along := miss.Dot(other) / squaredDepth
	squaredAcross := max(miss.Dot(miss)/squaredDepth-along*along, 0)
	along = depthWeight * max(math.Abs(along)-deviations*max(j.images[l.from].depthNoise, j.images[l.to].depthNoise), 0)
	return math.Sqrt(squaredAcross + along*along)
}
