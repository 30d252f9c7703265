package bundle

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// constant is the index of a parameter that is no unknown.
const constant = -1

// unknowns numbers the free parameters, and ties the views' own to them by the chain rule.
type unknowns struct {
	count           int
	frames, sensors [][6]int32
	lenses          [][MaxIntrinsics]int32
	// blockStart gives, for each unknown, the first one of its frame, sensor or shared lens.
	blockStart []int32
	// The terms of row r are terms[firstTerm[r]:firstTerm[r+1]].
	terms     []term
	firstTerm []int
	steps     []viewStep
}

// A term says that one of a row's parameters changes by factor times an unknown.
type term struct {
	parameter, unknown int32
	factor             float64
}

// number orders the unknowns so that the system has a narrow envelope: the
// frames by Cuthill and McKee's reversed order, and what they share last.
func (u *unknowns) number(p *Problem, s *layout) {
	const unused, shared = -1, -2
	owners := slices.Repeat([]int{unused}, len(p.Lenses))
	for _, view := range p.Views {
		if owner := &owners[view.Lens]; *owner == unused || *owner == view.Frame {
			*owner = view.Frame
		} else {
			*owner = shared
		}
	}
	owned := make([][]int, len(p.Frames))
	for lens, owner := range owners {
		if owner >= 0 {
			owned[owner] = append(owned[owner], lens)
		}
	}
	u.frames, u.sensors, u.lenses = zeroed(u.frames, len(p.Frames)), zeroed(u.sensors, len(p.Sensors)), zeroed(u.lenses, len(p.Lenses))
	u.blockStart = u.blockStart[:0]
	var start int32
	next := func(free bool) int32 {
		if !free {
			return constant
		}
		u.blockStart = append(u.blockStart, start)
		return int32(len(u.blockStart) - 1)
	}
	numberPose := func(pose *Pose, indices *[6]int32) {
		start = int32(len(u.blockStart))
		for k := range indices {
			indices[k] = next(k < 3 && !pose.FixedRotation || k >= 3 && !pose.FixedTranslation)
		}
	}
	numberLens := func(lens int) {
		_, _, deviations := p.lensParameters(lens)
		for k, deviation := range deviations {
			u.lenses[lens][k] = next(deviation > 0)
		}
	}
	for _, frame := range reverseCuthillMcKee(frameNeighbours(p, s)) {
		numberPose(&p.Frames[frame], &u.frames[frame])
		for _, lens := range owned[frame] {
			numberLens(lens)
		}
	}
	for sensor := range p.Sensors {
		numberPose(&p.Sensors[sensor], &u.sensors[sensor])
	}
	for lens, owner := range owners {
		if owner < 0 {
			start = int32(len(u.blockStart))
			numberLens(lens)
		}
	}
	u.count = len(u.blockStart)
	u.differentiate(p, s)
}

// frameNeighbours lists for each frame those with which it shares a point.
func frameNeighbours(p *Problem, s *layout) [][]int32 {
	neighbours := make([][]int32, len(p.Frames))
	for row, view := range s.views {
		frame := p.Views[view].Frame
		for _, column := range s.columns[s.firstBlock[row]+1 : s.firstBlock[row+1]] {
			other := p.Views[s.views[column]].Frame
			neighbours[frame], neighbours[other] = append(neighbours[frame], int32(other)), append(neighbours[other], int32(frame))
		}
	}
	return neighbours
}

// reverseCuthillMcKee orders a graph's vertices by a breadth-first search from a far end, and reverses that.
func reverseCuthillMcKee(neighbours [][]int32) (order []int32) {
	searches := make([]uint8, len(neighbours))
	search := func(from int32) {
		round := searches[from] + 1
		order, searches[from] = append(order, from), round
		for i := len(order) - 1; i < len(order); i++ {
			found := len(order)
			for _, next := range neighbours[order[i]] {
				if searches[next] < round {
					order, searches[next] = append(order, next), round
				}
			}
			slices.SortStableFunc(order[found:], func(a, b int32) int { return len(neighbours[a]) - len(neighbours[b]) })
		}
	}
	for vertex := range neighbours {
		if done := len(order); searches[vertex] == 0 {
			search(int32(vertex))
			farEnd := order[len(order)-1]
			order = order[:done]
			search(farEnd)
		}
	}
	slices.Reverse(order)
	return order
}

