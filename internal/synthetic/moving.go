package synthetic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A Mover is a walk along a wall, before which a textured object drifts and turns.
type Mover struct {
	// ObjectPoints is how many points the whole object has. With the default of
	// 1,800 it has more matches than the wall in the middle of the walk.
	ObjectPoints int
}

// NewMover makes a Mover of Options.Images images, by default 24, with about
// Options.Points points of the wall in each view. Options.Reach defaults to 8.
//
// The truth is the wall's frame. Scene.Points has the object's points once for
// each image, so no match on the object is correct, and a pair that follows it is false.
func NewMover(opts Options, mover Mover) *Scene {
	opts.Reach = cmp.Or(opts.Reach, 8)
	b := newCompetingBuilder(opts, Room, 24, 900)
	const pace, wallDepth, objectDepth = 0.3, 9.0, 4.0
	middle := float64(b.opts.Images-1) / 2
	halfView := wallDepth / distance * halfWidth
	for range int(float64(b.opts.Points) * (pace*middle + halfView) / halfView) {
		x, y := b.within(pace*middle+halfView), b.within(wallDepth/distance*halfHeight)
		b.Points = append(b.Points, r3.Vec{X: x, Y: y, Z: wallDepth + math.Sin(x) + 0.7*math.Cos(1.3*y)})
	}
	wall, object := len(b.Points), b.newObject(cmp.Or(mover.ObjectPoints, 1800))
	objectFromWorld := make([]Pose, b.opts.Images)
	for image := range objectFromWorld {
		time := float64(image) - middle
		objectFromWorld[image] = rotation(0.05*time, r3.Vec{Y: 1})
		objectFromWorld[image].Centre = r3.Vec{X: 0.1 * time, Y: 0.1 * time, Z: objectDepth - 0.06*time}
		b.addCopy(object, objectFromWorld[image].inverse())
	}
	firstPoint := func(image int) int { return wall + image*len(object) }
	for image, placement := range objectFromWorld {
		centre := r3.Add(r3.Vec{X: pace * (float64(image) - middle)}, b.gaussian(0.05))
		b.addView(viewName(image), 0, b.shaken(Pose{r3.Eye(), centre}, 0.02), func(point int) bool {
			if point < wall {
				return !behindObject(b.Points[point], placement.Centre, centre)
			}
			return (point-wall)/len(object) == image && facesCamera(b.Points[point], placement.Centre, centre)
		})
	}
	b.eachPair(func(i, j int) {
		drift := objectFromWorld[j].inverse().after(objectFromWorld[i])
		b.addCompetingPair(i, j, still(), copied(drift, firstPoint(i), firstPoint(j), len(object)))
	})
	return &b.Scene
}

// NewTurnedOver makes two rounds of photographs of an object on a table, between
// which the object is laid on its side. The rounds share Options.Images images, by
// default 32. The table has Options.Points points: by default 900, with 300 it is
// plain, and with 2,500 it has as many as the object.
//
// The truth is the object's frame, in which it is the table that moves. Scene.Points
// has the table's points once for each round, so a pair that joins the rounds by the table is false.
func NewTurnedOver(opts Options) *Scene {
	b := newCompetingBuilder(opts, Room, 32, 900)
	const objectPoints, halfTable, radius, height = 2500, 3.5, 4.5, 2.4
	b.Points = b.newObject(objectPoints)
	table := make([]r3.Vec, b.opts.Points)
	for k := range table {
		table[k] = r3.Vec{X: b.within(halfTable), Y: 1.1 * objectRadius, Z: b.within(halfTable)}
	}
	objectFromTable := [2]Pose{{R: r3.Eye()}, rotation(math.Pi/2, r3.Vec{X: 1}).after(rotation(0.7, r3.Vec{Y: 1}))}
	for _, placement := range objectFromTable {
		b.addCopy(table, placement)
	}
	perRound := (b.opts.Images + 1) / 2
	for image := range b.opts.Images {
		round := image / perRound
		angle := 2 * math.Pi * (float64(image) + 0.4*float64(round)) / float64(perRound)
		atTable := LookAt(r3.Add(around(angle, radius, -height), b.gaussian(0.15)), b.gaussian(0.1))
		pose := atTable.after(objectFromTable[round].inverse())
		b.addView(viewName(image), 0, pose, func(point int) bool {
			if point < objectPoints {
				return facesCamera(b.Points[point], r3.Vec{}, pose.Centre)
			}
			return (point-objectPoints)/len(table) == round && !behindObject(b.Points[point], r3.Vec{}, pose.Centre)
		})
	}
	b.eachPair(func(i, j int) {
		motions := []motion{still()}
		if i/perRound != j/perRound {
			motions = append(motions, copied(objectFromTable[1], objectPoints, objectPoints+len(table), len(table)))
		}
		b.addCompetingPair(i, j, motions...)
	})
	return &b.Scene
}

const objectRadius = 0.9

// newObject returns points on a dented ball about the origin.
func (b *builder) newObject(count int) []r3.Vec {
	points := make([]r3.Vec, count)
	for k := range points {
		outward := r3.Unit(b.gaussian(1))
		points[k] = r3.Scale(objectRadius*(1+0.1*math.Sin(4*outward.X+1)*math.Cos(3*outward.Y+2*outward.Z)), outward)
	}
	return points
}

func (b *builder) addCopy(points []r3.Vec, transform Pose) {
	for _, point := range points {
		b.Points = append(b.Points, transform.Transform(point))
	}
}

// facesCamera tells whether a point of the object is seen at under 78° from its normal.
func facesCamera(point, objectCentre, camera r3.Vec) bool {
	return r3.Cos(r3.Sub(point, objectCentre), r3.Sub(camera, point)) > 0.2
}

// behindObject tells whether the line of sight to a point passes through the object.
func behindObject(point, objectCentre, camera r3.Vec) bool {
	sightLine, toObject := r3.Sub(point, camera), r3.Sub(objectCentre, camera)
	nearest := min(1, max(0, r3.Dot(sightLine, toObject)/r3.Norm2(sightLine)))
	return r3.Norm(r3.Sub(r3.Scale(nearest, sightLine), toObject)) < objectRadius
}
