// Package viewgraph decides for each pair whether its images show the same place,
// or two places that look alike. Such a pair has a sound geometry of its own, and
// is exposed only by the other pairs, which put its images somewhere else.
package viewgraph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/stage/depth"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

// Input is what the earlier stages found, and what the user has settled.
type Input struct {
	twoview.Input
	Pairs  []twoview.Geometry
	Depths *depth.Result
	Choices
	// Draw asks for the Layouts.
	Draw bool
}

// Choices list the pairs that the user knows to be true and false. The true ones are believed before all others.
type Choices struct{ Keep, Reject []int }

// A Status is the decision about a pair.
type Status uint8

// The statuses.
const (
	// Unjudged pairs are kept, as no other path joins their images, or the mappers ignore them.
	Unjudged Status = iota
	// Confirmed pairs agree with a path of other pairs.
	Confirmed
	// Corrected pairs keep the matches that agree with such a path.
	Corrected
	// Turned pairs are rejected: the other pairs give their images another rotation.
	Turned
	// Shifted pairs are rejected: the other pairs put their points elsewhere.
	Shifted
	// Listed pairs are rejected by the user.
	Listed
)

// Rejected tells that no mapper is to see the pair.
func (s Status) Rejected() bool { return s >= Turned }

// A Decision is a pair's status, with how far the pair is from what the others predict.
type Decision struct {
	Status Status
	// Turn is the angle between the two rotations. Shift is the distance between
	// the two places of the matched points, over their depth. Both are set for a rejected pair.
	Turn, Shift float64
}

// A Doubt is two pairs of which only one can be true, with nearly as much to say for either.
type Doubt struct{ Kept, Rejected int }

// A Result has the decision about each pair.
type Result struct {
	Pairs []Decision
	// Judged is false if the stage was skipped, or the pairs' poses were too unsure to overrule any.
	Judged bool
	// Corrections has those of the Corrected pairs.
	Corrections map[int]*Correction
	Doubts      []Doubt
	// Revisions counts the times that a first reading of the scene gave way to a better one.
	Revisions int
	// LikelyToFold tells that the rejected pairs would lead a mapper to lay one place on another.
	LikelyToFold bool
	// Unfolded is where the kept pairs put the cameras, and Folded where they would be if the
	// largest set of rejected pairs were believed. Either may be empty.
	Unfolded, Folded Layout
}

// Skip returns the result of judging nothing but what the user has listed.
func Skip(pairs int, choices Choices) *Result {
	r := &Result{Pairs: make([]Decision, pairs)}
	for _, p := range choices.Reject {
		r.Pairs[p].Status = Listed
	}
	return r
}

// Geometry returns a pair's own geometry, or its correction.
func (r *Result) Geometry(own []twoview.Geometry, pair int) *twoview.Geometry {
	if r.Pairs[pair].Status == Corrected {
		return &r.Corrections[pair].Geometry
	}
	return &own[pair]
}

// Decide takes the pairs in order of how unlikely they are to join look-alikes,
// and accepts each unless the earlier ones contradict it.
func Decide(ctx context.Context, run parallel.Runner, in Input) (*Result, error) {
	j, err := newJudge(ctx, run.Part(0, 0.85), &in)
	if err != nil {
		return nil, err
	}
	result := Skip(len(in.Pairs), in.Choices)
	// The global mapper drops a pair whose rotation is mapperTurn off. Where sound links
	// may be off by more, the pairs that seem to contradict each other are a matter of chance.
	const mapperTurn = 10 * math.Pi / 180
	if result.Judged = deviations*j.baseline <= mapperTurn; !result.Judged {
		return result, ctx.Err()
	}
	r := j.read(j.order(result))
	r, result.Revisions, result.Doubts = j.revise(r)
	corrections := make([]*Correction, len(r.order))
	if err := parallel.Each(ctx, run.Part(0.93, 1), len(r.order), func(k *rescuer, i int) {
		k.judge = j
		result.Pairs[r.order[i]], corrections[i] = k.decide(r, r.order[i])
	}); err != nil {
		return nil, err
	}
	result.Corrections = map[int]*Correction{}
	for i, c := range corrections {
		if c != nil {
			result.Corrections[int(r.order[i])] = c
		}
	}
	strongest, folds := r.largestFamily(result)
	if result.LikelyToFold = folds; in.Draw {
		if result.Unfolded = r.layout(); strongest != none {
			result.Folded = j.read(promote(r.order, strongest)).layout()
		}
	}
	return result, ctx.Err()
}

// order lists the pairs to judge, by rank.
func (j *judge) order(r *Result) (order []int32) {
	for p := range j.links {
		if j.links[p].numTests > 0 && r.Pairs[p].Status != Listed {
			order = append(order, int32(p))
		}
	}
	j.sort(order, func(l *link) float64 { return l.rank })
	return order
}

// sort puts the user's true links first, then the rigid ones, then the rest, each by falling worth.
func (j *judge) sort(order []int32, worth func(*link) float64) {
	class := func(l *link) int {
		switch {
		case l.rigid && l.listed:
			return 0
		case l.rigid:
			return 1
		}
		return 2
	}
	slices.SortFunc(order, func(p, q int32) int {
		a, b := &j.links[p], &j.links[q]
		if order := cmp.Or(class(a)-class(b), cmp.Compare(worth(b), worth(a))); order != 0 {
			return order
		}
		return j.Graph.Break(int(p), int(q))
	})
}

// promote returns an order with some links moved to its front.
func promote(order []int32, first ...int32) []int32 {
	moved := map[int32]bool{}
	for _, p := range first {
		moved[p] = true
	}
	return append(slices.Clone(first), slices.DeleteFunc(slices.Clone(order), func(p int32) bool { return moved[p] })...)
}