// differentiate lists the terms at the problem's present values.
func (u *unknowns) differentiate(p *Problem, s *layout) {
	u.terms, u.firstTerm = u.terms[:0], append(u.firstTerm[:0], 0)
	add := func(parameter int, unknown int32, factor float64) {
		if unknown != constant {
			u.terms = append(u.terms, term{int32(parameter), unknown, factor})
		}
	}
	for _, v := range s.views {
		view := &p.Views[v]
		frame := &u.frames[view.Frame]
		own := frame
		if view.Sensor != NoSensor {
			// A turn of the rig turns the camera, and also shifts it by its lever arm.
			own = &u.sensors[view.Sensor]
			rotation := &p.Sensors[view.Sensor].Rotation
			lever := geometry.Skew(p.Sensors[view.Sensor].Translation).Mul(*rotation)
			for i := range 9 {
				row, column := i/3, i%3
				add(row, frame[column], rotation[i])
				add(3+row, frame[column], lever[i])
				add(3+row, frame[3+column], rotation[i])
			}
		}
		for k, unknown := range own {
			add(k, unknown, 1)
		}
		for k, unknown := range u.lenses[view.Lens][:lensUnknowns] {
			add(len(own)+k, unknown, 1)
		}
		u.firstTerm = append(u.firstTerm, len(u.terms))
	}
	for _, lens := range s.lenses {
		for k, unknown := range u.lenses[lens][lensUnknowns:] {
			add(k, unknown, 1)
		}
		u.firstTerm = append(u.firstTerm, len(u.terms))
	}
}

func (u *unknowns) of(row int32) []term { return u.terms[u.firstTerm[row]:u.firstTerm[row+1]] }

// perRow turns a step of the unknowns into one of each row. It overwrites its last result.
func (u *unknowns) perRow(step []float64) []viewStep {
	u.steps = zeroed(u.steps, len(u.firstTerm)-1)
	for row := range u.steps {
		for _, t := range u.of(int32(row)) {
			u.steps[row][t.parameter] += t.factor * step[t.unknown]
		}
	}
	return u.steps
}

// collect is the transpose of perRow, and adds its result to sum.
func (u *unknowns) collect(perRow []viewStep, sum []float64) {
	for row := range perRow {
		for _, t := range u.of(int32(row)) {
			sum[t.unknown] += t.factor * perRow[row][t.parameter]
		}
	}
}

// apply gives next the frames, sensors and lenses of p after a step.
func (u *unknowns) apply(p, next *Problem, step []float64) {
	at := func(unknown int32) float64 {
		if unknown == constant {
			return 0
		}
		return step[unknown]
	}
	move := func(moved, poses []Pose, indices [][6]int32) []Pose {
		moved = append(moved[:0], poses...)
		for i, k := range indices {
			if k[0] == constant && k[3] == constant {
				continue
			}
			moved[i].Pose = moved[i].Then(&geometry.Pose{
				Rotation:    geometry.Rotation(geometry.Vector{at(k[0]), at(k[1]), at(k[2])}),
				Translation: geometry.Vector{at(k[3]), at(k[4]), at(k[5])},
			})
		}
		return moved
	}
	next.Frames, next.Sensors = move(next.Frames, p.Frames, u.frames), move(next.Sensors, p.Sensors, u.sensors)
	next.Views, next.Lenses, next.Intrinsics = p.Views, append(next.Lenses[:0], p.Lenses...), append(next.Intrinsics[:0], p.Intrinsics...)
	for lens := range u.lenses {
		values, _, _ := next.lensParameters(lens)
		for k := range values {
			values[k] += at(u.lenses[lens][k])
		}
	}
}
