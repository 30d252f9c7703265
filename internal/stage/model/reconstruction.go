package model

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A reconstruction is one hypothesis about a group: poses, lenses and points. It can
// consist of several pieces, each in coordinates of its own, where no pair can join them.
type reconstruction struct {
	*group
	// priority tells for each pair how much it is trusted to place an image. One of 0 places none.
	priority []float64
	// rigs ties the images of each frame together, or is nil.
	rigs *rigs

	views  []view
	pieces []piece
	lenses []bundle.Lens
	// accepted tells for each pair that its matches have entered the tracks.
	accepted []bool
	// sharedPoints counts those of an accepted pair's matches that are in tracks of three or more views.
	sharedPoints []int

	// trackOf gives each node's track, and nextInTrack the node that joined that track before it.
	trackOf, nextInTrack []int32
	tracks               []track
	// epoch counts from 1 the times that all cameras of a piece have moved, which puts its points out of date.
	epoch int32

	matches         []scene.Match
	correspondences []bundle.Correspondence
	values          []float64
}

// A view is an image's part of a reconstruction.
type view struct {
	// piece is none until the image is registered.
	piece int
	// pose is cam_from_world.
	pose   geometry.Pose
	centre geometry.Vector
	// lens indexes reconstruction.lenses.
	lens      int
	projector bundle.Projector
	// placedBy is the pair that gave the image its pose, and parent that pair's other image.
	// These pairs form a spanning tree. A rig's frame has a parent without a pair.
	placedBy, parent int
	// level counts the image's ancestors in that tree.
	level int
	// points counts the points on which that pose rested. Under minResectionPoints the distance from the parent is a guess.
	points int
	// depth is the median distance of the points that the image sees.
	depth float64
	// keyframe is the image itself if it takes part in adjustments, or else one next to it that does.
	keyframe int
}

// distanceTo tells how far another pose is from a view, as an angle in radians: the turn, and the step over the depth.
func (v *view) distanceTo(pose geometry.Pose) float64 {
	return pose.Rotation.Mul(v.pose.Rotation.T()).Angle() + pose.Centre().Sub(v.centre).Norm()/v.depth
}

// A piece is some images whose poses are known relative to each other.
type piece struct {
	// images are in order of registration, and so are its keyframes.
	images, keyframes []int
	// lensOf maps a lens of the group to the piece's estimate of it.
	lensOf map[int]int
}

func (g *group) newReconstruction(priority []float64, rigs *rigs) *reconstruction {
	// Few scenes have tracks that are shorter on average, and growing the list would take several times its memory.
	const shortTrack = 4
	return &reconstruction{
		group: g, priority: priority, rigs: rigs, epoch: 1,
		views: slices.Repeat([]view{{piece: none}}, len(g.Images)), accepted: make([]bool, len(g.Pairs)), sharedPoints: make([]int, len(g.Pairs)),
		trackOf: slices.Repeat([]int32{none}, len(g.ImageOf)), nextInTrack: make([]int32, len(g.ImageOf)),
		tracks: make([]track, 0, min(len(g.ImageOf), g.NumMatches())/shortTrack),
	}
}

// clone returns a copy that can be adjusted and given further pairs, but no further images.
func (r *reconstruction) clone() *reconstruction {
	c := *r
	c.views, c.lenses, c.accepted = slices.Clone(r.views), slices.Clone(r.lenses), slices.Clone(r.accepted)
	c.trackOf, c.nextInTrack, c.tracks = slices.Clone(r.trackOf), slices.Clone(r.nextInTrack), slices.Clone(r.tracks)
	c.sharedPoints, c.rigs = slices.Clone(r.sharedPoints), r.rigs.clone()
	return &c
}

