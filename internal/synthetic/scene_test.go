package synthetic

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

func homogeneous(s *Scene, image int, keypoint uint32) r3.Vec {
	k := s.Images[image].Keypoints[keypoint]
	return r3.Vec{X: float64(k.X), Y: float64(k.Y), Z: 1}
}

// worstLineDistance is the largest distance of a match from its line under the stored F.
func worstLineDistance(s *Scene) (worst float64) {
	for _, pair := range s.Pairs {
		for _, match := range pair.Matches {
			line := r3.NewMat(pair.F[:]).MulVec(homogeneous(s, pair.Image1, match[0]))
			worst = max(worst, math.Abs(r3.Dot(line, homogeneous(s, pair.Image2, match[1])))/math.Hypot(line.X, line.Y))
		}
	}
	return worst
}

func conflictingTracks(s *Scene) (count int) {
	g := simple.NewUndirectedGraph()
	node := func(image int, keypoint uint32) simple.Node { return simple.Node(int64(image)<<32 | int64(keypoint)) }
	for _, pair := range s.Pairs {
		for _, match := range pair.Matches {
			g.SetEdge(simple.Edge{F: node(pair.Image1, match[0]), T: node(pair.Image2, match[1])})
		}
	}
	for _, track := range topo.ConnectedComponents(g) {
		images := map[int64]bool{}
		for _, keypoint := range track {
			images[keypoint.ID()>>32] = true
		}
		if len(images) < len(track) {
			count++
		}
	}
	return count
}

func TestWrongMatchesHaveTheirShareAndPassVerification(t *testing.T) {
	for _, layout := range []Layout{Orbit, Wall, Rotation, Video} {
		for _, mistakes := range []Mistakes{Mixed, Conflicting, Silent} {
			s := New(Options{Layout: layout, Mistakes: mistakes, WrongShare: 0.05})
			if got := s.Score(s.Pairs).Precision; math.Abs(got-0.95) > 0.005 {
				t.Errorf("layout %d, mistakes %d: precision %.3f, want 0.95", layout, mistakes, got)
			}
			if worst := worstLineDistance(s); worst > 1.5 {
				t.Errorf("layout %d, mistakes %d: a match is %.2f px off its line", layout, mistakes, worst)
			}
			if got := conflictingTracks(s); (got == 0) != (mistakes == Silent) {
				t.Errorf("layout %d, mistakes %d: %d conflicting tracks", layout, mistakes, got)
			}
		}
	}
}

func TestConfusedTwinsConflictAndPassVerification(t *testing.T) {
	s := New(Options{TwinShare: 0.5})
	if got := s.Score(s.Pairs).Precision; math.Abs(got-(1-0.5*twinConfusion)) > 0.015 {
		t.Errorf("precision %.3f, want 0.9", got)
	}
	if worst, conflicts := worstLineDistance(s), conflictingTracks(s); worst > 1.5 || conflicts < 100 {
		t.Errorf("matches are up to %.2f px off their lines, and %d tracks of 150 twins conflict", worst, conflicts)
	}
}

func TestConfigFitsTheLayout(t *testing.T) {
	for _, test := range []struct {
		opts Options
		want scene.Config
	}{
		{Options{}, scene.Calibrated},
		{Options{NoPrior: true}, scene.Uncalibrated},
		{Options{NoGeometry: true}, scene.Undefined},
		{Options{Layout: Wall}, scene.PlanarOrPanoramic},
		{Options{Layout: Rotation}, scene.PlanarOrPanoramic},
		{Options{Layout: Video}, scene.PlanarOrPanoramic},
	} {
		s := New(test.opts)
		pair := &s.Pairs[0]
		if pair.Config != test.want {
			t.Errorf("%+v: config %d, want %d", test.opts, pair.Config, test.want)
		}
		share := (&builder{Scene: *s}).homographyShare(pair)
		if (share > planarShare) != (test.want == scene.PlanarOrPanoramic) {
			t.Errorf("%+v: H explains %.2f of the matches", test.opts, share)
		}
	}
}

func TestModelsDistort(t *testing.T) {
	for _, model := range []Model{Pinhole, SimpleRadial, OpenCV, OpenCVFisheye} {
		worst := worstLineDistance(New(Options{Model: model}))
		if (worst < 0.01) != (model == Pinhole) {
			t.Errorf("model %d: true matches are up to %.3f px off the undistorted line", model, worst)
		}
	}
}

func TestScore(t *testing.T) {
	exact := New(Options{})
	if got := exact.Score(exact.Pairs); got.Precision != 1 || got.Recall != 1 {
		t.Errorf("exact scene: %+v", got)
	}
	if got := exact.Score(nil); got != (Accuracy{}) {
		t.Errorf("no matches: %+v", got)
	}
	partial := New(Options{Recall: 0.6})
	if got := partial.Score(partial.Pairs).Recall; math.Abs(got-0.6) > 0.02 {
		t.Errorf("recall %.3f, want 0.6", got)
	}
}

func TestSeedFixesTheScene(t *testing.T) {
	opts := Options{Seed: 3, Noise: 0.5, WrongShare: 0.1}
	first := New(opts)
	if !reflect.DeepEqual(first, New(opts)) {
		t.Error("one seed gave two scenes")
	}
	opts.Seed++
	if reflect.DeepEqual(first.Pairs, New(opts).Pairs) {
		t.Error("two seeds gave one scene")
	}
}
