package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

const matchesPerPair = 20

// sequence is a sync of images that each match the next few. Only the first
// pair loses matches: six off their line, and one outvoted.
func sequence(images, reach int) Run {
	scene := &colmapdb.Scene{Verified: true, Cameras: []colmapdb.Camera{{Width: 300, Height: 200}}}
	keypoints, matches := make([]colmapdb.Keypoint, matchesPerPair), make([]colmapdb.Match, matchesPerPair)
	for k := range matchesPerPair {
		keypoints[k], matches[k] = colmapdb.Keypoint{X: float32(10 * k), Y: float32(5 * k)}, colmapdb.Match{uint32(k), uint32(k)}
	}
	run := Run{Scene: scene, LengthsBefore: map[int]int{2: 1, 2 * images: 1}, LengthsAfter: map[int]int{2: 1, images: 2}}
	kept := make([]matchgraph.Fate, matchesPerPair)
	for i := range images {
		scene.Images = append(scene.Images, colmapdb.Image{Name: fmt.Sprintf("%05d.png", i), Keypoints: keypoints})
		for j := i + 1; j < min(images, i+1+reach); j++ {
			scene.Pairs = append(scene.Pairs, colmapdb.Pair{Image1: i, Image2: j, Matches: matches})
			run.Fates = append(run.Fates, kept)
		}
	}
	run.Views = viewgraph.Skip(len(scene.Pairs), viewgraph.Choices{})
	run.Fates[0] = make([]matchgraph.Fate, matchesPerPair)
	for k := range 6 {
		run.Fates[0][k] = matchgraph.OffEpipolar
	}
	run.Fates[0][6] = matchgraph.Conflicting
	total := int64(len(scene.Pairs) * matchesPerPair)
	run.Sync = &plugin.SyncReport{
		DatabasePath:   "database.db",
		Before:         plugin.Consistency{Matches: total, Tracks: 2, ConflictingTracks: 1},
		After:          plugin.Consistency{Matches: total - 7, Tracks: 3},
		MatchesRemoved: 7,
	}
	return run
}

func source(t testing.TB, run Run) string {
	t.Helper()
	var page strings.Builder
	must(t, render(t.Context(), &page, run))
	return page.String()
}

