package twoview_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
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
		Graph: g, Cameras: &cameras.Set{},
		Coherence: &coherence.Result{Motions: matchgraph.PerMatch[coherence.Motion](g)},
	}
	for _, pair := range s.Pairs {
		in.Coherence.Coherent = append(in.Coherence.Coherent, len(pair.Matches))
	}
	var err error
	in.Cameras.Cameras, _ = cameras.Read(&s.Scene)
	for i := range in.Cameras.Cameras {
		in.Cameras.Cameras[i].Noise, in.Cameras.Cameras[i].Support = noise, 0.75
	}
	in.Cameras.Rays, err = cameras.Rays(t.Context(), parallel.Runner{}, g, in.Cameras.Cameras)
	if err != nil {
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

func TestAFitterGivesOnePairWhatFitGivesAll(t *testing.T) {
	in, pairs := fit(t, generate(options{}))
	var fitter twoview.Fitter
	for p, want := range slices.Backward(pairs) {
		if got := fitter.Fit(in, p); !reflect.DeepEqual(got, want) {
			t.Errorf("pair %d: got %+v, want %+v", p, got, want)
		}
	}
}

func TestAKnownPoseIsKeptAndItsNoiseMeasured(t *testing.T) {
	s := generate(options{Images: 6})
	in, _ := fit(t, s)
	var fitter twoview.Fitter
	for p := range s.Pairs {
		pair := &s.Pairs[p]
		right := slices.DeleteFunc(slices.Clone(pair.Matches), func(m scene.Match) bool { return !s.Correct(pair, m) })
		for name, matches := range map[string][]scene.Match{"its coherent matches": nil, "the right matches": right} {
			truth := geometry.Pose{Rotation: s.Relative(pair).Rotation, Translation: s.Relative(pair).Translation}
			got := fitter.WithPose(in, p, truth, matches)
			if want := (geometry.Pose{Rotation: truth.Rotation, Translation: truth.Translation.Unit()}); got.Pose != want || got.Kind != twoview.Posed {
				t.Errorf("pair %d on %s: got the kind %d and %v, want %v", p, name, got.Kind, got.Pose, want)
			}
			if wrong := misjudged(s, in, p, &got); 100*wrong > len(pair.Matches) {
				t.Errorf("pair %d on %s: misjudges %d of %d matches", p, name, wrong, len(pair.Matches))
			}
			if !(got.Noise > noise/2 && got.Noise < 2*noise) {
				t.Errorf("pair %d on %s: the noise is %.2f px, want about %g", p, name, got.Noise, noise)
			}
			if leverage := got.Leverage(geometry.RayPair{First: in.Cameras.Rays[0], Second: in.Cameras.Rays[1]}); leverage != 0 {
				t.Errorf("pair %d on %s: a known pose has the leverage %g", p, name, leverage)
			}
		}
	}
}

func TestAKnownPoseNeedsNoBaselineAndNoMatchThatFollowsIt(t *testing.T) {
	s := generate(options{Layout: synthetic.Rotation})
	in, _ := fit(t, s)
	var fitter twoview.Fitter
	turn := geometry.Pose{Rotation: s.Relative(&s.Pairs[0]).Rotation}
	if got := fitter.WithPose(in, 0, turn, nil); !got.Lines.Present() || !(got.Noise > noise/2 && got.Noise < 2*noise) {
		t.Errorf("a mere turn has the lines %v and the noise %.2f px, want about %g", got.Lines, got.Noise, noise)
	}
	turn.Rotation = geometry.AboutAxis(geometry.Vector{30 * geometry.Degree}).Mul(turn.Rotation)
	if got := fitter.WithPose(in, 0, turn, nil); got.Support != 0 || !(math.Abs(got.Noise-noise) < 1e-9) {
		t.Errorf("a wrong pose has the support %g and the noise %g px, want none and the images' %g", got.Support, got.Noise, noise)
	}
}
