package outcome_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/tracks"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
	"github.com/qsync-sfm/qsync/plugin"
)

// surveyed has all the stages' results, with the evidence of geometry.
func surveyed(t *testing.T, s *scene.Scene) outcome.Findings {
	t.Helper()
	ctx, run, found := t.Context(), parallel.Runner{}, surveytest.Of(t, s)
	f := outcome.Findings{Survey: outcome.Survey{
		Graph: found.Graph, Background: found.Background, Cameras: found.Calibration, Pairs: found.Pairs, Model: found.Model, Views: found.Views,
	}}
	var err error
	if f.Before, _, err = outcome.AsRead(ctx, run, f.Graph); err != nil {
		t.Fatal(err)
	}
	f.Weights = must(evidence.Weigh(ctx, run, found.Adjusted, found.Views, found.Depths, ""))
	f.Tracks = must(tracks.Contract(ctx, run, tracks.Objective{Graph: f.Graph, Matches: f.Weights.Adjacency, Repel: f.Weights.Repel}))
	return f
}

func checkPose(t *testing.T, s *synthetic.Scene, p int, got *scene.Pose) {
	t.Helper()
	if got == nil {
		t.Fatalf("pair %d has no stored pose", p)
	}
	want := s.Relative(&s.Pairs[p])
	turn := geometry.Matrix(got.Rotation).Mul(geometry.Matrix(want.Rotation).T()).Angle()
	if miss := geometry.Vector(got.Translation).Sub(geometry.Vector(want.Translation).Unit()).Norm(); !(turn < 0.02 && miss < 0.05) {
		t.Errorf("the stored pose of pair %d is turned by %.3f, and its unit translation off by %.3f", p, turn, miss)
	}
}

// confused has a pair whose verified matches follow a false motion, while the true ones are among its raw matches.
func confused() (s *synthetic.Scene, p int) {
	s = synthetic.New(synthetic.Options{Points: 300, Noise: 0.3})
	p = s.Pair(2, 5)
	pair := &s.Pairs[p]
	pair.Matches, pair.Outliers = pair.Matches[60:], slices.Clone(pair.Matches[:60])
	s.Roll(p, 0.4)
	return s, p
}

func TestACorrectedPairGetsItsRawMatchesAndTheModelsGeometry(t *testing.T) {
	s, p := confused()
	// A raw match repeats, and another leads to a copy of a keypoint, so that it conflicts.
	pair, image := &s.Pairs[p], &s.Images[5]
	right := slices.Clone(pair.Outliers)
	pair.Outliers = append(pair.Outliers, right[0], scene.Match{right[1][0], uint32(len(image.Keypoints))})
	image.Keypoints = append(image.Keypoints, image.Keypoints[right[1][1]])

	o := must(outcome.Decide(t.Context(), parallel.Runner{}, surveyed(t, &s.Scene), false))
	if status := o.Views.Pairs[p].Status; status != viewgraph.Corrected {
		t.Fatalf("the pair has the status %d", status)
	}
	if got := o.Matches(p, nil); !slices.Equal(got, right) {
		t.Errorf("the pair has the matches %v, want its %d right ones", got, len(right))
	}
	g := o.Geometry(p)
	if g == nil || g.Config != scene.Calibrated {
		t.Fatalf("the pair gets the geometry %+v", g)
	}
	checkPose(t, s, p, g.Pose)
}

func TestASyncWritesACorrectedPair(t *testing.T) {
	s, p := confused()
	path := filepath.Join(t.TempDir(), "scene.db")
	if err := colmapdb.Create(t.Context(), path, &s.Scene); err != nil {
		t.Fatal(err)
	}
	must(pipeline.Engine{}.Sync(t.Context(), plugin.SyncOptions{DatabasePath: path}, nil))
	written := must(colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{}))
	defer written.Close()
	if len(written.Pairs) != len(s.Pairs) {
		t.Fatalf("%d of %d pairs are left", len(written.Pairs), len(s.Pairs))
	}
	if got, want := written.Pairs[p].Matches, s.Pairs[p].Outliers; !slices.Equal(got, want) {
		t.Errorf("the pair has the matches %v, want its %d raw ones", got, len(want))
	}
	checkPose(t, s, p, written.Pairs[p].Pose)
}

// The global mapper would decompose each pair's F with the stored focal lengths.
func TestAPairGetsTheModelsPoseIfTheCamerasAreGuessedWrongByDifferentFactors(t *testing.T) {
	for zoom, posed := range map[float64]bool{0: false, 0.3: true} {
		s := synthetic.New(synthetic.Options{
			Images: 12, Points: 400, Noise: 0.2, Zoom: zoom, CameraPerImage: posed, DefaultCamera: true, Matrices: synthetic.FAndE,
		})
		p := s.Pair(2, 7)
		g := must(outcome.Decide(t.Context(), parallel.Runner{}, surveyed(t, &s.Scene), false)).Geometry(p)
		if g != nil != posed {
			t.Fatalf("with a zoom of %g, the pair gets %+v", zoom, g)
		}
		if posed {
			checkPose(t, s, p, g.Pose)
			if g.Config != s.Pairs[p].Config || g.F != s.Pairs[p].F {
				t.Errorf("the pair's own config and F are replaced: %+v", g)
			}
		}
	}
}

func TestAPairWhoseMatricesGiveAWrongRotationGetsTheModelsPose(t *testing.T) {
	s := synthetic.New(synthetic.Options{Points: 400, Noise: 0.2})
	sound, wrong := s.Pair(1, 2), s.Pair(2, 3)
	s.Pairs[wrong].E = s.Pairs[s.Pair(0, 7)].E
	o := must(outcome.Decide(t.Context(), parallel.Runner{}, surveyed(t, &s.Scene), false))
	if g := o.Geometry(sound); g != nil {
		t.Errorf("a pair with sound matrices gets %+v", g)
	}
	g := o.Geometry(wrong)
	if g == nil {
		t.Fatal("the pair with another pair's E is left as it is")
	}
	checkPose(t, s, wrong, g.Pose)
}
