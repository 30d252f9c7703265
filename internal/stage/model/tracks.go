package model

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A track is some keypoints that show one point. Two of them may be in one image,
// as SIFT's orientations of one spot are: conflicts are for a later stage to settle.
type track struct {
	position geometry.Vector
	// axis is the mean direction of its rays, and angle that between the outermost
	// ones, in radians. The angle is 0 where the rays do not meet in front of the cameras.
	axis  [3]float32
	angle float32
	// newest heads the list of its nodes, and oldest ends it.
	newest, oldest, size int32
	// epoch is that of the reconstruction when the point was triangulated, or 0 if it has changed since.
	epoch int32
	// adjusted tracks take part in bundle adjustment, which then sets their position.
	adjusted bool
}

func length(x, y, z float64) float64 { return math.Sqrt(x*x + y*y + z*z) }

func (r *reconstruction) newTrack(a, b int32) {
	t := int32(len(r.tracks))
	r.tracks = append(r.tracks, track{newest: b, oldest: a, size: 2})
	r.trackOf[a], r.trackOf[b], r.nextInTrack[a], r.nextInTrack[b] = t, t, none, a
}

func (r *reconstruction) extendTrack(t, node int32) {
	own := &r.tracks[t]
	r.trackOf[node], r.nextInTrack[node] = t, own.newest
	own.newest, own.size, own.epoch = node, own.size+1, 0
}

// mergeTracks moves the nodes of one track to another, and leaves it empty.
func (r *reconstruction) mergeTracks(into, from int32) {
	own, other := &r.tracks[into], &r.tracks[from]
	for node := other.newest; node != none; node = r.nextInTrack[node] {
		r.trackOf[node] = into
	}
	if other.adjusted && !own.adjusted {
		own.adjusted, own.position = true, other.position
	}
	r.nextInTrack[other.oldest] = own.newest
	own.newest, own.size, own.epoch = other.newest, own.size+other.size, 0
	*other = track{newest: none}
}

// removeNodes takes those nodes out of a track for which remove is true. A single one that is left goes too.
func (r *reconstruction) removeNodes(t int32, remove func(node int32) bool) {
	own := &r.tracks[t]
	for link := &own.newest; *link != none; {
		if node := *link; remove(node) {
			*link, r.trackOf[node] = r.nextInTrack[node], none
			own.size, own.epoch = own.size-1, 0
		} else {
			own.oldest, link = node, &r.nextInTrack[node]
		}
	}
	if own.size == 1 {
		r.trackOf[own.newest] = none
	}
	if own.size <= 1 {
		*own = track{newest: none}
	}
}

// point returns the track of a node, brought up to date, or nil unless its depth is known.
func (r *reconstruction) point(node int32) *track {
	t := r.trackOf[node]
	if t == none {
		return nil
	}
	own := &r.tracks[t]
	if own.epoch != r.epoch {
		r.triangulate(own)
	}
	if own.angle == 0 {
		return nil
	}
	return own
}

// triangulate finds the point that is nearest to the rays of a track's newest nodes and of its oldest,
// by the midpoint method. An adjusted track keeps its position, and gets only its axis and angle.
func (r *reconstruction) triangulate(t *track) {
	const mostRays = 10
	var (
		rays                   [mostRays][3]float64
		xx, xy, xz, yy, yz, zz float64
		bx, by, bz, ax, ay, az float64
	)
	origin, n := &r.views[r.ImageOf[t.oldest]].centre, 0
	for node := t.newest; node != none && n < mostRays; node = r.nextInTrack[node] {
		if n == mostRays-1 {
			node = t.oldest
		}
		x, y, z := r.direction(node)
		centre := &r.views[r.ImageOf[node]].centre
		cx, cy, cz := centre[0]-origin[0], centre[1]-origin[1], centre[2]-origin[2]
		along := x*cx + y*cy + z*cz
		xx, xy, xz, yy, yz, zz = xx+1-x*x, xy-x*y, xz-x*z, yy+1-y*y, yz-y*z, zz+1-z*z
		bx, by, bz, ax, ay, az = bx+cx-along*x, by+cy-along*y, bz+cz-along*z, ax+x, ay+y, az+z
		rays[n][0], rays[n][1], rays[n][2] = x, y, z
		n++
	}
	scale, leastCosine := 1/length(ax, ay, az), 1.0
	ax, ay, az = scale*ax, scale*ay, scale*az
	for i := range rays[:n] {
		leastCosine = min(leastCosine, ax*rays[i][0]+ay*rays[i][1]+az*rays[i][2])
	}
	t.epoch, t.axis, t.angle = r.epoch, [3]float32{float32(ax), float32(ay), float32(az)}, float32(2*math.Sqrt(2*(1-leastCosine)))
	if !t.adjusted {
		c0, c1, c2 := yy*zz-yz*yz, xz*yz-xy*zz, xy*yz-xz*yy
		c4, c5, c8 := xx*zz-xz*xz, xy*xz-xx*yz, xx*yy-xy*xy
		inverse := 1 / (xx*c0 + xy*c1 + xz*c2)
		t.position[0] = origin[0] + inverse*(c0*bx+c1*by+c2*bz)
		t.position[1] = origin[1] + inverse*(c1*bx+c4*by+c5*bz)
		t.position[2] = origin[2] + inverse*(c2*bx+c5*by+c8*bz)
	}
	image := int(r.ImageOf[t.newest])
	limit := r.tolerance(image)
	if !(float64(t.angle) > r.minAngle(image) && r.squaredError(&t.position, t.newest) < limit*limit) {
		t.angle, t.adjusted = 0, false
	}
}

// extrapolation is how far outside a track's rays a camera stands, in units of the angle between
// them. The error of the point's depth shows in that camera magnified by this factor.
func (t *track) extrapolation(centre *geometry.Vector) float64 {
	x, y, z := t.position[0]-centre[0], t.position[1]-centre[1], t.position[2]-centre[2]
	cosine := (x*float64(t.axis[0]) + y*float64(t.axis[1]) + z*float64(t.axis[2])) / length(x, y, z)
	return math.Sqrt(2*max(1-cosine, 0)) / float64(t.angle)
}

// angleBetween is that between the rays from two cameras to a track's point, in radians while it is small.
func (t *track) angleBetween(a, b *geometry.Vector) float64 {
	ax, ay, az := t.position[0]-a[0], t.position[1]-a[1], t.position[2]-a[2]
	bx, by, bz := t.position[0]-b[0], t.position[1]-b[1], t.position[2]-b[2]
	cosine := (ax*bx + ay*by + az*bz) / math.Sqrt((ax*ax+ay*ay+az*az)*(bx*bx+by*by+bz*bz))
	return math.Sqrt(2 * max(1-cosine, 0))
}

// surelyMatchable tells that a camera sees a track's point from well within the directions that it
// was matched from, or from nearly the direction of an image that has it. The track's own outermost
// images do not qualify, so the answer does not depend on whether the camera is one of them.
func (t *track) surelyMatchable(from, centre *geometry.Vector) bool {
	const within, near = 0.4, 0.25
	return t.extrapolation(centre) < within || t.angleBetween(from, centre) < near*float64(t.angle)
}
