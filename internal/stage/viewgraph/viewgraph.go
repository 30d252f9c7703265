// Package viewgraph gives each pair its verdict: the model confirms it, contradicts it or cannot
// test it. A pair of look-alikes has a sound geometry of its own, and only the model exposes it.
package viewgraph

import (
	"context"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// Choices list the pairs that the user knows to be true and false.
type Choices struct{ Keep, Reject []int }

// A Status is the verdict on a pair.
type Status uint8

// The statuses.
const (
	// Untested pairs are kept.
	Untested Status = iota
	// Confirmed pairs agree with the model.
	Confirmed
	// Corrected pairs mix two motions, and keep the matches that agree with the model.
	Corrected
	// Turned pairs are rejected: the model gives their images another rotation.
	Turned
	// Shifted pairs are rejected: the model puts their points elsewhere.
	Shifted
	// Listed pairs are rejected by the user.
	Listed
)

// Rejected tells that no mapper is to see the pair.
func (s Status) Rejected() bool { return s >= Turned }

// A Decision is a pair's status, with its reason.
type Decision struct {
	Status Status
	// Untested tells why a pair has that status. It is empty for one that the mappers ignore or the user has listed.
	Untested silence.Reason
	// Turn is the angle between the pair's rotation and the model's. Shift is the distance between
	// the two places of the matched points, over their depth. Both are set for a rejected pair.
	Turn, Shift float64
	// Second has the matches that a Corrected pair keeps.
	Second *model.SecondMotion
	// Baseline is the distance between the cameras, in the unit of their model.
	// It is 0 unless the pair's geometry is the model's.
	Baseline float64
}

// A Result has the decision about each pair.
type Result struct {
	Pairs []Decision
	// Geometries has the geometry by which each pair's matches are judged: the model's,
	// or the pair's own where the model cannot speak. It is nil if the stage was skipped.
	Geometries []twoview.Geometry
	// Judged tells that some pair was tested for look-alikes.
	Judged bool
	Doubts []model.Doubt
	// LikelyToFold tells that the rejected pairs would lead a mapper to lay one place on another.
	LikelyToFold bool
}

// Skip returns the result of judging nothing but what the user has listed.
func Skip(pairs int, choices Choices) *Result {
	r := &Result{Pairs: make([]Decision, pairs)}
	for _, p := range choices.Reject {
		r.Pairs[p].Status = Listed
	}
	return r
}

// Decide turns the model's tests into verdicts, given each pair's own geometry.
// With keepLookalikes it rejects only what the user has listed.
func Decide(ctx context.Context, run parallel.Runner, g *matchgraph.Graph, motion *coherence.Result, own []twoview.Geometry, found *model.Result, choices Choices, keepLookalikes bool) (*Result, error) {
	r := Skip(len(g.Pairs), choices)
	believed := slices.Repeat([]bool{keepLookalikes}, len(g.Pairs))
	for _, p := range choices.Keep {
		believed[p] = true
	}
	r.Geometries = make([]twoview.Geometry, len(g.Pairs))
	in := twoview.Input{Graph: g, Cameras: &found.Cameras, Coherence: motion}
	if err := parallel.Each(ctx, run, len(g.Pairs), func(f *twoview.Fitter, p int) {
		d := &r.Pairs[p]
		if d.Status != Listed {
			*d = decide(&found.Pairs[p], len(g.Pairs[p].Matches), believed[p])
		}
		if d.Status.Rejected() {
			r.Geometries[p] = twoview.Geometry{Silence: silence.Rejected}
			return
		}
		if d.Status == Corrected || found.Pairs[p].Agreement == model.Agrees {
			worldFromCam1 := found.Images[g.Pairs[p].Image1].Pose.Reversed()
			pose := worldFromCam1.Then(&found.Images[g.Pairs[p].Image2].Pose)
			modelled := f.WithPose(in, p, pose, d.Second.Matches(&g.Pairs[p]))
			if d.Status == Corrected || !servesBetter(&own[p], &modelled, found.Cameras.Noise(&g.Pairs[p])) {
				r.Geometries[p], d.Baseline = modelled, pose.Translation.Norm()
				return
			}
		}
		r.Geometries[p] = f.Fit(in, p)
	}); err != nil {
		return nil, err
	}
	if keepLookalikes {
		return r, nil
	}
	r.markBridges(g, choices.Keep)
	r.Judged = slices.ContainsFunc(r.Pairs, func(d Decision) bool { return d.Status != Untested && d.Status != Listed })
	r.Doubts, r.LikelyToFold = found.Doubts, r.likelyToFold(g, found)
	return r, nil
}

// servesBetter tells that a pair's own geometry is a sharper test of its matches than the model's. It is where the
// camera has only turned, as a homography then tests both coordinates, and where the model fits clearly worse.
func servesBetter(own, modelled *twoview.Geometry, noise float64) bool {
	const clearly = 2
	return own.Motion == twoview.Turning || own.Kind != twoview.None && modelled.Noise > clearly*max(own.Noise, noise)
}

func decide(fit *model.Fit, matches int, believed bool) Decision {
	// The global mapper drops a pair by itself if its rotation is off by this much, in radians.
	const mapperTurn = 10 * geometry.Degree
	switch {
	case fit.Agreement == model.Agrees && fit.Second != nil:
		return Decision{Status: Corrected, Second: fit.Second}
	case fit.Agreement == model.Agrees || fit.Agreement == model.Near:
		return Decision{Status: Confirmed}
	case believed || matches < scene.MinInliers:
		return Decision{}
	case fit.Agreement == model.Unposed:
		return Decision{Untested: silence.NoModel}
	case fit.Agreement == model.Undetermined:
		return Decision{Untested: silence.GuessedDistance}
	case fit.Second != nil:
		return Decision{Status: Corrected, Second: fit.Second}
	case fit.Turn > mapperTurn:
		return Decision{Status: Turned, Turn: fit.Turn, Shift: fit.Shift}
	}
	return Decision{Status: Shifted, Turn: fit.Turn, Shift: fit.Shift}
}

// markBridges takes back the confirmation of each pair that lies on no cycle of agreeing
// pairs, as the model then rests on that pair and cannot test it (Tarjan 1974).
func (r *Result) markBridges(g *matchgraph.Graph, listed []int) {
	entered, clock := make([]int, len(g.Images)), 0
	var visit func(image int, through int32) (lowest int)
	visit = func(image int, through int32) int {
		clock++
		entered[image] = clock
		lowest := clock
		for _, p := range g.PairsOf[image] {
			other, d := g.Pairs[p].Image1+g.Pairs[p].Image2-image, &r.Pairs[p]
			switch {
			case p == through || d.Status != Confirmed && d.Status != Corrected:
			case entered[other] > 0:
				lowest = min(lowest, entered[other])
			default:
				below := visit(other, p)
				if below > entered[image] && d.Status == Confirmed && !slices.Contains(listed, int(p)) {
					d.Status, d.Untested = Untested, silence.OnlyLink
				}
				lowest = min(lowest, below)
			}
		}
		return lowest
	}
	for image := range g.Images {
		if entered[image] == 0 {
			visit(image, -1)
		}
	}
}

// likelyToFold tells that the pairs which the model contradicts would put a real part of the scene elsewhere.
func (r *Result) likelyToFold(g *matchgraph.Graph, found *model.Result) bool {
	// The mappers place an image where most of its matches put it. Images on the rim
	// of what is built have few true ones, so a small share of false ones suffices.
	const foldingShare = 0.1
	// A fold has at least two images on either side, and the mappers register an image on 30 matches.
	const minImages, registeringMatches = 4, 30
	misleading, all := make([]int, len(g.Images)), make([]int, len(g.Images))
	for p, pair := range g.Pairs {
		fit, status, matches := &found.Pairs[p], r.Pairs[p].Status, len(pair.Matches)
		misleads := status >= Corrected && fit.Agreement == model.Off && matches >= registeringMatches && fit.Turn+fit.Shift > 0
		for _, image := range [...]int{pair.Image1, pair.Image2} {
			all[image] += matches
			misleading[image] += matches * geometry.OneIf(misleads)
		}
	}
	return slices.ContainsFunc(found.Models, func(m model.Model) bool {
		misled := 0
		for _, image := range m.Images {
			misled += geometry.OneIf(float64(misleading[image]) > foldingShare*float64(all[image]))
		}
		return misled >= minImages
	})
}
