package model

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// nearScale times the tolerance is 2% of the image, or about a degree. A model can be wrong by
// that much through a rolling shutter or a poor lens, and a look-alike is further off.
const nearScale = 4

// describe fills in a group's result from its final reconstruction.
func (r *reconstruction) describe(result *Result, t *trust, displaced bool) {
	r.dropUnreliable()
	cuts := r.cuts(t.scores)
	result.Doubts = r.doubts(cuts)
	result.Images = slices.Repeat([]Image{{Model: NoModel}}, len(r.Images))
	for piece := range r.pieces {
		if images := r.pieces[piece].images; len(images) > 0 {
			for _, image := range images {
				result.Images[image] = Image{len(result.Models), r.views[image].pose}
			}
			result.Models = append(result.Models, Model{slices.Clone(images), r.samplePoints(images), r.runnerUp(piece, cuts)})
		}
	}
	result.Pairs = make([]Fit, len(r.Pairs))
	keepsMoving, guessed := make([]bool, len(r.Pairs)), r.guessedSteps()
	if !slices.Contains(guessed, true) {
		guessed = nil
	}
	r.inParallel(len(r.Pairs), func(r *reconstruction, p int) {
		result.Pairs[p] = r.fit(p, t.banned[p], guessed)
		keepsMoving[p] = result.Pairs[p].Second != nil && r.keepsMoving(p)
	})
	r.excuseUnsureImages(result.Pairs, t.banned)
	var moving, off []int
	for p, fit := range result.Pairs {
		if fit.Agreement == Off {
			off = append(off, p)
		}
		if keepsMoving[p] {
			moving = append(moving, p)
		}
	}
	// One or two such pairs may be chance.
	const minMovingPairs = 3
	if displaced {
		result.Moved = [][]int{off}
	} else if len(moving) >= minMovingPairs {
		result.Moved = [][]int{moving}
	}
	result.Cameras = r.adjustedCameras()
}

// dropUnreliable takes the poses from each piece that explains under two thirds of the pairs that it was built from,
// as when nearly every match is ambiguous. Their verdicts on other pairs would be a matter of chance.
func (r *reconstruction) dropUnreliable() {
	const mostAsked = 8
	for i := range r.pieces {
		piece := &r.pieces[i]
		accepted, explained := 0, 0
		for _, image := range piece.keyframes {
			pairs := r.pairsWithin(image)
			for _, p := range pairs[:min(len(pairs), mostAsked)] {
				if r.accepted[p] {
					accepted++
					explained += geometry.OneIf(r.agreement(p, 1).clear())
				}
			}
		}
		if 3*explained >= 2*accepted {
			continue
		}
		for _, image := range piece.images {
			r.views[image].piece = none
		}
		piece.images, piece.keyframes = nil, nil
	}
}

// excuseUnsureImages takes back the contradictions of each image whose pose explains nothing but a part
// of one pair, as when its stored camera is of the wrong kind. The pose is then at fault, and not the pairs.
func (r *reconstruction) excuseUnsureImages(fits []Fit, banned []bool) {
	var unsure []int
	for image, pairs := range r.PairsOf {
		parts := 0
		for _, p := range pairs {
			switch fit := &fits[p]; {
			case fit.Second != nil:
				parts++
			case fit.Agreement == Agrees:
				parts += 2
			}
		}
		if parts < 2 {
			unsure = append(unsure, image)
		}
	}
	for _, image := range unsure {
		for _, p := range r.PairsOf[image] {
			if !banned[p] && (fits[p].Agreement == Off || fits[p].Second != nil) {
				fits[p] = Fit{Agreement: Unposed}
			}
		}
	}
}

// fit tests a pair against the reconstruction, given its guessed steps if it has any.
func (r *reconstruction) fit(p int, banned bool, guessed []bool) (f Fit) {
	switch {
	case !r.posed(p) && banned:
		return Fit{Agreement: Off}
	case !r.posed(p):
		return Fit{Agreement: Unposed}
	case r.agreement(p, 1).holds():
		f.Agreement = Agrees
		if r.mixed(p) {
			f.Second = r.enoughOfSecondMotion(p, false)
		}
		return f
	case r.agreement(p, nearScale).holds():
		return Fit{Agreement: Near}
	}
	f.Agreement, f.Second = Off, r.enoughOfSecondMotion(p, true)
	_, moved := r.ends(p)
	if d, ok := r.discrepancy(p, moved); ok {
		f.Turn, f.Shift = d.turn.Norm(), d.shift.Norm()/d.depth
		if guessed != nil && !banned && r.guessesExplain(&d, guessed) {
			return Fit{Agreement: Undetermined}
		}
	}
	return f
}

