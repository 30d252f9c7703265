package model

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Adjustments use a subset of the tracks, in which every accepted pair has some.
const (
	// placingTracks are wanted of a pair that placed an image.
	placingTracks = 96
	// otherTracks are wanted of any other pair, which would fix its pose twice over.
	otherTracks = 12
	// localKeyframes move in an adjustment around a new one.
	localKeyframes = 3
	// A point has at most movingViews in an adjustment and constantViews besides, as its cost grows with the square of their number.
	movingViews, constantViews = 12, 3
)

var (
	localAdjustment   = bundle.Options{MaxIterations: 2, Tolerance: 0.02}
	growingAdjustment = bundle.Options{MaxIterations: 8, Tolerance: 0.01}
	finalAdjustment   = bundle.Options{MaxIterations: 30, Tolerance: 0.001}
)

// selectTracks adds tracks to the adjusted ones until an accepted pair has its share, those of three views first.
func (r *reconstruction) selectTracks(p int) {
	if !r.accepted[p] {
		return
	}
	wanted := otherTracks
	if r.places(p) {
		wanted = placingTracks
	}
	r.selectTracksOf(p, wanted)
}

func (r *reconstruction) selectTracksOf(p, wanted int) {
	pair := &r.Pairs[p]
	var shared []int32
	for _, matches := range [...][]scene.Match{pair.Matches, pair.Outliers} {
		for _, match := range matches {
			a, b := r.Nodes(pair, match)
			switch t := r.trackOf[a]; {
			case t == none || t != r.trackOf[b]:
			case r.tracks[t].adjusted:
				wanted--
			default:
				shared = append(shared, a)
			}
			if wanted <= 0 {
				return
			}
		}
	}
	for _, leastSize := range [...]int32{3, 2} {
		stride := 1 + len(shared)/max(wanted, 1)
		for start := 0; start < stride && wanted > 0; start++ {
			for i := start; i < len(shared); i += stride {
				if t := &r.tracks[r.trackOf[shared[i]]]; t.size >= leastSize && !t.adjusted && r.point(shared[i]) != nil {
					t.adjusted, wanted = true, wanted-1
				}
			}
		}
	}
}

// adjustPiece adjusts all keyframes of a piece with their lenses, and removes the observations that then disagree.
func (r *reconstruction) adjustPiece(piece int, options bundle.Options) {
	p := &r.pieces[piece]
	before := make([]geometry.Pose, len(p.images))
	for i, image := range p.images {
		before[i] = r.relativePose(r.views[image].keyframe, image)
	}
	// Two views leave the focal length nearly free.
	a := r.newAdjustment(p.keyframes, func(int) bool { return len(p.keyframes) > 2 })
	a.run(options, true)
	for i, image := range p.images {
		if v := &r.views[image]; v.keyframe != image {
			r.setPose(image, r.views[v.keyframe].pose.Then(&before[i]))
			r.resectOnAdjusted(image)
		}
	}
	for _, t := range a.tracks {
		position := r.tracks[t].position
		r.removeNodes(t, func(node int32) bool {
			tolerance := r.tolerance(int(r.ImageOf[node]))
			return !(r.squaredError(&position, node) < tolerance*tolerance)
		})
	}
}

// resectOnAdjusted refines the pose of an image that is no keyframe on the adjusted points.
func (r *reconstruction) resectOnAdjusted(image int) {
	v, known := &r.views[image], r.correspondences[:0]
	for node := r.FirstNode[image]; node < r.FirstNode[image+1]; node++ {
		if t := r.trackOf[node]; t != none && r.tracks[t].adjusted {
			known = append(known, bundle.Correspondence{Point: r.tracks[t].position, Ray: r.rays[node]})
		}
	}
	r.correspondences = known
	if len(known) >= minResectionPoints {
		camera := bundle.Camera{Pose: v.pose, Lens: r.lenses[v.lens]}
		camera.Lens.Deviations = [2]float64{}
		camera.Refine(known, r.tolerance(image), 2)
		r.setPose(image, camera.Pose)
	}
}

