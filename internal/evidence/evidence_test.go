package evidence

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/geometry"
	"github.com/qsync-sfm/qsync/internal/matchgraph"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/plugin"
)

const noise = 0.4

func weigh(t *testing.T, scene *synthetic.Scene, kinds ...Kind) *Weights {
	t.Helper()
	w, err := Weigh(t.Context(), 3, matchgraph.New(&scene.Scene), kinds, func(_, _ int64) {})
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// doubted returns the shares of the right and of the wrong matches that weigh under a half.
func doubted(scene *synthetic.Scene, w *Weights) (right, wrong float64) {
	all, low := map[bool]float64{}, map[bool]float64{}
	for p := range scene.Pairs {
		for m, match := range scene.Pairs[p].Matches {
			correct := scene.Correct(&scene.Pairs[p], match)
			if all[correct]++; w.Match[p][m] < 0.5 {
				low[correct]++
			}
		}
	}
	return low[true] / all[true], low[false] / all[false]
}

// rotationError is the angle, in degrees, between a pair's fitted rotation and its true one.
func rotationError(scene *synthetic.Scene, w *Weights, p int) float64 {
	if w.pairs[p].pose == nil {
		return math.Inf(1)
	}
	var truth geometry.Matrix
	mat.NewDense(3, 3, truth[:]).Mul(scene.Poses[scene.Pairs[p].Image2].R, scene.Poses[scene.Pairs[p].Image1].R.T())
	return w.pairs[p].pose.Rotation.Mul(truth.T()).Angle() * 180 / math.Pi
}

// falsify turns the last pair of the first image into one of two like facades:
// its second image shows a turned copy of what the first one sees.
func falsify(scene *synthetic.Scene) (p int) {
	p = slices.IndexFunc(scene.Pairs, func(p colmapdb.Pair) bool { return p.Image1 > 0 }) - 1
	pair, model := &scene.Pairs[p], scene.Pairs[2]
	pair.F, pair.E, pair.Matches = model.F, model.E, nil
	keypoints := &scene.Images[pair.Image2].Keypoints
	for _, match := range model.Matches[:60] {
		pair.Matches = append(pair.Matches, colmapdb.Match{match[0], uint32(len(*keypoints))})
		*keypoints = append(*keypoints, scene.Images[model.Image2].Keypoints[match[1]])
	}
	return p
}

func TestWithoutEvidenceEachDistinctMatchWeighsOne(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Images: 2, Points: 30})
	scene.Pairs[0].Matches = []colmapdb.Match{{0, 1}, {0, 2}, {0, 1}, {3, 2}, {0, 2}}
	w := weigh(t, scene)
	if !slices.Equal(w.Match[0], []float32{1, 1, 0, 1, 0}) || w.Repulsion(0, w.graph.FirstNode[1]) != 0 {
		t.Errorf("weights %v", w.Match[0])
	}
}

func TestCoherenceDoubtsWrongMatchesOnTheirEpipolarLines(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise, WrongShare: 0.15, Points: 1500, Images: 4, NoGeometry: true})
	if right, wrong := doubted(scene, weigh(t, scene, coherence{})); right > 0.04 || wrong < 0.95 {
		t.Errorf("doubted %.3f of the right matches and %.3f of the wrong ones", right, wrong)
	}
}

func TestRefitFindsTheLensAndThePoses(t *testing.T) {
	for name, opts := range map[string]synthetic.Options{
		"right prior":  {},
		"no prior":     {NoPrior: true, FocalFactor: 1.33},
		"halved prior": {FocalFactor: 0.5},
		"distortion":   {NoPrior: true, FocalFactor: 1.33, Model: synthetic.SimpleRadial},
	} {
		opts.Noise = noise
		scene := synthetic.New(opts)
		var k1 float64
		if opts.Model == synthetic.SimpleRadial {
			k1, scene.Cameras[0].Params[3] = scene.Cameras[0].Params[3], 0
		}
		w := weigh(t, scene, refit{})
		if lens := w.cameras[0].lens; math.Abs(lens.Fx/scene.Focal-1) > 0.03 || math.Abs(lens.Distortion[0]-k1) > 0.015 {
			t.Errorf("%s: lens %+v, want focal length %v and k1 %v", name, lens, scene.Focal, k1)
		}
		if math.Abs(w.noise/noise-1) > 0.25 {
			t.Errorf("%s: noise %.2f, want %v", name, w.noise, noise)
		}
		for p := range scene.Pairs {
			if angle := rotationError(scene, w, p); angle > 1 {
				t.Errorf("%s: pair %d is turned by %.2f°", name, p, angle)
			}
		}
	}
}

func TestCyclesExposeAFalsePair(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise})
	falsePair := falsify(scene)
	if w := weigh(t, scene, refit{}); w.pairs[falsePair].pose == nil {
		t.Fatal("the false pair should look right by itself")
	}
	w := weigh(t, scene, refit{}, cycles{})
	for p, weights := range w.Match {
		if distrusted := slices.Max(weights) == 0; distrusted != (p == falsePair) {
			t.Errorf("pair %d: distrusted is %v", p, distrusted)
		}
	}
}

func TestCyclesGiveAPoseToAPairTooSmallToFit(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise})
	scene.Pairs[3].Matches = scene.Pairs[3].Matches[:12]
	if angle := rotationError(scene, weigh(t, scene, refit{}, cycles{}), 3); angle > 2 {
		t.Errorf("the pair is turned by %.2f°", angle)
	}
}

