package twoview_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/coherence"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

const noise = 0.3

type options = synthetic.Options

func generate(opts options) *synthetic.Scene {
	opts.Images, opts.Noise = cmp.Or(opts.Images, 4), noise
	opts.WrongShare, opts.Mistakes, opts.Miss = 0.1, synthetic.OffCurve, 6
	return synthetic.New(opts)
}

// fit takes the cameras as they are stored, and every match for coherent.
func fit(t *testing.T, s *synthetic.Scene) (twoview.Input, []twoview.Geometry) {
	t.Helper()
	g := matchgraph.New(&s.Scene)
	in := twoview.Input{
		Graph: g, Cameras: &cameras.Set{Noise: noise, Support: 0.75},
		Coherence: &coherence.Result{Motions: matchgraph.PerMatch[coherence.Motion](g)},
	}
	for _, pair := range s.Pairs {
		in.Coherence.Coherent = append(in.Coherence.Coherent, len(pair.Matches))
	}
	var err error
	in.Cameras.Cameras, _ = cameras.Read(&s.Scene)
	if in.Cameras.Rays, err = cameras.Rays(t.Context(), parallel.Runner{}, g, in.Cameras.Cameras); err != nil {
		t.Fatal(err)
	}
	pairs, err := twoview.Fit(t.Context(), parallel.Runner{}, in)
	if err != nil {
		t.Fatal(err)
	}
	return in, pairs
}

// checkPose compares a pair's pose with the true one.
func checkPose(t *testing.T, s *synthetic.Scene, in twoview.Input, p int, got *twoview.Geometry) {
	t.Helper()
	truth, frame := s.Relative(&s.Pairs[p]), in.Cameras.Cameras[0].Frame()
	if off := got.Pose.Rotation.Mul(frame.Mul(truth.Rotation).Mul(frame.T()).T()).Angle() * 180 / math.Pi; !(off < 0.6) {
		t.Errorf("pair %d: the rotation is off by %.2f°", p, off)
	}
	if off := got.Pose.Translation.Sub(frame.Apply(truth.Translation).Unit()).Norm(); got.Motion == twoview.Moving && !(off < 0.05) {
		t.Errorf("pair %d: the translation is off by %.3f", p, off)
	}
}

// misjudged counts a pair's right matches that are far from its model, and its wrong ones that are near.
func misjudged(s *synthetic.Scene, in twoview.Input, p int, g *twoview.Geometry) (count int) {
	pair := &s.Pairs[p]
	for _, match := range pair.Matches {
		a, b := in.Graph.Nodes(pair, match)
		rays := geometry.RayPair{First: in.Cameras.Rays[a], Second: in.Cameras.Rays[b]}
		squared := g.Lines.SquaredSampson(&rays)
		if g.Kind == twoview.Flat {
			squared = g.Homography.SquaredTransfer(&rays)
		}
		if near := math.Sqrt(squared) < 6*noise; near != s.Correct(pair, match) {
			count++
		}
	}
	return count
}