// inParallel calls a function for each index below n, on several threads, with a reconstruction that it may only read.
func (r *reconstruction) inParallel(n int, body func(reader *reconstruction, i int)) {
	// An error means that ctx is done, which Estimate reports.
	_ = parallel.Runs(r.ctx, r.threads, len(r.tracks), func(_ *struct{}, from, to int) {
		for i := from; i < to; i++ {
			if t := &r.tracks[i]; t.size > 0 && t.epoch != r.epoch {
				r.triangulate(t)
			}
		}
	})
	_ = parallel.For(r.ctx, r.threads, n, func(reader *reconstruction, i int) {
		if reader.group == nil {
			*reader = *r
			reader.matches, reader.correspondences, reader.values = nil, nil, nil
		}
		body(reader, i)
	})
}

// posed tells that a pair's images are in one piece.
func (r *reconstruction) posed(pair int) bool {
	piece := r.views[r.Pairs[pair].Image1].piece
	return piece != none && piece == r.views[r.Pairs[pair].Image2].piece
}

// relativePose returns cam2_from_cam1 of two images of one piece.
func (r *reconstruction) relativePose(image1, image2 int) geometry.Pose {
	worldFromCam1 := r.views[image1].pose.Reversed()
	return worldFromCam1.Then(&r.views[image2].pose)
}

func (r *reconstruction) setPose(image int, pose geometry.Pose) {
	v := &r.views[image]
	v.pose, v.centre, v.projector = pose, pose.Centre(), r.lenses[v.lens].Projector()
}

// lensIn returns what a piece knows of an image's lens, and whether any of its images has that lens.
func (r *reconstruction) lensIn(piece, image int) (lens bundle.Lens, seen bool) {
	if l, seen := r.pieces[piece].lensOf[r.lensOf[image]]; seen {
		return r.lenses[l], true
	}
	return r.startLenses[r.lensOf[image]], false
}

// addImage gives an image a camera in a piece.
func (r *reconstruction) addImage(piece, image int, camera bundle.Camera, v view) {
	p := &r.pieces[piece]
	if _, seen := p.lensOf[r.lensOf[image]]; !seen {
		lens := r.startLenses[r.lensOf[image]]
		lens.Correction = camera.Lens.Correction
		p.lensOf[r.lensOf[image]], r.lenses = len(r.lenses), append(r.lenses, lens)
	}
	v.piece, v.lens, v.keyframe = piece, p.lensOf[r.lensOf[image]], image
	if v.parent != none {
		v.level = r.views[v.parent].level + 1
	}
	r.views[image], p.images = v, append(p.images, image)
	r.setPose(image, camera.Pose)
}

// discardLastPiece takes back all that the newest piece has done, given the number of tracks before it.
func (r *reconstruction) discardLastPiece(tracks int) {
	last := len(r.pieces) - 1
	for _, image := range r.pieces[last].images {
		r.views[image] = view{piece: none}
		for node := r.FirstNode[image]; node < r.FirstNode[image+1]; node++ {
			r.trackOf[node] = none
		}
		for _, p := range r.PairsOf[image] {
			r.accepted[p] = false
		}
	}
	r.pieces, r.tracks = r.pieces[:last], r.tracks[:tracks]
}

// direction returns the unit ray of a node in the world's coordinates.
func (r *reconstruction) direction(node int32) (x, y, z float64) {
	v := &r.views[r.ImageOf[node]]
	a, b, c := v.projector.Correct(r.rays[node]).Coordinates()
	m, scale := &v.pose.Rotation, 1/length(a, b, c)
	return scale * (m[0]*a + m[3]*b + m[6]*c), scale * (m[1]*a + m[4]*b + m[7]*c), scale * (m[2]*a + m[5]*b + m[8]*c)
}

// squaredError is the squared reprojection error of a point at a node, in pixels.
func (r *reconstruction) squaredError(point *geometry.Vector, node int32) float64 {
	v := &r.views[r.ImageOf[node]]
	x, y, z := v.pose.Carry(point[0], point[1], point[2])
	return v.projector.SquaredError(r.rays[node], x, y, z)
}