func TestEpipolarRepelsKeypointsOffTheirLines(t *testing.T) {
	// The cameras stand side by side, so that a shift in y leaves the line.
	scene := synthetic.New(synthetic.Options{Noise: noise, Images: 3})
	pair := &scene.Pairs[0]
	matched, unmatched, right := pair.Matches[1], pair.Matches[0], pair.Matches[2]
	pair.Matches = pair.Matches[1:]
	scene.Images[1].Keypoints[matched[1]].Y += 10
	scene.Images[1].Keypoints[unmatched[1]].Y += 10
	w := weigh(t, scene, epipolar{})
	for match, want := range map[colmapdb.Match]float32{matched: fullRepulsion, unmatched: fullRepulsion, right: 0} {
		if got := w.Repulsion(w.graph.Nodes(pair, match)); got != want {
			t.Errorf("match %v: repulsion %v, want %v", match, got, want)
		}
	}
	if w.Match[0][0] != 0 || w.Doubts[0][0] != matchgraph.OffEpipolar || w.Match[0][1] != 1 {
		t.Errorf("weights %v, doubts %v", w.Match[0][:2], w.Doubts[0][:2])
	}
}

func TestDepthRefutesWrongMatchesThatNothingElseDoubts(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise, WrongShare: 0.1, Mistakes: synthetic.Silent})
	if _, wrong := doubted(scene, weigh(t, scene, refit{}, epipolar{})); wrong > 0.1 {
		t.Fatalf("%.2f of the wrong matches are off their lines", wrong)
	}
	if right, wrong := doubted(scene, weigh(t, scene, refit{}, epipolar{}, depth{})); right > 0.01 || wrong < 0.9 {
		t.Errorf("doubted %.3f of the right matches and %.3f of the wrong ones", right, wrong)
	}
}

func TestDepthConfirmsIncoherentMatchesThatAreRight(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise, Layout: synthetic.Cloud})
	before, _ := doubted(scene, weigh(t, scene, coherence{}, refit{}, epipolar{}))
	if after, _ := doubted(scene, weigh(t, scene, coherence{}, refit{}, epipolar{}, depth{})); before < 0.3 || after > 0.05 {
		t.Errorf("the doubted share went from %.3f to %.3f", before, after)
	}
}

func TestTrustFadesAPairThatTheOthersContradict(t *testing.T) {
	scene := synthetic.New(synthetic.Options{Noise: noise})
	falsePair := falsify(scene)
	w := weigh(t, scene, epipolar{}, trust{})
	for p, weights := range w.Match {
		if faded := slices.Max(weights) == 0 && w.pairs[p].repulsion == 0; faded != (p == falsePair) {
			t.Errorf("pair %d: faded is %v", p, faded)
		}
	}
}

func TestEvidenceSaysWhyItIsSilent(t *testing.T) {
	eachPair := func(edit func(*colmapdb.Pair)) func(*synthetic.Scene) {
		return func(s *synthetic.Scene) {
			for p := range s.Pairs {
				edit(&s.Pairs[p])
			}
		}
	}
	model := func(id int) func(*synthetic.Scene) { return func(s *synthetic.Scene) { s.Cameras[0].Model = id } }
	for _, c := range []struct {
		kind   Kind
		reason silence
		layout synthetic.Layout
		spoil  func(*synthetic.Scene)
	}{
		{kind: epipolar{}, reason: noGeometry, spoil: eachPair(func(p *colmapdb.Pair) { p.F = [9]float64{} })},
		{kind: epipolar{}, reason: noGeometry, spoil: eachPair(func(p *colmapdb.Pair) { p.F = [9]float64(r3.Eye().RawMatrix().Data) })},
		{kind: epipolar{}, reason: noGeometry, spoil: eachPair(func(p *colmapdb.Pair) { p.F[2] = math.Inf(1) })},
		{kind: epipolar{}, reason: misfit, spoil: eachPair(func(p *colmapdb.Pair) { p.F = geometry.Matrix(p.F).T() })},
		{kind: epipolar{}, reason: misfit, spoil: eachPair(func(p *colmapdb.Pair) { p.Config = colmapdb.Watermark })},
		{kind: coherence{}, reason: fewMatches, spoil: eachPair(func(p *colmapdb.Pair) { p.Matches = p.Matches[:14] })},
		{kind: epipolar{}, reason: scarce, spoil: eachPair(func(p *colmapdb.Pair) { p.Matches = p.Matches[:SafeMatches-1] })},
		{kind: epipolar{}, reason: flat, layout: synthetic.Wall},
		{kind: epipolar{}, reason: flat, layout: synthetic.Rotation},
		{kind: epipolar{}, reason: flat, layout: synthetic.Video},
		{kind: epipolar{}, reason: fisheye, spoil: model(5)},
		{kind: refit{}, reason: fisheye, spoil: model(8)},
		{kind: refit{}, reason: noFocal, spoil: model(99)},
		{kind: coherence{}, reason: spherical, spoil: model(17)},
		{kind: cycles{}, reason: noCycle},
		{kind: depth{}, reason: noPose},
		{kind: trust{}, reason: noLines},
	} {
		scene := synthetic.New(synthetic.Options{Noise: noise, Images: 3, Layout: c.layout})
		if c.spoil != nil {
			c.spoil(scene)
		}
		w := weigh(t, scene, c.kind)
		if want := []plugin.Silence{{Reason: string(c.reason), Pairs: 3}}; !slices.Equal(w.Uses[0].Silent, want) {
			t.Errorf("got %+v, want %v", w.Uses[0], want)
		}
		if right, _ := doubted(scene, w); right > 0 || w.pairs[0].repulsion != 0 {
			t.Errorf("%s is silent (%s), yet changed weights", c.kind.Name(), c.reason)
		}
	}
}