func TestFitFindsEachKindOfGeometry(t *testing.T) {
	for name, c := range map[string]struct {
		options
		kind   twoview.Kind
		motion twoview.Motion
	}{
		"stored matrices":    {options{}, twoview.Posed, twoview.Moving},
		"no matrices":        {options{NoGeometry: true}, twoview.Posed, twoview.Moving},
		"identities":         {options{Matrices: synthetic.Identities}, twoview.Posed, twoview.Moving},
		"wall":               {options{NoGeometry: true, Layout: synthetic.Wall}, twoview.Posed, twoview.Moving},
		"drive":              {options{NoGeometry: true, Layout: synthetic.Drive}, twoview.Posed, twoview.Moving},
		"30 matches":         {options{NoGeometry: true, Layout: synthetic.Cloud, MaxMatches: 30, Images: 3}, twoview.Posed, twoview.Moving},
		"fisheye, over 180°": {options{NoGeometry: true, Layout: synthetic.Room, Model: synthetic.Fisheye, Focal: 460}, twoview.Posed, twoview.Moving},
		"panorama":           {options{NoGeometry: true, Layout: synthetic.Room, Model: synthetic.Equirectangular}, twoview.Posed, twoview.Moving},
		"tripod":             {options{Layout: synthetic.Rotation}, twoview.Flat, twoview.Turning},
		"still frames":       {options{Stills: 3}, twoview.Flat, twoview.Turning},
		"unknown zoom":       {options{NoGeometry: true, DefaultCamera: true, Zoom: 1, Images: 2}, twoview.Free, twoview.Moving},
	} {
		t.Run(name, func(t *testing.T) {
			s := generate(c.options)
			in, pairs := fit(t, s)
			for p := range pairs {
				g := &pairs[p]
				if g.Kind != c.kind || g.Motion != c.motion {
					t.Fatalf("pair %d has the kind %d and the motion %d, want %d and %d", p, g.Kind, g.Motion, c.kind, c.motion)
				}
				if g.Kind != twoview.Free {
					checkPose(t, s, in, p, g)
				}
				if got, all := misjudged(s, in, p, g), len(s.Pairs[p].Matches); 100*got > all {
					t.Errorf("pair %d misjudges %d of %d matches", p, got, all)
				}
				if !(g.Noise > noise/2 && g.Noise < 2*noise) {
					t.Errorf("pair %d has the noise %.2f px, want about %g", p, g.Noise, noise)
				}
			}
		})
	}
}

func TestAWrongStoredMatrixIsOnlyAGuess(t *testing.T) {
	s := generate(options{})
	for p := range s.Pairs {
		s.Pairs[p].E, s.Pairs[p].F = geometry.Skew(geometry.Vector{1: 1}), geometry.Skew(geometry.Vector{1: 1})
	}
	in, pairs := fit(t, s)
	for p := range pairs {
		checkPose(t, s, in, p, &pairs[p])
	}
}

// With nearly half of the matches random, a search from the matches alone often fails.
func TestARigGivesThePoseThatMatchesHardlyShow(t *testing.T) {
	for seed := range int64(8) {
		s := synthetic.New(options{Seed: seed, Images: 2, Rig: true, NoGeometry: true, Layout: synthetic.Cloud, Noise: noise, MaxMatches: 90})
		random := rand.New(rand.NewPCG(1, 1))
		for m := range 40 {
			s.Pairs[0].Matches[m][1] = random.Uint32N(uint32(len(s.Images[1].Keypoints)))
		}
		in, pairs := fit(t, s)
		checkPose(t, s, in, 0, &pairs[0])
	}
}

func TestPairsWithoutGeometrySayWhy(t *testing.T) {
	s := generate(options{Images: 3})
	s.Pairs[0].Matches = s.Pairs[0].Matches[:twoview.MinMatches-1]
	random := rand.New(rand.NewPCG(1, 1))
	for m := range s.Pairs[1].Matches {
		s.Pairs[1].Matches[m][1] = random.Uint32N(uint32(len(s.Images[2].Keypoints)))
	}
	_, pairs := fit(t, s)
	for p, want := range []silence.Reason{silence.FewMatches, silence.Misfit, silence.None} {
		if got := pairs[p]; got.Silence != want || (got.Kind == twoview.None) == (want == silence.None) {
			t.Errorf("pair %d has the kind %d for the reason %q, want %q", p, got.Kind, got.Silence, want)
		}
	}
}

func TestRefitFindsThePoseNearARoughOne(t *testing.T) {
	s := generate(options{})
	in, _ := fit(t, s)
	var refitter twoview.Refitter
	for p := range s.Pairs {
		var right []scene.Match
		for _, match := range s.Pairs[p].Matches {
			if s.Correct(&s.Pairs[p], match) {
				right = append(right, match)
			}
		}
		truth := s.Relative(&s.Pairs[p])
		got := refitter.Refit(in, p, right, geometry.Pose{Rotation: geometry.Rotation(geometry.Vector{0.01, 0.02}).Mul(truth.Rotation), Translation: truth.Translation})
		checkPose(t, s, in, p, &got)
	}
}
