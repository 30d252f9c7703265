package viewgraph

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A tree holds the bridges of a reading, which span each group of images.
type tree struct {
	*reading
	// up gives each image's link towards its root, or none, and level the number of those links.
	up, level []int32
	// groups lists the images of each group, every one after the image above it.
	groups [][]int32
}

func (r *reading) tree() *tree {
	t := &tree{reading: r, up: slices.Repeat([]int32{none}, len(r.images)), level: make([]int32, len(r.images))}
	for root := range int32(len(r.images)) {
		if r.groups.Root(root) != root {
			continue
		}
		group := []int32{root}
		for i := 0; i < len(group); i++ {
			for _, p := range r.accepted[group[i]] {
				if next := r.links[p].other(group[i]); r.roles[p] == bridge && p != t.up[group[i]] {
					t.up[next], t.level[next], group = p, t.level[group[i]]+1, append(group, next)
				}
			}
		}
		t.groups = append(t.groups, group)
	}
	return t
}

// path returns the bridges from one image of a group to another.
func (t *tree) path(from, to int32) path {
	var rise, fall path
	for from != to {
		if t.level[from] >= t.level[to] {
			rise, from = append(rise, t.up[from]), t.links[t.up[from]].other(from)
		} else {
			fall, to = append(fall, t.up[to]), t.links[t.up[to]].other(to)
		}
	}
	slices.Reverse(fall)
	return append(rise, fall...)
}

// A Layout shows the cameras of the largest group of images from above. It chains
// pairs without adjusting them, so it tells a fold from a sound scene and no more.
type Layout []Place

// A Place is where a camera stands, in no particular unit.
type Place struct {
	Image int
	X, Y  float64
	// Heading is the angle from the x axis towards the y axis at which the camera looks, in radians.
	Heading float64
}

func (r *reading) layout() Layout {
	t := r.tree()
	if len(t.groups) == 0 {
		return nil
	}
	group := slices.MaxFunc(t.groups, func(a, b []int32) int { return len(a) - len(b) })
	if len(group) < 2 {
		return nil
	}
	toRoot := make([]geometry.Similarity, len(r.images))
	toRoot[group[0]] = geometry.Similarity{Pose: geometry.Pose{Rotation: geometry.Identity()}, Scale: 1}
	for _, image := range group[1:] {
		s, _, above := r.links[t.up[image]].leading(image)
		toRoot[image] = s.Then(&toRoot[above])
	}
	axis := func(image int32, inCamera geometry.Vector) geometry.Vector {
		turn := toRoot[image].Rotation.Mul(r.Cameras.Cameras[image].Frame())
		return turn.Apply(inCamera)
	}
	// Most photographs are upright.
	var down geometry.Vector
	for _, image := range group {
		down = down.Add(axis(image, geometry.Vector{1: 1}))
	}
	x := down.Cross(axis(group[0], geometry.Vector{2: 1})).Unit()
	y := x.Cross(down).Unit()
	if math.IsNaN(x[0] + y[0]) {
		return nil
	}
	layout := make(Layout, len(group))
	for i, image := range group {
		centre, ahead := toRoot[image].Translation, axis(image, geometry.Vector{2: 1})
		layout[i] = Place{int(image), centre.Dot(x), centre.Dot(y), math.Atan2(ahead.Dot(y), ahead.Dot(x))}
	}
	slices.SortFunc(layout, func(a, b Place) int { return a.Image - b.Image })
	return layout
}