// adjustAround adjusts new keyframes with the one nearest to the last, and with the lenses that are theirs alone.
func (r *reconstruction) adjustAround(added []int) {
	free, last := slices.Clone(added), added[len(added)-1]
	for _, p := range r.pairsWithin(last) {
		keyframe := r.views[r.other(p, last)].keyframe
		if r.accepted[p] && len(free) < localKeyframes && !slices.Contains(free, keyframe) && r.rigs == nil {
			free = append(free, keyframe)
		}
	}
	r.newAdjustment(free, func(image int) bool { return !r.sharedLens[r.lensOf[image]] }).run(localAdjustment, false)
}

// An adjustment is a bundle problem that is cut out of a reconstruction.
type adjustment struct {
	*reconstruction
	// images has the image of each view of the problem. The first free ones move.
	images []int
	free   int
	// tracks has the track of each point of the problem.
	tracks []int32
	// These map lenses and frames to their indices in the problem.
	lensAt, frameAt map[int]int
}

// newAdjustment takes some keyframes, their adjusted tracks, and the other keyframes that see those as constants.
func (r *reconstruction) newAdjustment(free []int, freeLens func(image int) bool) *adjustment {
	a := &adjustment{reconstruction: r, free: len(free), lensAt: map[int]int{}, frameAt: map[int]int{}}
	p := &r.problem
	*p = bundle.Problem{Points: p.Points[:0], First: append(p.First[:0], 0), Observations: p.Observations[:0]}
	for _, image := range free {
		a.addView(image, true, freeLens(image))
	}
	// The observations are sorted by point, by counting. Each point's then come in order of view.
	r.pointOf = append(r.pointOf, make([]int32, len(r.tracks)-min(len(r.tracks), len(r.pointOf)))...)
	var nodes, ends []int32
	for _, image := range free {
		for node := r.FirstNode[image]; node < r.FirstNode[image+1]; node++ {
			t := r.trackOf[node]
			if t == none || !r.tracks[t].adjusted {
				continue
			}
			if r.pointOf[t] == 0 {
				a.tracks, ends = append(a.tracks, t), append(ends, 0)
				r.pointOf[t] = int32(len(ends))
			}
			nodes = append(nodes, node)
			ends[r.pointOf[t]-1]++
		}
	}
	total := int32(0)
	for point, count := range ends {
		ends[point], total = total, total+count
	}
	sorted := make([]int32, total)
	for _, node := range nodes {
		end := &ends[r.pointOf[r.trackOf[node]]-1]
		sorted[*end] = node
		*end++
	}
	kept, start := a.tracks[:0], int32(0)
	for point, t := range a.tracks {
		r.pointOf[t] = 0
		if a.addPoint(t, sorted[start:ends[point]], len(free) < len(r.pieces[r.views[free[0]].piece].keyframes)) {
			kept = append(kept, t)
		}
		start = ends[point]
	}
	a.tracks = kept
	return a
}

func (a *adjustment) addView(image int, freePose, freeLens bool) {
	p, v := &a.problem, &a.views[image]
	if _, seen := a.lensAt[v.lens]; !seen {
		lens := a.lenses[v.lens]
		if !freeLens {
			lens.Deviations = [2]float64{}
		}
		a.lensAt[v.lens], p.Lenses = len(p.Lenses), append(p.Lenses, lens)
	}
	frame, sensor, rigFromWorld := a.rigs.split(image, v.pose)
	if _, seen := a.frameAt[frame]; !seen {
		a.frameAt[frame] = len(p.Frames)
		p.Frames = append(p.Frames, bundle.Pose{Pose: rigFromWorld, FixedRotation: !freePose, FixedTranslation: !freePose})
	}
	a.viewOf[image], a.images = int32(len(p.Views)+1), append(a.images, image)
	p.Views = append(p.Views, bundle.View{Frame: a.frameAt[frame], Sensor: sensor, Lens: a.lensAt[v.lens], Noise: a.cameras[image].Noise})
}

