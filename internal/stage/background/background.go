// Package background finds the keypoints that stay fixed in the image while the scene
// moves: the room behind a turntable, a watermark, a car's hood. Their
// matches carry no parallax, and draw the mapper's cameras onto one spot.
package background

import (
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/disjoint"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

const (
	// A match is stationary if it moves by under half of COLMAP's verification threshold, or a pixel,
	// and clearly moving beyond clearScale times that. Under a single motion, the points near the focus
	// of expansion fill the gap between the two. A fixed background leaves the gap empty.
	stillShare = cameras.WideShare / 2
	clearScale = 3
	// minStill matches are too many to lie on their pixels by chance.
	minStill = 5
	// A chain of still matches belongs to the scene if over movingShare as many
	// matches show it moving, as they do where a car has only stopped. Wrong matches are rarer.
	movingShare = 0.1
)

// A Result tells which keypoints are background.
type Result struct {
	// Still has an entry for each node, or is nil if there is no background.
	Still []bool
	// Pairs counts the image pairs in which two motions were seen.
	Pairs int
}

// Holds tells that a match joins two keypoints of the background.
func (r *Result) Holds(a, b int32) bool { return r.Still != nil && r.Still[a] && r.Still[b] }

type finder struct {
	*matchgraph.Graph
	cameras []cameras.Camera
	// coarse doubles the distance within which a match is still, for keypoints whose noise calls for that.
	coarse bool
}

// Find looks for pairs with two motions, and follows their still matches through the scene.
func Find(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, stored []cameras.Camera) (*Result, error) {
	for i, coarse := range [...]bool{false, true} {
		f, twoMotions := finder{g, stored, coarse}, make([]bool, len(g.Pairs))
		if err := parallel.Each(ctx, run.Part(float64(i)/2, float64(i+1)/2), len(g.Pairs), func(w *workspace, p int) {
			twoMotions[p] = f.hasTwoMotions(w, &g.Pairs[p])
		}); err != nil {
			return nil, err
		}
		twoMotions = f.lasting(twoMotions)
		if slices.Contains(twoMotions, true) {
			return f.follow(twoMotions), nil
		}
	}
	return &Result{}, nil
}

// lasting keeps the pairs whose images show two motions in another pair too, if they
// have one. A background lasts, while a few matches of one pair may be still by chance.
func (f *finder) lasting(twoMotions []bool) []bool {
	lasts := func(image, p int) bool {
		pairs := f.PairsOf[image]
		return len(pairs) == 1 || slices.ContainsFunc(pairs, func(q int32) bool { return int(q) != p && twoMotions[q] })
	}
	kept := make([]bool, len(twoMotions))
	for p, seen := range twoMotions {
		kept[p] = seen && lasts(f.Pairs[p].Image1, p) && lasts(f.Pairs[p].Image2, p)
	}
	return kept
}

// stillDistance is in pixels.
func (f *finder) stillDistance(pair *scene.Pair) float64 {
	distance := max(stillShare*f.cameras[pair.Image1].Span(), 1)
	if f.coarse {
		return 2 * distance
	}
	return distance
}

// shift is how far a match moves, in units of the distance within which it is still.
func (f *finder) shift(pair *scene.Pair, match scene.Match) float64 {
	a, b := f.Images[pair.Image1].Keypoints[match[0]], f.Images[pair.Image2].Keypoints[match[1]]
	dx, dy := float64(a.X-b.X), float64(a.Y-b.Y)
	return math.Sqrt(dx*dx+dy*dy) / f.stillDistance(pair)
}

// anyStill looks at a sample of a pair's matches. It is the only test that most pairs get, so it avoids square roots.
func (f *finder) anyStill(pair *scene.Pair) bool {
	first, second, distance := f.Images[pair.Image1].Keypoints, f.Images[pair.Image2].Keypoints, f.stillDistance(pair)
	for m, step := 0, 1+len(pair.Matches)/(2*geometry.MaxSample); m < len(pair.Matches); m += step {
		a, b := first[pair.Matches[m][0]], second[pair.Matches[m][1]]
		if dx, dy := float64(a.X-b.X), float64(a.Y-b.Y); dx*dx+dy*dy < distance*distance {
			return true
		}
	}
	return false
}

type workspace struct{ still, moving []scene.Match }

// hasTwoMotions tells that a pair's moving matches have an epipolar geometry which most of its stationary ones violate.
func (f *finder) hasTwoMotions(w *workspace, pair *scene.Pair) bool {
	w.still, w.moving = w.still[:0], w.moving[:0]
	if !f.anyStill(pair) {
		return false
	}
	between := 0
	for _, match := range pair.Matches {
		switch shift := f.shift(pair, match); {
		case shift < 1:
			w.still = append(w.still, match)
		case shift > clearScale:
			w.moving = append(w.moving, match)
		default:
			between++
		}
	}
	if len(w.still) < max(minStill, 2*between) || len(w.moving) < scene.MinInliers {
		return false
	}
	wide := cameras.WideShare * f.cameras[pair.Image1].Size()
	search := geometry.Search{Matches: f.sample(pair, w.moving), Freedom: geometry.Free, Wide: wide, Tight: wide / 2}
	search.Complete(0.8 * float64(len(search.Matches)))
	lines, still := search.Best.Matrix(), f.sample(pair, w.still)
	inliers := lines.Within(search.Matches, search.Tight)
	if inliers < scene.MinInliers || 2*inliers < len(search.Matches) {
		return false
	}
	const noises = 3
	tolerance := noises * max(lines.Noise(search.Matches), f.cameras[pair.Image1].LeastNoise())
	if f.coarse && 2*tolerance < f.stillDistance(pair) {
		return false
	}
	// Points far away are still too when a camera slides, but they follow its geometry.
	return 2*lines.Within(still, tolerance) < len(still)
}

func (f *finder) sample(pair *scene.Pair, matches []scene.Match) []geometry.RayPair {
	sample := make([]geometry.RayPair, min(len(matches), geometry.MaxSample))
	for i := range sample {
		match := matches[i*len(matches)/len(sample)]
		sample[i] = geometry.RayPair{
			First:  f.cameras[pair.Image1].Ray(f.Images[pair.Image1].Keypoints[match[0]]),
			Second: f.cameras[pair.Image2].Ray(f.Images[pair.Image2].Keypoints[match[1]]),
		}
	}
	return sample
}

// follow marks the chains of still matches that pass through a pair with two
// motions and hardly ever move. That reaches the pairs which hold only background.
func (f *finder) follow(twoMotions []bool) *Result {
	each := func(visit func(p int, a, b int32, shift float64)) {
		for p := range f.Pairs {
			for _, match := range f.Pairs[p].Matches {
				a, b := f.Nodes(&f.Pairs[p], match)
				visit(p, a, b, f.shift(&f.Pairs[p], match))
			}
		}
	}
	chains := disjoint.New(len(f.ImageOf))
	each(func(_ int, a, b int32, shift float64) {
		if shift < 1 {
			chains.Join(a, b)
		}
	})
	chains.Flatten()
	suspect, balance := make([]bool, len(chains)), make([]float32, len(chains))
	each(func(p int, a, b int32, shift float64) {
		if shift < 1 {
			balance[chains[a]] += movingShare
			suspect[chains[a]] = suspect[chains[a]] || twoMotions[p]
		} else if chains[a] != chains[b] {
			balance[chains[a]]--
			balance[chains[b]]--
		}
	})
	r := &Result{Still: make([]bool, len(chains))}
	for node, chain := range chains {
		r.Still[node] = suspect[chain] && balance[chain] > 0
	}
	if !slices.Contains(r.Still, true) {
		return &Result{}
	}
	for _, seen := range twoMotions {
		if seen {
			r.Pairs++
		}
	}
	return r
}
