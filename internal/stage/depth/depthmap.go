package depth

import (
	"cmp"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
)

const (
	// A match may be off along its line by spanShare of the image's span, or by
	// spreadScale times what is usual in its pair, whichever is more.
	spanShare   = 1.0 / 400
	spreadScale = 8
	// minShared keypoints show what is usual, and sharedSample do so well.
	minShared, sharedSample = 5, 64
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

// behind tells that a match has moved the wrong way along its epipolar line, by more than tolerance
// pixels. Its point would be behind the cameras, as when one window of a row is taken for another.
func (r ranging) behind(tolerance float32) bool { return r.inverseDepth*r.precision < -tolerance }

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

// A depthMap ranges the keypoints of one image, in the unit of its model.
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
	// A match is confirmed within strict pixels, and refuted beyond the tolerance.
	strict, tolerance float32
}

// load ranges all matches of an image's pairs, the best supported pair first.
func (d *depthMap) load(verdicts *viewgraph.Result, image int) {
	g, pairs := d.Graph, verdicts.Geometries
	d.views = d.views[:0]
	d.keypoints = append(d.keypoints[:0], make([]consensus, len(g.Images[image].Keypoints))...)
	total := 0
	for _, p := range g.PairsOf[image] {
		if verdicts.Pairs[p].Baseline > 0 {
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
		pose.Translation = pose.Translation.Scale(verdicts.Pairs[v.pair].Baseline)
		if v.side == 1 {
			pose, other = pose.Reversed(), pair.Image1
		}
		v.matches, free = free[:len(pair.Matches)], free[len(pair.Matches):]
		v.strict = float32(spanShare * (d.Cameras.Cameras[image].Span() + d.Cameras.Cameras[other].Span()) / 2)
		v.tolerance = v.strict
		here, there, motions := d.Cameras.Rays[g.FirstNode[image]:], d.Cameras.Rays[g.FirstNode[other]:], d.Coherence.Motions[v.pair]
		v.measure(&pose, pair.Matches, here, there, motions)
		if second := verdicts.Pairs[v.pair].Second; second != nil {
			for m, agrees := range second.Verified {
				if !agrees {
					v.matches[m].motion = coherence.Still // The other motion has no vote.
				}
			}
		}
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

// elect settles each keypoint's depth. Large pairs vote first and win ties, and incoherent matches vote last of all.
func (d *depthMap) elect() {
	for i := range d.views {
		d.widen(&d.views[i])
		d.vote(&d.views[i], true)
	}
	for i := range d.views {
		d.vote(&d.views[i], false)
	}
}

// widen raises a view's tolerance above the disparities that are usual between its coherent
// matches and what other views have entered. They are larger where the lens is modelled poorly.
func (d *depthMap) widen(v *view) {
	d.values = d.values[:0]
	for m := 0; m < len(v.matches); m += 1 + len(v.matches)/sharedSample {
		own := &v.matches[m]
		if other := d.keypoints[own.keypoint].ranging; own.motion == coherence.Coherent && other.precision > 0 && own.ranging != other {
			if disparity := own.disparity(other); disparity < spreadScale*v.strict {
				d.values = append(d.values, float64(disparity))
			}
		}
	}
	if len(d.values) >= minShared {
		v.tolerance = max(v.tolerance, float32(spreadScale*geometry.Median(d.values)))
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
		case !(r.precision > 0), r.behind(v.tolerance), disputed && !coherent:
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

// judge compares a view's matches with the outcome of the votes.
func (d *depthMap) judge(v *view, checks []Check) {
	d.widen(v)
	for m := range v.matches {
		own := &v.matches[m]
		switch best := &d.keypoints[own.keypoint]; {
		case !own.motion.Counts():
		case own.behind(v.tolerance):
			checks[m] = Refuted
		case own.ranging == best.ranging:
			checks[m] = best.check
		case own.disparity(best.ranging) > v.tolerance:
			checks[m] = Refuted
		default:
			checks[m] = own.checkedBy(best.ranging, v.strict)
		}
	}
}