func (r *reconstruction) enoughOfSecondMotion(p int, weaker bool) *SecondMotion {
	if second, enough := r.secondMotion(p, weaker); enough {
		return second
	}
	return nil
}

// samplePoints returns enough of some images' points to recognize the place by.
func (r *reconstruction) samplePoints(images []int) (points []geometry.Vector) {
	const wanted = 4000
	taken := map[*track]bool{}
	for i := 0; i < len(images); i += 1 + len(images)/wanted {
		r.eachPoint(images[i], 1+wanted/len(images), func(_ int32, point *track) {
			if point.size > 2 && !taken[point] {
				points, taken[point] = append(points, point.position), true
			}
		})
	}
	return points
}

// runnerUp returns the poses of a piece's images under the challenger of its most important cut.
func (r *reconstruction) runnerUp(piece int, cuts []cut) (poses []geometry.Pose) {
	i := slices.IndexFunc(cuts, func(c cut) bool { return c.challenger != none && r.views[c.image].piece == piece })
	if i < 0 {
		return nil
	}
	below, d, ok := r.challenge(&cuts[i])
	if !ok {
		return nil
	}
	for _, image := range r.pieces[piece].images {
		poses = append(poses, d.carry(&r.views[image], float64(geometry.OneIf(below[image]))))
	}
	return poses
}

// adjustedCameras applies the corrections of the lenses to the group's cameras and rays.
func (r *reconstruction) adjustedCameras() cameras.Set {
	set := cameras.Set{Cameras: slices.Clone(r.cameras), Rays: slices.Clone(r.rays)}
	for image := range r.views {
		v := &r.views[image]
		if v.piece == none {
			continue
		}
		profile, correction := &set.Cameras[image].Profile, r.lenses[v.lens].Correction
		profile.Focal *= math.Exp(correction[bundle.Zoom])
		profile.K1 += correction[bundle.Distortion]
		rays := set.Rays[r.FirstNode[image]:r.FirstNode[image+1]]
		for k, ray := range rays {
			rays[k] = v.projector.Correct(ray)
		}
	}
	return set
}

// combine joins the results of a graph's groups.
func combine(g *matchgraph.Graph, parts []matchgraph.Group, found []*Result) *Result {
	if len(parts) == 1 {
		return found[0]
	}
	all := &Result{
		Cameras: cameras.Set{Cameras: make([]cameras.Camera, len(g.Images)), Rays: make([]geometry.Ray, len(g.ImageOf))},
		Images:  make([]Image, len(g.Images)), Pairs: make([]Fit, len(g.Pairs)), Rigs: map[int64]RigStatus{},
	}
	largestWithPriors := 0
	for i, part := range parts {
		own := found[i]
		for image, whole := range part.WholeImages {
			all.Cameras.Cameras[whole], all.Images[whole] = own.Cameras.Cameras[image], own.Images[image]
			copy(all.Cameras.Rays[g.FirstNode[whole]:], own.Cameras.Rays[part.FirstNode[image]:part.FirstNode[image+1]])
			if own.Images[image].Model != NoModel {
				all.Images[whole].Model += len(all.Models)
			}
		}
		for p, whole := range part.WholePairs {
			all.Pairs[whole] = own.Pairs[p]
		}
		for _, m := range own.Models {
			m.Images = renumber(m.Images, part.WholeImages)
			all.Models = append(all.Models, m)
		}
		for _, d := range own.Doubts {
			pairs := renumber([]int{d.Kept, d.Rejected}, part.WholePairs)
			all.Doubts = append(all.Doubts, Doubt{pairs[0], pairs[1]})
		}
		for _, pairs := range own.Moved {
			all.Moved = append(all.Moved, renumber(pairs, part.WholePairs))
		}
		for rig, status := range own.Rigs {
			all.Rigs[rig] = max(all.Rigs[rig], status)
		}
		all.Order = Order{all.Order.Neighbours + own.Order.Neighbours, all.Order.Trusted + own.Order.Trusted}
		// The group with most priors speaks for their error and fault.
		all.Priors.Images, all.Priors.Outliers = all.Priors.Images+own.Priors.Images, all.Priors.Outliers+own.Priors.Outliers
		if own.Priors.Images > largestWithPriors {
			largestWithPriors = own.Priors.Images
			all.Priors.Used, all.Priors.Error, all.Priors.Fault = own.Priors.Used, own.Priors.Error, own.Priors.Fault
		}
	}
	return all
}

// renumber replaces a group's indices by those of the whole graph.
func renumber(indices, whole []int) []int {
	for i, index := range indices {
		if index != none {
			indices[i] = whole[index]
		}
	}
	return indices
}
