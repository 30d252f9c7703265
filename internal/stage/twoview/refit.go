package twoview

import (
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
)

// A Fitter is reusable memory for the geometry of single pairs.
type Fitter struct{ fitter fitter }

// Fit returns a pair's own geometry, as the function Fit does for all.
func (r *Fitter) Fit(in Input, p int) Geometry {
	r.fitter.Input = in
	return r.fitter.fit(p)
}

// WithPose returns the geometry of a pair whose pose, cam2_from_cam1, is known from elsewhere.
// It measures the noise on the given matches, or if they are nil on the pair's coherent ones.
func (r *Fitter) WithPose(in Input, p int, pose geometry.Pose, matches []scene.Match) Geometry {
	f := &r.fitter
	f.Input, f.chosen = in, f.chosen[:0]
	if matches == nil {
		f.chosen = f.Coherence.Sample(f.chosen, &f.Graph.Pairs[p], p, geometry.MaxSample)
	}
	count := min(len(matches), geometry.MaxSample)
	for i := range count {
		f.chosen = append(f.chosen, matches[i*len(matches)/count])
	}
	f.load(p)
	g := Geometry{Kind: Posed, Silence: silence.None, Motion: Moving, Pose: pose, exact: true}
	// Without a baseline, any translation gives valid epipolar lines.
	g.Pose.Translation = geometry.Vector{1}
	if pose.Translation.Norm() > 0 {
		g.Pose.Translation = pose.Translation.Unit()
	}
	g.Lines = g.Pose.Essential()
	lines := g.Lines
	if in.Graph.Flipped(p) {
		lines = lines.T()
	}
	f.values = slices.Grow(f.values[:0], len(f.all))[:len(f.all)]
	lines.SquaredSampsons(f.all, f.values)
	// Matches that follow another motion must not count as noise.
	for i, squared := range f.values {
		if squared > 4*f.wide*f.wide {
			f.values[i] = -1
		}
	}
	f.measure(&g, 1)
	if len(f.values) == 0 {
		g.Noise = f.noise
	}
	g.Support = float64(len(f.values)) / float64(max(len(f.all), 1)) * float64(max(f.Coherence.Coherent[p], len(matches)))
	return g
}