// visibleText returns the words of the page's body, with single spaces between them.
func visibleText(t *testing.T, run Run) string {
	t.Helper()
	_, body, _ := strings.Cut(source(t, run), "<body>")
	document, err := html.Parse(strings.NewReader(body))
	must(t, err)
	var words []string
	for node := range document.Descendants() {
		if node.Type == html.TextNode {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}

func asCheck(r *Run) {
	r.Check, r.Sync, r.LengthsAfter = &plugin.CheckReport{Consistency: r.Sync.Before, Survey: r.Sync.Survey}, nil, nil
}

// requireText fails unless the page has each wanted phrase, and none to omit.
func requireText(t *testing.T, run Run, want, omit []string) {
	t.Helper()
	text := visibleText(t, run)
	for _, phrase := range want {
		if !strings.Contains(text, phrase) {
			t.Errorf("the page lacks %q:\n%s", phrase, text)
		}
	}
	for _, phrase := range omit {
		if strings.Contains(text, phrase) {
			t.Errorf("the page says %q:\n%s", phrase, text)
		}
	}
}

func TestPageSaysWhatHappened(t *testing.T) {
	clean := func(r *Run) {
		clear(r.Fates[0])
		r.Sync.Before, r.Sync.MatchesRemoved = r.Sync.After, 0
	}
	for _, test := range []struct {
		name       string
		change     func(*Run)
		want, omit []string
	}{
		{"sync", func(*Run) {},
			[]string{"1 track contradicted itself", "removed 7 of 140 matches (5.0%)", "qsync-plugin restore",
				"00000.png and 00001.png 20 7 35.0% Off its epipolar line", "1 pair fell under the 15", "Of these, 85.7% did not fit",
				"That leaves 1 image pair with too few"},
			[]string{"Quantum", "Images at risk"}},
		{"dry run", func(r *Run) { r.Sync.DryRun = true },
			[]string{"would remove 7 of", "Nothing was written"}, []string{"restore"}},
		{"new file", func(r *Run) { r.Sync.OutputPath = "new.db" },
			[]string{"Run the mapper on new.db"}, []string{"restore"}},
		{"raw matches", func(r *Run) { r.Scene.Verified = false }, []string{"Verify the matches, then run the mapper"}, nil},
		{"tangle", func(r *Run) { r.Sync.Before.LargestTrack = 1200 }, []string{"The largest has 1,200 keypoints, though there are only 5"}, nil},
		{"nothing wrong", clean, []string{"The matches already agree"}, []string{"contradicted", "lost most", "restore"}},
		{"check", asCheck, []string{"1 track contradicts itself", "Nothing was changed"}, []string{"removed"}},
		{"clean check", func(r *Run) { clean(r); asCheck(r) }, []string{"No track contradicts itself"}, []string{"Where the conflicts are"}},
		{"no matches", func(r *Run) {
			*r = Run{Sync: &plugin.SyncReport{}, Scene: &colmapdb.Scene{}, Views: &viewgraph.Result{}}
		},
			[]string{"no matches to work on"}, []string{"Track lengths"}},
		{"images at risk", func(r *Run) {
			r.Sync.ImagesAtRisk = []plugin.ImageRisk{{Image: "a", MatchesBefore: 90, MatchesAfter: 20}, {Image: "b", MatchesBefore: 30, Lost: true}}
		}, []string{"2 images are at risk", "b 30 0 Cut off a 90 20 Weakly attached"}, []string{"No image is at risk"}},
		{"emulated QPU", func(r *Run) {
			r.Sync.QPU = &plugin.QPUReport{Emulated: true, Jobs: 12, AccessSeconds: 0.25, ChainBreakShare: 0.031}
		}, []string{"emulated QPU", "No quantum computer was used", "Jobs 12", "0.250 s", "Broken chains 3.1%"}, nil},
		{"QPU beside its control", func(r *Run) {
			r.Sync.QPU = &plugin.QPUReport{
				Chip:       plugin.ReadScore{Reads: 200, ValidReads: 100, OptimalReads: 50, OptimalAsSampled: 4, Improved: 2},
				RandomBits: plugin.ReadScore{Reads: 200, ValidReads: 2, OptimalAsSampled: 1}, ImprovedOnCPU: 7,
			}
		}, []string{"Valid as sampled 50.0% 1.0%", "Optimal as sampled 25.0% 0%", "read as sampled 4 1", "chip improved 2 and sa, on the CPU, 7"}, nil},
		{"real QPU", func(r *Run) { r.Sync.QPU = &plugin.QPUReport{Jobs: 1} }, []string{"the service reported"}, []string{"emulat"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			run := sequence(5, 2)
			test.change(&run)
			requireText(t, run, test.want, test.omit)
		})
	}
}

func TestADroppedPairIsDrawnOnce(t *testing.T) {
	worst := []row{{index: 0}, {index: 1}, {index: 2}, {index: 3}, {index: 4}}
	for dropped, wantLast := range map[int]int{1: 3, 4: 4} {
		if got := pairsToDraw(worst, worst[dropped:]); len(got) != maxDrawings || got[3].index != wantLast {
			t.Errorf("with pair %d dropped: got %v, want pair %d last", dropped, got, wantLast)
		}
	}
}

func TestEveryStringStaysText(t *testing.T) {
	const markup = `"'></title></script></style><blink>{{.}}&amp;`
	run := folded(5, 2)
	for i := range run.Scene.Images {
		run.Scene.Images[i].Name = markup
	}
	run.ImagePath = markup
	sync := run.Sync
	sync.DatabasePath, sync.OutputPath, sync.Backend, sync.Warnings = markup, markup, markup, []string{markup}
	sync.ImagesAtRisk, sync.Stages = []plugin.ImageRisk{{Image: markup}}, []plugin.StageTime{{Name: markup}}
	sync.Evidence = []plugin.EvidenceUse{{Name: markup, Silent: []plugin.Silence{{Reason: markup}}}}
	pair := plugin.ImagePair{Image1: markup, Image2: markup}
	sync.RejectedPairs, sync.Doubts = []plugin.RejectedPair{{Image1: markup, Image2: markup}}, []plugin.Doubt{{Kept: pair, Rejected: pair}}
	sync.Cameras, sync.NoGeometry = []plugin.Camera{{Image: markup, Model: markup}}, []plugin.Silence{{Reason: markup}}
	sync.QPU = &plugin.QPUReport{Solver: markup, Topology: markup}
	if strings.Contains(source(t, run), "<blink") {
		t.Error("the page holds the markup unescaped")
	}
	if text := visibleText(t, run); !strings.Contains(text, markup+" and "+markup) {
		t.Errorf("the names are not shown as they are:\n%s", text)
	}
}

func TestOddScenesGiveFiniteDrawings(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for name, change := range map[string]func(*colmapdb.Scene){
		"no camera":    func(s *colmapdb.Scene) { s.Images[0].Camera = -1 },
		"empty camera": func(s *colmapdb.Scene) { s.Cameras[0] = colmapdb.Camera{Width: -5} },
		"thin camera":  func(s *colmapdb.Scene) { s.Cameras[0] = colmapdb.Camera{Width: 1 << 30, Height: 1} },
	} {
		run := sequence(2, 1)
		copy(run.Scene.Images[0].Keypoints, []colmapdb.Keypoint{{X: nan, Y: 1}, {X: 1, Y: inf}, {X: -inf, Y: inf}, {X: -4, Y: 3e38}})
		change(run.Scene)
		page := source(t, run)
		for _, wrong := range []string{"NaN", "Inf", "ZgotmplZ"} {
			if strings.Contains(page, wrong) {
				t.Errorf("%s: the page holds %s", name, wrong)
			}
		}
	}
}

func TestPageDoesNotGrowWithTheScene(t *testing.T) {
	for _, size := range [][2]int{{1000, 1000}, {5000, 30}} {
		if testing.Short() {
			size[0] /= 5
		}
		run := folded(size[0], size[1])
		for i := range run.Scene.Images {
			name := strings.Repeat("<long>", 100) + run.Scene.Images[i].Name
			run.Scene.Images[i].Name = name
			run.Sync.Warnings = append(run.Sync.Warnings, name)
			run.Sync.ImagesAtRisk = append(run.Sync.ImagesAtRisk, plugin.ImageRisk{Image: name})
			run.Sync.Cameras = append(run.Sync.Cameras, plugin.Camera{Image: name})
			run.Sync.RejectedPairs = append(run.Sync.RejectedPairs, plugin.RejectedPair{Image1: name, Image2: name})
		}
		for i := range run.Fates {
			run.Fates[i] = run.Fates[0]
		}
		if bytes := len(source(t, run)); bytes > 2e6 {
			t.Errorf("%d images with reach %d take %d bytes", size[0], size[1], bytes)
		}
	}
}

func TestShareIsRoundOnlyWhenExact(t *testing.T) {
	for x, want := range map[float64]string{0: "0%", 1e-6: "<0.1%", 0.125: "12.5%", 0.99999: ">99.9%", 1: "100%"} {
		if got := share(x); got != want {
			t.Errorf("share(%v) = %q, want %q", x, got, want)
		}
	}
}

func BenchmarkRender5000Images(b *testing.B) {
	run := sequence(5000, 30)
	for i := range run.Fates {
		run.Fates[i] = run.Fates[0]
	}
	b.ReportAllocs()
	for b.Loop() {
		b.ReportMetric(float64(len(source(b, run))), "page-bytes")
	}
}
