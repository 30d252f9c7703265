package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// goodStartAngle between the rays of a pair, in radians, fixes its pose well enough to start from.
const goodStartAngle = 6 * math.Pi / 180

// A start is two images with their relative pose and their matches.
type start struct {
	first, second   int
	secondFromFirst geometry.Pose
	// pair is none where the matches were chained through other images.
	pair  int
	nodes [][2]int32
}

// startPairs lists the pairs that a piece may start from, the best first: trusted pairs whose rays meet at a
// wide angle. Above all their matches must cover the images, as those on something that moves do not.
func (r *reconstruction) startPairs() (pairs []int) {
	worth := make([]float64, len(r.Pairs))
	for p := range r.Pairs {
		if r.priority[p] > 0 && r.coherence.Coherent[p] >= registeringMatches && r.twoView[p].Kind != twoview.None {
			share := min(r.meetingAngle(p)/goodStartAngle, 1)
			pairs, worth[p] = append(pairs, p), r.priority[p]*(share*share+1e-6)*math.Pow(r.coverages[p], 4)
		}
	}
	slices.SortFunc(pairs, func(p, q int) int {
		if order := cmp.Compare(worth[q], worth[p]); order != 0 {
			return order
		}
		return r.Break(p, q)
	})
	return pairs
}

// meetingAngle is the median angle between the rays of a pair's matches, under its own pose.
func (r *reconstruction) meetingAngle(p int) float64 {
	if r.twoView[p].Motion != twoview.Moving {
		return 0
	}
	const looked = 9
	var rays [looked]geometry.RayPair
	for i := range rays {
		a, b := r.Nodes(&r.Pairs[p], r.Pairs[p].Matches[i*len(r.Pairs[p].Matches)/looked])
		rays[i] = geometry.RayPair{First: r.rays[a], Second: r.rays[b]}
	}
	if h := r.twoView[p].Homography; h != nil && r.onlyTurns(h, rays[:], r.Pairs[p].Image1) {
		return 0
	}
	return r.twoView[p].Pose.MeetingAngle(rays[:])
}

// onlyTurns tells that the camera of an image may just have turned. A pose would then invent a baseline,
// and under a wrong focal length even a plane that fits all views.
func (g *group) onlyTurns(h *geometry.Matrix, rays []geometry.RayPair, image int) bool {
	return geometry.IsTurn(*h, rays, g.tolerance(image)/4, g.cameras[image].Source == cameras.Guessed)
}

// startPiece begins a piece from the best of the pairs whose images are still free, and removes those that it tries.
// A plane allows two poses and a narrow view many, so it grows each start by a few images, and sees how well they fit.
func (r *reconstruction) startPiece(pairs *[]int) (f *frontier, started bool) {
	const mostTried, trialKeyframes = 4, 5
	// A sound start leaves a median error of little more than the noise.
	const soundError = 1.5
	var best start
	leastError, tracks := math.Inf(1), len(r.tracks)
	for tried := 0; tried < mostTried && len(*pairs) > 0; {
		p := (*pairs)[0]
		*pairs = (*pairs)[1:]
		if r.views[r.Pairs[p].Image1].piece != none || r.views[r.Pairs[p].Image2].piece != none {
			continue
		}
		tried++
		s, ok := r.startFrom(p)
		if !ok {
			continue
		}
		f = r.begin(&s)
		r.grow(f, trialKeyframes)
		misfit := r.misfit(f.piece)
		if misfit < soundError {
			return f, true
		}
		if misfit < leastError {
			best, leastError = s, misfit
		}
		r.discardLastPiece(tracks)
	}
	if math.IsInf(leastError, 1) {
		return nil, false
	}
	return r.begin(&best), true
}

// misfit is the median reprojection error of a piece's worst image, in units of what noise alone gives.
// It is raised if an image was placed without points, or if the points leave most of the first image empty.
func (r *reconstruction) misfit(piece int) (worst float64) {
	for _, image := range r.pieces[piece].keyframes {
		own := r.residualNoise(image) / r.cameras[image].Noise
		if v := &r.views[image]; v.parent != none && v.points < minResectionPoints {
			own *= 2
		}
		worst = max(worst, min(own, math.MaxFloat32))
	}
	// Points that fill little of the view may lie on something that moves.
	const leastCoverage = 0.5
	first := r.pieces[piece].images[0]
	var cells cellSet
	r.eachPoint(first, len(r.Images[first].Keypoints)+1, func(node int32, point *track) {
		if point.size > 2 {
			cells.add(r.cellOf[node])
		}
	})
	shortfall := max(1, leastCoverage*float64(r.grids[first].matched.count())/float64(cells.count()+1))
	return max(worst, 1) * shortfall * shortfall
}

