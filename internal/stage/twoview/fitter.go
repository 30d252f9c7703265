package twoview

import (
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

const (
	// MinMatches is twice the unknowns of a pose: five matches determine it, and five more test it.
	MinMatches = 10
	// With finalSample matches, the error of the epipolar lines is a seventh of the noise.
	finalSample = 256
	// A fit with enoughShare of the scene's typical support ends the search. That is
	// over two standard errors of a sample's support.
	enoughShare = 0.95
	// A pose must reach poseShare of the support of a free F, less poseSlack
	// matches, which the F's two further unknowns can win by chance.
	poseShare, poseSlack = 0.9, 4
	// If the focal length is not determined, the pose must reach nearly all of that support.
	unsurePoseShare = 0.97
	// A model fits if its noise is within what verification admits, or misfitScale times the scene's.
	misfitScale = 3
	// tailShare of the matches stay under a pair's Tail.
	tailShare = 0.9
)

// A fitter fits one pair after another, in the same memory.
type fitter struct {
	Input
	chosen []scene.Match
	// all has up to finalSample coherent matches, and few those that a search looks at.
	all, few []geometry.RayPair
	// tracked tells for each of all that both its keypoints are matched elsewhere too.
	tracked []bool
	guesses []geometry.Matrix
	values  []float64
	// The scale of the robust loss shrinks from wide to tight, in pixels.
	wide, tight float64
	// noise and support are the values that are typical of the two images.
	noise, support float64
}

// load gathers the rays of the chosen matches, and the guesses.
func (f *fitter) load(p int) {
	g, pair := f.Graph, &f.Graph.Pairs[p]
	first, second := &f.Cameras.Cameras[pair.Image1], &f.Cameras.Cameras[pair.Image2]
	f.noise, f.support = f.Cameras.Noise(pair), (first.Support+second.Support)/2
	f.tight = cameras.TightScale * f.noise
	f.wide = max(cameras.WideShare*(first.Size()+second.Size())/2, 2*f.tight)
	flipped := g.Flipped(p)
	own, other, side := g.FirstNode[pair.Image1], g.FirstNode[pair.Image2], 0
	if flipped {
		own, other, side = other, own, 1
	}
	// Fetching the rays in a separate loop lets the cache misses overlap.
	all, firstRays, secondRays := slices.Grow(f.all[:0], len(f.chosen))[:len(f.chosen)], f.Cameras.Rays[own:], f.Cameras.Rays[other:]
	for i := range f.chosen {
		all[i].First, all[i].Second = firstRays[f.chosen[i][side&1]], secondRays[f.chosen[i][1-side&1]]
	}
	f.all, f.few, f.tracked = all[:0], f.few[:0], f.tracked[:0]
	for i, match := range f.chosen {
		if !math.IsNaN(float64(all[i].First.X + all[i].Second.X)) {
			a, b := g.Nodes(pair, match)
			f.all, f.tracked = append(f.all, all[i]), append(f.tracked, min(g.Degrees[a], g.Degrees[b]) > 1)
		}
	}
	count := min(len(f.all), geometry.MaxSample)
	for i := range count {
		f.few = append(f.few, f.all[i*len(f.all)/count])
	}
	f.guesses = cameras.Guesses(f.guesses[:0], g.Scene, pair, first, second)
	if flipped {
		for i := range f.guesses {
			f.guesses[i] = f.guesses[i].T()
		}
	}
}

func (f *fitter) fit(p int) Geometry {
	f.chosen = f.Coherence.Sample(f.chosen[:0], &f.Graph.Pairs[p], p, finalSample)
	f.load(p)
	if len(f.all) < MinMatches {
		return Geometry{Silence: silence.FewMatches}
	}
	known := f.Cameras.Known(&f.Graph.Pairs[p])
	pose, free := f.search(known)
	share := poseShare
	if !known {
		share = unsurePoseShare
	}
	if pose.Support < share*free.Support-poseSlack {
		return f.finish(p, Free, free.Best, pose.Best, f.Coherence.Coherent[p])
	}
	return f.finish(p, Posed, pose.Best, pose.Best, f.Coherence.Coherent[p])
}

// finish polishes a fit on all loaded matches, which are a sample of total. A
// Free pair takes its pose from the second fit.
func (f *fitter) finish(p int, kind Kind, fit, pose geometry.Epipolar, total int) Geometry {
	g := Geometry{Kind: kind, Silence: silence.None, fit: fit, flipped: f.Graph.Flipped(p)}
	if g.fit.Freedom == 0 {
		return Geometry{Silence: silence.Misfit}
	}
	g.Support = g.fit.Refine(f.all, f.tight, 3) * float64(total) / float64(len(f.all))
	g.Lines = g.fit.Matrix()
	// The fit absorbs one degree of freedom for each unknown, which matters in small pairs.
	n := float64(len(f.all))
	f.values = slices.Grow(f.values[:0], len(f.all))[:len(f.all)]
	g.Lines.SquaredSampsons(f.all, f.values)
	f.measure(&g, n/(n-float64(g.fit.Freedom)))
	if !(g.Noise < max(f.wide, misfitScale*f.noise)) {
		return Geometry{Silence: silence.Misfit}
	}
	if g.Kind == Posed {
		pose = g.fit
	}
	f.setPose(&g, f.Cameras.Known(&f.Graph.Pairs[p]), &pose)
	if g.flipped {
		g.reverse()
	}
	return g
}

// search looks for a pose, and for a free F unless a pose of known cameras explains enough.
func (f *fitter) search(known bool) (pose, free geometry.Search) {
	pose = geometry.Search{Matches: f.few, Freedom: geometry.Essential, Wide: f.wide, Tight: f.tight}
	free = pose
	free.Freedom = geometry.Free
	enough := enoughShare * f.support * float64(len(f.few))
	quick := &free
	if known {
		quick = &pose
	}
	if len(f.guesses) > 0 {
		quick.Try(f.guesses[0])
	} else {
		quick.Linear()
	}
	if pose.Support >= enough {
		return pose, free
	}
	for _, guess := range f.guesses {
		if free.Support < enough {
			free.Polish(guess)
		}
	}
	free.Complete(enough)
	enough = min(enough, free.Support)
	for _, guess := range append(f.guesses, free.Best.Matrix()) {
		if pose.Support < enough {
			pose.Polish(guess)
		}
	}
	pose.Complete(enough)
	return pose, free
}

// measure sets a pair's noise and tail from the squared errors of its matches in values, times a factor.
func (f *fitter) measure(g *Geometry, factor float64) {
	// The tracked matches come first. Wrong ones are rare among them, so they show the tail.
	squares, tracked := f.values, 0
	f.values = f.values[:0]
	for i, squared := range squares {
		if squared >= 0 {
			f.values = append(f.values, squared)
			if f.tracked[i] {
				f.values[tracked], f.values[len(f.values)-1] = squared, f.values[tracked]
				tracked++
			}
		}
	}
	if tracked >= scene.MinInliers {
		g.Tail = factor * math.Sqrt(geometry.Quantile(f.values[:tracked], tailShare))
	}
	g.Noise = factor * math.Sqrt(geometry.Median(f.values)) / geometry.MedianOfNormal
}

// reverse exchanges the images.
func (g *Geometry) reverse() {
	g.Lines, g.Pose = g.Lines.T(), g.Pose.Reversed()
	if g.Homography != nil {
		*g.Homography = g.Homography.Adjugate()
	}
}
