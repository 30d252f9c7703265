package depth

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const (
	// A match may be off along its line by spanShare of the image's span, or by
	// spreadScale times what is usual in its pair, whichever is more.
	spanShare   = 1.0 / 256
	spreadScale = 8
	// minShared keypoints relate the baseline of a pair to those of the others, and sharedSample do so well.
	minShared, sharedSample = 5, 64
	// A depth is exported if its parallax is minParallax times the noise, and so is known to a tenth.
	minParallax = 10
	// A view is strong with strongShare of the best one's support, and so are the first minStrongViews.
	strongShare, minStrongViews = 0.25, 4
)

// A ranging is an inverse depth, with its precision in pixels per unit.
type ranging struct{ inverseDepth, precision float32 }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// disparity is by how many pixels two rangings differ, in the view that is less sure.
func (r ranging) disparity(other ranging) float32 {
	if other.precision < r.precision {
		r, other = other, r
	}
	return abs(r.inverseDepth-other.inverseDepth) * r.precision
}

// checkedBy tells whether another ranging puts this one's match in its place, within tolerance pixels.
func (r ranging) checkedBy(other ranging, tolerance float32) Check {
	if abs(r.inverseDepth-other.inverseDepth)*r.precision < tolerance {
		return Confirmed
	}
	return Unsure
}

// A consensus finds the depth that most of a keypoint's matches agree on, by the
// majority vote of Boyer and Moore. It holds the most precise of their rangings.
type consensus struct {
	ranging
	lead int32
	// check is what the other rangings say of that one.
	check Check
}

// A depthMap ranges the keypoints of one image, in units of its largest pair's baseline.
type depthMap struct {
	twoview.Input
	keypoints []consensus
	views     []view
	// measured has the rangings of all views, one after the other.
	measured []measurement
	values   []float64
}

type measurement struct {
	ranging
	keypoint uint32
	motion   coherence.Motion
}

// A view is a pair with a baseline, seen from the image on one of its sides.
type view struct {
	pair, side int
	matches    []measurement
	// scale turns the pair's inverse depths into the map's, and is 0 while unknown.
	scale float64
	// A match is confirmed within strict pixels, and refuted beyond the tolerance.
	strict, tolerance float32
}

// load ranges all matches of an image's pairs, the best supported pair first.
func (d *depthMap) load(pairs []twoview.Geometry, image int) {
	g := d.Graph
	d.views = d.views[:0]
	d.keypoints = append(d.keypoints[:0], make([]consensus, len(g.Images[image].Keypoints))...)
	total := 0
	for _, p := range g.PairsOf[image] {
		if pairs[p].Motion == twoview.Moving {
			v := view{pair: int(p)}
			if g.Pairs[p].Image2 == image {
				v.side = 1
			}
			d.views, total = append(d.views, v), total+len(g.Pairs[p].Matches)
		}
	}
	slices.SortFunc(d.views, func(a, b view) int { return cmp.Compare(pairs[b.pair].Support, pairs[a.pair].Support) })
	d.measured = slices.Grow(d.measured[:0], total)
	free := d.measured[:total]
	for i := range d.views {
		v := &d.views[i]
		pair, pose, other := &g.Pairs[v.pair], pairs[v.pair].Pose, g.Pairs[v.pair].Image2
		if v.side == 1 {
			pose, other = pose.Reversed(), pair.Image1
		}
		v.matches, free = free[:len(pair.Matches)], free[len(pair.Matches):]
		v.strict = float32(spanShare * (d.Cameras.Cameras[image].Span() + d.Cameras.Cameras[other].Span()) / 2)
		v.tolerance = v.strict
		here, there, motions := d.Cameras.Rays[g.FirstNode[image]:], d.Cameras.Rays[g.FirstNode[other]:], d.Coherence.Motions[v.pair]
		v.measure(&pose, pair.Matches, here, there, motions)
	}
}

// measure ranges a view's matches, given the rays of its own image and of the other one.
func (v *view) measure(pose *geometry.Pose, matches []scene.Match, here, there []geometry.Ray, motions []coherence.Motion) {
	const batch = 64
	var (
		rays                      [batch]geometry.RayPair
		inverseDepths, precisions [batch]float64
	)
	own, other := v.side&1, 1-v.side&1
	for first := 0; first < len(matches); first += batch {
		some := matches[first:min(first+batch, len(matches))]
		// In a loop of their own, the waits for the rays overlap.
		for i := range some {
			rays[i].First, rays[i].Second = here[some[i][own]], there[some[i][other]]
		}
		pose.InverseDepths(rays[:len(some)], inverseDepths[:], precisions[:])
		for i := range some {
			v.matches[first+i] = measurement{ranging{float32(inverseDepths[i]), float32(precisions[i])}, some[i][own], motions[first+i]}
		}
	}
}

