package report

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/model"
)

// These bound the models that are drawn, and the cameras, points and rejected pairs of each.
const maxModels, maxCameras, maxPoints, maxTies = 4, 300, 4000, 12

// plans is what the page shows of the models.
type plans struct {
	Items []plan
	// More counts the models that are not drawn, and Unposed the images that are in none.
	More, Unposed int
	// These tell what some plan shows, and the page therefore has to explain.
	HasRunnerUp, HasRejected, HasDoubtful bool
}

// A plan shows a model from above.
type plan struct {
	Title, Note   string
	Width, Height int
	Cameras       []cameraMark
	// These are SVG paths: a dot for each point, and a line between the cameras of each of some pairs.
	Points, Rejected, Doubtful string
}

// A cameraMark has its Heading in degrees, clockwise from the x axis as in SVG.
type cameraMark struct {
	X, Y, Heading float64
	// Directed is false for a panorama, and for a camera that looks straight up or down.
	Directed     bool
	Name, Colour string
}

// A layout is one way to place the cameras of a model. Its poses are cam_from_world in COLMAP's camera frame.
type layout struct {
	images []int
	poses  []geometry.Pose
}

// newPlans draws the largest models, given the rejected pairs with the strongest first.
func newPlans(run Run, rejected, images []row) (found plans) {
	if run.Model == nil {
		return found
	}
	models := slices.Clone(run.Model.Models)
	slices.SortStableFunc(models, func(a, b model.Model) int { return cmp.Compare(len(b.Images), len(a.Images)) })
	found.More, found.Unposed = max(len(models)-maxModels, 0), len(images)
	for i, m := range models {
		found.Unposed -= len(m.Images)
		if i >= maxModels {
			continue
		}
		title := "The model"
		if len(models) > 1 {
			title = fmt.Sprintf("Model %d", i+1)
		}
		drawn := drawModel(run, &m, title, rejected, images)
		for _, p := range drawn {
			found.HasRejected, found.HasDoubtful = found.HasRejected || p.Rejected != "", found.HasDoubtful || p.Doubtful != ""
		}
		found.Items, found.HasRunnerUp = append(found.Items, drawn...), found.HasRunnerUp || len(drawn) > 1
	}
	return found
}

// drawModel returns a model's plan and, in a likely fold or a doubt, that of its runner-up in the same viewport.
func drawModel(run Run, m *model.Model, title string, rejected, images []row) []plan {
	var poses []geometry.Pose
	for _, image := range m.Images {
		poses = append(poses, run.Model.Images[image].Pose)
	}
	best := newLayout(run, m.Images, poses)
	if len(best.images) < 2 {
		return nil
	}
	inModel := func(pair int) bool {
		return slices.Contains(m.Images, run.Scene.Pairs[pair].Image1) && slices.Contains(m.Images, run.Scene.Pairs[pair].Image2)
	}
	var ties, doubtful []int
	for _, r := range rejected {
		if len(ties) < maxTies && inModel(r.index) {
			ties = append(ties, r.index)
		}
	}
	contested := run.Views.LikelyToFold
	for _, doubt := range run.Views.Doubts {
		if inModel(doubt.Kept) {
			doubtful, contested = append(doubtful, doubt.Kept), contested || doubt.Rejected >= 0
		}
	}
	var runnerUp layout
	if contested {
		runnerUp = newLayout(run, m.Images, m.RunnerUp)
	}

	view := newTopView(best.poses)
	var points []complex128
	for _, point := range spread(m.Points, maxPoints) {
		if drawable(point) {
			points = append(points, view.project(point))
		}
	}
	places := best.places(view)
	shown := newViewport(slices.Concat(places, runnerUp.places(view)), points)
	// Colour runs from one end of the scene to the other, so that a fold mixes the colours.
	low, high := bounds(places)
	colours := map[int]string{}
	for i, image := range best.images {
		colours[image] = ramp(real(places[i]-low) / max(real(high-low), math.SmallestNonzeroFloat64))
	}
	draw := func(l layout, title, note string) plan {
		p := plan{Title: title, Note: note, Width: planWidth, Height: planHeight, Points: dotPath(shown, points)}
		marks := map[int]cameraMark{}
		for i, image := range l.images {
			x, y, inside := shown.locate(view.project(l.poses[i].Centre()))
			if !inside {
				continue
			}
			ahead := view.project(axis(&l.poses[i], 2))
			marks[image] = cameraMark{
				X: x, Y: y, Heading: math.Round(cmplx.Phase(ahead) / geometry.Degree), Name: images[image].Name, Colour: cmp.Or(colours[image], "none"),
				Directed: cmplx.Abs(ahead) > minSlant && !run.Model.Cameras.Cameras[image].Spherical(),
			}
			p.Cameras = append(p.Cameras, marks[image])
		}
		p.Cameras, p.Rejected, p.Doubtful = spread(p.Cameras, maxCameras), pairPath(run, marks, ties), pairPath(run, marks, doubtful)
		return p
	}
	note := fmt.Sprintf("%d images, from %s", len(m.Images), images[firstByName(run, m.Images)].Name)
	if len(runnerUp.images) < 2 {
		return []plan{draw(best, title, note)}
	}
	return []plan{draw(best, title, note), draw(runnerUp, title+", if a rejected pair were kept", "")}
}

// minSlant is the sine of the least angle from the vertical at which a camera has a heading.
const minSlant = 0.25

// newLayout takes the poses of a model's images, which lead into the frames of their rays.
func newLayout(run Run, images []int, poses []geometry.Pose) (l layout) {
	for i, pose := range poses {
		if drawable(pose.Centre()) {
			camFromRays := geometry.Pose{Rotation: run.Model.Cameras.Cameras[images[i]].Frame().T()}
			l.images, l.poses = append(l.images, images[i]), append(l.poses, pose.Then(&camFromRays))
		}
	}
	return l
}

func (l layout) places(view topView) (places []complex128) {
	for i := range l.poses {
		places = append(places, view.project(l.poses[i].Centre()))
	}
	return places
}

func firstByName(run Run, images []int) int {
	order := run.Scene.NameOrder()
	return order[slices.IndexFunc(order, func(image int) bool { return slices.Contains(images, image) })]
}

func dotPath(shown viewport, points []complex128) string {
	var path strings.Builder
	for _, point := range points {
		if x, y, inside := shown.locate(point); inside {
			fmt.Fprintf(&path, "M%.0f %.0fh0", x, y)
		}
	}
	return path.String()
}

func pairPath(run Run, marks map[int]cameraMark, pairs []int) string {
	var path strings.Builder
	for _, p := range pairs {
		from, hasFrom := marks[run.Scene.Pairs[p].Image1]
		to, hasTo := marks[run.Scene.Pairs[p].Image2]
		if hasFrom && hasTo {
			fmt.Fprintf(&path, "M%.0f %.0fL%.0f %.0f", from.X, from.Y, to.X, to.Y)
		}
	}
	return path.String()
}

// ramp runs from violet at 0 through teal to yellow at 1. It grows lighter all the way, and so needs no colour vision.
func ramp(x float64) string {
	stops := [...][3]float64{{84, 40, 150}, {30, 160, 150}, {250, 220, 50}}
	from, share := 0, 2*x
	if share > 1 {
		from, share = 1, share-1
	}
	colour := "#"
	for channel, start := range stops[from] {
		colour += fmt.Sprintf("%02x", int(start+share*(stops[from+1][channel]-start)))
	}
	return colour
}