// begin makes a new piece of a start's two images.
func (r *reconstruction) begin(s *start) *frontier {
	f := &frontier{reconstruction: r, piece: len(r.pieces), adjustedAt: 2}
	r.pieces = append(r.pieces, piece{lensOf: map[int]int{}})
	r.addImage(f.piece, s.first, bundle.Camera{Pose: geometry.Pose{Rotation: geometry.Identity()}}, view{placedBy: none, parent: none, depth: 1})
	second := geometry.Pose{Rotation: s.secondFromFirst.Rotation, Translation: s.secondFromFirst.Translation.Scale(r.rigs.baseline(s.first, s.second))}
	r.addImage(f.piece, s.second, bundle.Camera{Pose: second}, view{placedBy: s.pair, parent: s.first, points: len(s.nodes), depth: 1})
	for _, nodes := range s.nodes {
		if r.trackOf[nodes[0]] == none && r.trackOf[nodes[1]] == none {
			r.newTrack(nodes[0], nodes[1])
			if point := r.point(nodes[1]); point != nil {
				point.adjusted = true
			}
		}
	}
	if s.pair != none {
		r.accept(s.pair)
	}
	r.pieces[f.piece].keyframes = []int{s.first, s.second}
	for _, image := range [...]int{s.first, s.second} {
		r.measureDepth(image)
		f.offerPairs(image)
	}
	for _, image := range slices.Concat(r.addRestOfFrame(s.first), r.addRestOfFrame(s.second)) {
		r.connect(image)
		r.chooseKeyframe(image)
		f.offerPairs(image)
	}
	return f
}

// startFrom returns a pair as a start, or a wider one that is chained from it if its baseline is short.
func (r *reconstruction) startFrom(p int) (s start, ok bool) {
	s.pair = p
	s.first, s.second = r.ends(p)
	s.secondFromFirst = r.ownPose(p, s.first)
	if r.rigs.sameFrame(s.first, s.second) {
		return s, false
	}
	s.nodes = r.matchedNodes(p, s.first, r.sample(nil, p, placingTracks))
	angle := r.meetingAngle(p)
	if angle < goodStartAngle/2 {
		if chained, wider := r.chain(p); wider > angle {
			s, angle = chained, wider
		}
	}
	return s, angle > r.minAngle(s.first)
}

// matchedNodes returns the ends of some of a pair's matches, with those of a given image first.
func (g *group) matchedNodes(p, image int, matches []scene.Match) [][2]int32 {
	nodes, side := make([][2]int32, len(matches)), g.side(p, image)
	for m, match := range matches {
		nodes[m][side], nodes[m][1-side] = g.Nodes(&g.Pairs[p], match)
	}
	return nodes
}

// chain follows a pair's matches from image to image, always to the one where they have moved
// furthest, until their rays meet at a good angle. It is for videos in which only close frames are matched.
func (r *reconstruction) chain(p int) (best start, angle float64) {
	const mostSteps, fewestMatches = 24, registeringMatches
	first, last := r.ends(p)
	nodes, moved := r.matchedNodes(p, first, r.sample(nil, p, len(r.Pairs[p].Matches))), 0.0
	for step := 0; step < mostSteps && angle < goodStartAngle; step++ {
		from, origins := last, map[int32]int32{}
		for _, ends := range nodes {
			origins[ends[1]] = ends[0]
		}
		for _, q := range r.PairsOf[from] {
			next := r.other(int(q), from)
			if r.priority[q] == 0 || next == first || r.views[next].piece != none || r.rigs.sameFrame(first, next) {
				continue
			}
			if followed, distance := r.follow(origins, int(q), from); len(followed) >= fewestMatches && distance > moved {
				nodes, last, moved = followed, next, distance
			}
		}
		if last == from {
			break
		}
		if s, wider := r.fitStart(first, last, nodes); wider > angle {
			best, angle = s, wider
		}
	}
	return best, angle
}

// follow extends chains, given as the first node for each last one, through a pair. It also
// returns the median angle between the rays of their two ends, as if the camera had not turned.
func (r *reconstruction) follow(origins map[int32]int32, p, from int) (nodes [][2]int32, moved float64) {
	var angles []float64
	for _, ends := range r.matchedNodes(p, from, r.sample(nil, p, len(r.Pairs[p].Matches))) {
		if origin, ok := origins[ends[0]]; ok {
			nodes = append(nodes, [2]int32{origin, ends[1]})
			angles = append(angles, r.rays[origin].Vector().Unit().Sub(r.rays[ends[1]].Vector().Unit()).Norm())
		}
	}
	return nodes, geometry.Median(angles)
}

// fitStart estimates the relative pose of two images from chained matches. The angle is 0 unless most of them follow it.
func (r *reconstruction) fitStart(first, second int, nodes [][2]int32) (s start, angle float64) {
	s = start{first: first, second: second, pair: none}
	var rays []geometry.RayPair
	for i := 0; i < len(nodes); i += 1 + len(nodes)/geometry.MaxSample {
		s.nodes = append(s.nodes, nodes[i])
		rays = append(rays, geometry.RayPair{First: r.rays[nodes[i][0]], Second: r.rays[nodes[i][1]]})
	}
	wide := r.tolerance(first) / 2
	search := geometry.Search{Matches: rays, Freedom: geometry.Essential, Wide: wide, Tight: cameras.TightScale * r.cameras[first].Noise}
	search.Complete(float64(len(rays)))
	lines, h := search.Best.Matrix(), geometry.FitHomography(rays, wide)
	if search.Support == 0 || 2*lines.Within(rays, wide) < len(rays) || r.onlyTurns(&h, rays, first) {
		return s, 0
	}
	s.secondFromFirst, _ = search.Best.Pose(rays)
	return s, s.secondFromFirst.MeetingAngle(rays)
}