// elect settles each keypoint's depth, and drops the views that share too few keypoints with the others.
// The depths that the strong views give go to inverse: weak pairs often mix in the matches of look-alikes.
func (d *depthMap) elect(pairs []twoview.Geometry, inverse []float32) {
	strong := len(d.views)
	for strong > minStrongViews && pairs[d.views[strong-1].pair].Support < strongShare*pairs[d.views[0].pair].Support {
		strong--
	}
	// Large pairs vote first and win ties, and incoherent matches vote last of all.
	for i := range d.views {
		if v := &d.views[i]; d.align(v, i == 0) {
			d.vote(v, true)
		}
		if i == strong-1 {
			d.export(inverse)
		}
	}
	d.views = slices.DeleteFunc(d.views, func(v view) bool { return v.scale == 0 })
	for i := range d.views {
		d.vote(&d.views[i], false)
	}
}

// shared applies f to some of a view's coherent matches and the rangings that
// other views have entered for the same keypoints. It returns the median, if there are enough.
func (d *depthMap) shared(v *view, f func(own, other ranging) float32) (median float64, ok bool) {
	d.values = d.values[:0]
	for m := 0; m < len(v.matches); m += 1 + len(v.matches)/sharedSample {
		own := &v.matches[m]
		if other := d.keypoints[own.keypoint].ranging; own.motion == coherence.Coherent && other.precision > 0 && own.ranging != other {
			if value := f(own.ranging, other); abs(value) < math.MaxFloat32 {
				d.values = append(d.values, float64(value))
			}
		}
	}
	return geometry.Median(d.values), len(d.values) >= minShared
}

// align brings a view to the map's unit, if the map has enough of its keypoints already.
func (d *depthMap) align(v *view, first bool) bool {
	if first {
		v.scale = 1
		return true
	}
	scale, ok := d.shared(v, func(own, other ranging) float32 { return other.inverseDepth / own.inverseDepth })
	if !ok || scale == 0 {
		return false
	}
	v.scale = scale
	grow, shrink := float32(scale), float32(1/math.Abs(scale))
	for m := range v.matches {
		v.matches[m].inverseDepth *= grow
		v.matches[m].precision *= shrink
	}
	d.widen(v)
	return true
}

// widen raises a view's tolerance above the disparities that are usual in it. A
// wrong focal length, for one, warps each pair's depths in its own way.
func (d *depthMap) widen(v *view) {
	if usual, ok := d.shared(v, ranging.disparity); ok {
		v.tolerance = max(v.tolerance, float32(spreadScale*usual))
	}
}

// vote enters either a view's coherent or its incoherent matches. Only the former can overturn a lead.
func (d *depthMap) vote(v *view, coherent bool) {
	for m := range v.matches {
		own := &v.matches[m]
		if (own.motion == coherence.Coherent) != coherent || !own.motion.Counts() {
			continue
		}
		r, best := own.ranging, &d.keypoints[own.keypoint]
		switch disputed := r.disparity(best.ranging) > v.tolerance; {
		case !(r.precision > 0), disputed && !coherent:
		case best.precision == 0, disputed && best.lead == 0:
			*best = consensus{ranging: r, lead: 1}
		case disputed:
			best.lead--
		case r.precision > best.precision:
			*best = consensus{r, best.lead + 1, r.checkedBy(best.ranging, v.strict)}
		default:
			best.lead, best.check = best.lead+1, max(best.check, best.checkedBy(r, v.strict))
		}
	}
}

// export writes out the inverse depths on which two views agree, with parallax enough.
func (d *depthMap) export(inverse []float32) {
	least := float32(minParallax * d.Cameras.Noise)
	for k, best := range d.keypoints {
		if best.inverseDepth*best.precision > least && best.lead > 1 {
			inverse[k] = best.inverseDepth
		}
	}
}

// judge compares a view's matches with the outcome of the votes.
func (d *depthMap) judge(v *view, checks []Check) {
	d.widen(v)
	for m := range v.matches {
		own := &v.matches[m]
		switch best := &d.keypoints[own.keypoint]; {
		case !own.motion.Counts():
		case own.ranging == best.ranging:
			checks[m] = best.check
		case own.disparity(best.ranging) > v.tolerance:
			checks[m] = Refuted
		default:
			checks[m] = own.checkedBy(best.ranging, v.strict)
		}
	}
}