// addPoint adds a track with its nodes in the moving views, and if wanted with a few in other images. It leaves
// the track out of this and later adjustments if those are fewer than two, or too close together to fix its depth.
func (a *adjustment) addPoint(index int32, moving []int32, withConstant bool) bool {
	p, t := &a.problem, &a.reconstruction.tracks[index]
	first := len(p.Observations)
	var firstCentre *geometry.Vector
	wide := false
	observe := func(node int32) {
		image := int(a.ImageOf[node])
		if a.viewOf[image] == 0 {
			a.addView(image, false, false)
		}
		if firstCentre == nil {
			firstCentre = &a.views[image].centre
		}
		wide = wide || t.angleBetween(firstCentre, &a.views[image].centre) > a.minAngle(image)/2
		p.Observations = append(p.Observations, bundle.Observation{View: a.viewOf[image] - 1, Ray: a.rays[node]})
	}
	// Long tracks skip views, each track other ones.
	stride := 1 + (len(moving)-1)/movingViews
	for i := int(index) % stride; i < len(moving); i += stride {
		observe(moving[i])
	}
	constant := func(node int32) bool { view := int(a.viewOf[a.ImageOf[node]]); return view == 0 || view > a.free }
	if withConstant {
		if constant(t.oldest) {
			observe(t.oldest)
		}
		for node, count := t.newest, 1; node != t.oldest && count < constantViews; node = a.nextInTrack[node] {
			if image := int(a.ImageOf[node]); a.views[image].keyframe == image && constant(node) {
				observe(node)
				count++
			}
		}
	}
	if !wide {
		p.Observations, t.epoch, t.adjusted = p.Observations[:first], 0, false
		return false
	}
	own := p.Observations[first:]
	slices.SortStableFunc(own, func(a, b bundle.Observation) int { return int(a.View - b.View) })
	own = slices.CompactFunc(own, func(a, b bundle.Observation) bool { return a.View == b.View })
	p.Observations = p.Observations[:first+len(own)]
	p.Points, p.First = append(p.Points, t.position), append(p.First, int32(len(p.Observations)))
	return true
}

// run adjusts the problem, and puts the result back. Unless it is a whole piece, the
// calibration of rigs is constant, and only the points of the images that move go out of date.
func (a *adjustment) run(options bundle.Options, whole bool) {
	p := &a.problem
	p.Sensors = a.rigs.sensorsToAdjust(whole)
	if len(a.images) == a.free {
		p.Frames[0].FixedRotation, p.Frames[0].FixedTranslation = true, true
	}
	options.Threads = a.threads
	a.adjuster.Adjust(a.ctx, p, options)
	a.rigs.setSensors(p.Sensors)
	for lens, i := range a.lensAt {
		a.lenses[lens].Correction = p.Lenses[i].Correction
	}
	for view, image := range a.images[:a.free] {
		a.setPose(image, p.CamFromWorld(view))
	}
	for point, t := range a.tracks {
		a.reconstruction.tracks[t].position = p.Points[point]
	}
	for _, image := range a.images {
		a.viewOf[image] = 0
	}
	if whole {
		a.epoch++
		return
	}
	for _, image := range a.images[:a.free] {
		for _, t := range a.trackOf[a.FirstNode[image]:a.FirstNode[image+1]] {
			if t != none {
				a.reconstruction.tracks[t].epoch = 0
			}
		}
	}
}

// residualNoise estimates the standard deviation of an image's reprojection errors, in pixels,
// from the median at its points of three or more views. It is infinite if there are none.
func (r *reconstruction) residualNoise(image int) float64 {
	const medianOfRayleigh = 1.1774
	r.values = r.values[:0]
	r.eachPoint(image, 4*geometry.MaxSample, func(node int32, point *track) {
		// The point takes up three of its observations' degrees of freedom.
		if freedom := 2 * float64(point.size); point.size > 2 {
			r.values = append(r.values, r.squaredError(&point.position, node)*freedom/(freedom-3))
		}
	})
	return math.Sqrt(geometry.Median(r.values)) / medianOfRayleigh
}
