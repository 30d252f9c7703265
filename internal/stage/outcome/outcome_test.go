package outcome_test

import (
	"math"
	"slices"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/tracks"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/surveytest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// findings has tracks from unit weights, after the user has rejected some pairs.
func findings(t *testing.T, s *scene.Scene, rejected ...int) (f outcome.Findings) {
	t.Helper()
	found := surveytest.Of(t, s)
	f.Survey = outcome.Survey{
		Graph: found.Graph, Background: found.Background, Cameras: found.Calibration, Pairs: found.Pairs,
		Views: viewgraph.Skip(len(s.Pairs), viewgraph.Choices{Reject: rejected}),
	}
	var err error
	if f.Before, _, err = outcome.AsRead(t.Context(), parallel.Runner{}, f.Graph); err != nil {
		t.Fatal(err)
	}
	f.Weights = must(evidence.Unit(t.Context(), parallel.Runner{}, f.Graph, f.Views))
	f.Tracks = must(tracks.Contract(t.Context(), parallel.Runner{}, tracks.Objective{Graph: f.Graph, Matches: f.Weights.Adjacency, Repel: f.Weights.Repel}))
	return f
}

func decide(t *testing.T, s *scene.Scene, rejected ...int) *outcome.Outcome {
	t.Helper()
	return must(outcome.Decide(t.Context(), parallel.Runner{}, findings(t, s, rejected...), false))
}

// collapse makes all but the first few of a pair's matches name one keypoint of its second image, so that they conflict.
func collapse(pair *scene.Pair, few int) {
	for m := few; m < len(pair.Matches); m++ {
		pair.Matches[m][1] = pair.Matches[0][1]
	}
}

func TestEveryMatchGetsAFate(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 4, Reach: 1, Points: 200})
	collapse(&s.Pairs[2], 20)
	s.Pairs[1].Matches = append(s.Pairs[1].Matches, s.Pairs[1].Matches[0])
	o := decide(t, &s.Scene, 0)
	if want := slices.Repeat([]matchgraph.Fate{matchgraph.Lookalike}, len(s.Pairs[0].Matches)); !slices.Equal(o.Fates[0], want) {
		t.Errorf("a rejected pair has the fates %v", o.Fates[0])
	}
	if last := len(s.Pairs[1].Matches) - 1; o.Fates[1][last] != matchgraph.Repeated || !slices.Equal(o.Matches(1, nil), s.Pairs[1].Matches[:last]) {
		t.Errorf("a pair with one repeat has the fates %v", o.Fates[1])
	}
	if o.After.PairMatches[2] != 20 || !slices.Contains(o.Fates[2], matchgraph.Conflicting) {
		t.Errorf("a pair with 20 distinct keypoints has the fates %v", o.Fates[2])
	}
	if o.Before.ConflictingTracks != 1 || o.After.ConflictingTracks != 0 {
		t.Errorf("%d tracks conflict before and %d after, want 1 and 0", o.Before.ConflictingTracks, o.After.ConflictingTracks)
	}
	if len(o.Risks) == 0 || o.Risks[0].Image != 0 || !o.Risks[0].Lost {
		t.Errorf("the image whose only pair is rejected is not lost: %+v", o.Risks)
	}
}

func TestStoredGeometryAgreesWithWhatIsLeft(t *testing.T) {
	s := synthetic.New(synthetic.Options{Images: 5, Reach: 1, Points: 200, Noise: 0.2})
	s.Pairs[1].Config = scene.Degenerate
	collapse(&s.Pairs[3], scene.MinInliers-1)
	o := decide(t, &s.Scene, 0)
	if g := o.Geometry(0); g == nil || *g != (scene.Geometry{}) {
		t.Errorf("a rejected pair gets %+v, want config 0 and no matrices", g)
	}
	if g := o.Geometry(1); g != nil {
		t.Errorf("a degenerate pair gets %+v, want it left alone", g)
	}
	if g := o.Geometry(2); g != nil {
		t.Errorf("a pair with sound matrices gets %+v, want it left alone", g)
	}
	if g := o.Geometry(3); g == nil || *g != (scene.Geometry{Config: scene.Degenerate}) {
		t.Errorf("a pair left with 14 matches gets %+v, want config 1 and no matrices", g)
	}
}

func TestAPairWithoutGeometryGetsWhatWasFound(t *testing.T) {
	for name, c := range map[string]struct {
		synthetic.Options
		config scene.Config
		posed  bool
	}{
		"prior":    {synthetic.Options{}, scene.Calibrated, true},
		"no prior": {synthetic.Options{NoPrior: true, FocalFactor: 1.3}, scene.Uncalibrated, true},
		"tripod":   {synthetic.Options{Layout: synthetic.Rotation}, scene.Panoramic, true},
	} {
		c.Images, c.Points, c.Noise, c.NoGeometry = 5, 300, 0.2, true
		s := synthetic.New(c.Options)
		pair, g := &s.Pairs[1], decide(t, &s.Scene).Geometry(1)
		if g == nil || g.Config != c.config || g.Pose != nil != c.posed {
			t.Fatalf("%s: got %+v, want config %d", name, g, c.config)
		}
		f := geometry.Matrix(g.F)
		for _, match := range pair.Matches {
			a, b := s.Images[pair.Image1].Keypoints[match[0]], s.Images[pair.Image2].Keypoints[match[1]]
			line := f.Apply(geometry.Vector{float64(a.X), float64(a.Y), 1})
			if pixels := line.Dot(geometry.Vector{float64(b.X), float64(b.Y), 1}) / math.Hypot(line[0], line[1]); !(math.Abs(pixels) < 2) {
				t.Fatalf("%s: a right match is %.1f pixels off the stored F", name, pixels)
			}
		}
		for i, stored := range g.Pose.Rotation {
			want := s.Poses[pair.Image2].R.VecRow(i / 3)
			first := s.Poses[pair.Image1].R.VecRow(i % 3)
			if dot := want.X*first.X + want.Y*first.Y + want.Z*first.Z; math.Abs(stored-dot) > 0.01 {
				t.Errorf("%s: element %d of the rotation is %.3f, want %.3f", name, i, stored, dot)
			}
		}
	}
}
