package integration

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/fileuri"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// A browserTab is a tab of headless Chromium that notes what a page should not do.
type browserTab struct {
	ctx      context.Context
	mutex    sync.Mutex
	console  []string
	requests []string
}

func newBrowserTab(t *testing.T) *browserTab {
	t.Helper()
	// chromedp adds a fresh --user-data-dir, and --no-sandbox for root.
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(testenv.Program(t, "chromium"))}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run",
		"disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	// The test's context ends before its cleanup, which would kill the browser uncleanly.
	ctx, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	tab := &browserTab{ctx: ctx}
	if err := chromedp.Listen(ctx, tab.note); err != nil {
		t.Fatal(err)
	}
	return tab
}

func (b *browserTab) note(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(event.Request.URL, "data:") {
			b.requests = append(b.requests, event.Request.URL)
		}
	case *log.EventEntryAdded:
		b.console = append(b.console, event.Entry.Text)
	case *runtime.EventExceptionThrown:
		b.console = append(b.console, event.ExceptionDetails.Text)
	case *runtime.EventConsoleAPICalled:
		b.console = append(b.console, "console."+string(event.Type))
	}
}

// takeNotes returns the console's messages and the requests since the last call.
func (b *browserTab) takeNotes() (console, requests []string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	console, requests, b.console, b.requests = b.console, b.requests, nil, nil
	return console, requests
}

func (b *browserTab) do(t *testing.T, steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		t.Fatal(err)
	}
}

// open loads a file, which has to request nothing else and leave the console empty.
func (b *browserTab) open(t *testing.T, path string) {
	t.Helper()
	address := fileuri.Of(path, "")
	b.do(t, chromedp.Navigate(address))
	if console, requests := b.takeNotes(); len(console) > 0 || len(requests) != 1 || requests[0] != address {
		t.Errorf("%s: console %q, requests %q", path, console, requests)
	}
}

func inBrowser[T any](t *testing.T, b *browserTab, expression string) T {
	t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// requireFigures compares the page's headline figures with a run's, given before and perhaps after.
func (b *browserTab) requireFigures(t *testing.T, states ...plugin.Consistency) {
	t.Helper()
	want := map[string][]string{}
	for _, s := range states {
		for id, figure := range map[string]int64{
			"conflicting-tracks": s.ConflictingTracks, "largest-track": s.LargestTrack, "tracks": s.Tracks, "matches": s.Matches,
		} {
			want[id] = append(want[id], strconv.FormatInt(figure, 10))
		}
	}
	for id, figures := range want {
		got := inBrowser[string](t, b, `document.getElementById("`+id+`").innerText.replaceAll(",", "")`)
		if got != strings.Join(figures, " → ") {
			t.Errorf("%s: the page says %q, the run %q", id, got, figures)
		}
	}
}

func (b *browserTab) columnSum(t *testing.T, section string, column int) int64 {
	t.Helper()
	return inBrowser[int64](t, b, `[...document.querySelectorAll("`+section+` td:nth-child(`+strconv.Itoa(column)+`)")]
		.reduce((sum, cell) => sum + Number(cell.innerText.replaceAll(",", "")), 0)`)
}

func TestReportInChromium(t *testing.T) {
	tab := newBrowserTab(t)
	folder := t.TempDir()
	database, images := filepath.Join(folder, "<u>scene&amp;.db"), filepath.Join(folder, "images")
	renderPhotographs(t, images)
	scene := synthetic.New(synthetic.Options{
		Layout: synthetic.Tower, Images: 16, Alike: 2, AlikeShare: 0.5, Noise: 0.2, WrongShare: 0.1, Width: photographWidth, Height: photographHeight,
	})
	names := []string{
		`</script><script>console.error("ran")</script>.jpg`, `"><img src=absent.png onerror=console.error(1)>`,
		`</title></svg></style><u>&lt;{{.}}` + strings.Repeat("long", 20), "view-0.jpg", "view-1.jpg",
	}
	photograph := textOfFile(t, images, "view-0.jpg")
	for i := range scene.Images {
		if i < len(names) {
			scene.Images[i].Name = names[i]
		} else if err := os.WriteFile(filepath.Join(images, scene.Images[i].Name), []byte(photograph), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := colmapdb.Create(t.Context(), database, &scene.Scene); err != nil {
		t.Fatal(err)
	}
	page := filepath.Join(folder, "report.html")
	flags := []string{"--database_path", database, "--report", page, "--image_path", images, "--json"}

	check := decode[plugin.CheckReport](t, run(t, qsync(t, append([]string{"check"}, flags...)...)).stdout)
	tab.open(t, page)
	tab.requireFigures(t, check.Consistency)

	report := decode[plugin.SyncReport](t, mustRun(t, qsync(t, append([]string{"sync"}, flags...)...)))
	tab.open(t, page)
	tab.requireFigures(t, report.Before, report.After)

	t.Run("tables add up", func(t *testing.T) {
		got := [3]int64{tab.columnSum(t, "#reasons", 2), tab.columnSum(t, "#lengths", 2), tab.columnSum(t, "#lengths", 3)}
		if want := [3]int64{report.MatchesRemoved, report.Before.Tracks, report.After.Tracks}; got != want || got[0] == 0 {
			t.Errorf("removed matches, tracks before and after: the tables sum to %v, the run has %v", got, want)
		}
	})
	t.Run("names are text", func(t *testing.T) {
		requirePhrases(t, inBrowser[string](t, tab, "document.body.textContent"), append(names, database)...)
		if count := inBrowser[int](t, tab, `document.querySelectorAll("script, img, u").length`); count != 0 {
			t.Errorf("names became %d elements", count)
		}
	})
	t.Run("look-alikes are shown", func(t *testing.T) {
		// The matrix has each pair twice.
		crosses := inBrowser[int](t, tab, `document.querySelector("#matrix .crosses").getAttribute("d").split("M").length - 1`)
		if crosses != 2*len(report.RejectedPairs) {
			t.Errorf("the matrix has %d crosses for %d rejected pairs", crosses, len(report.RejectedPairs))
		}
		for selector, want := range map[string]int{"#plans .camera": 2 * len(scene.Images), "#lookalikes .pair": 2, "#cameras tbody tr": 1} {
			if got := inBrowser[int](t, tab, `document.querySelectorAll("`+selector+`").length`); got != want {
				t.Errorf("the page has %d of %s, want %d", got, selector, want)
			}
		}
	})
	t.Run("thumbnails decode", func(t *testing.T) {
		width := inBrowser[int](t, tab, `(async () => {
			const photo = new Image()
			photo.src = document.querySelector("#lookalikes image").href.baseVal
			await photo.decode()
			return photo.naturalWidth
		})()`)
		if width != photographWidth {
			t.Errorf("a thumbnail is %d px wide, want %d", width, photographWidth)
		}
	})
	t.Run("light and dark", func(t *testing.T) {
		for scheme, wantDark := range map[string]bool{"light": false, "dark": true} {
			features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
			if _, err := chromedp.Call(tab.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
				t.Fatal(err)
			}
			green := inBrowser[[2]int](t, tab, `["backgroundColor", "color"].map(p => +getComputedStyle(document.body)[p].match(/\d+/g)[1])`)
			if contrast := green[1] - green[0]; (contrast > 0) != wantDark || max(contrast, -contrast) < 180 {
				t.Errorf("%s: the paper has brightness %d and the ink %d", scheme, green[0], green[1])
			}
		}
	})
	t.Run("fits a phone", func(t *testing.T) {
		tab.do(t, chromedp.EmulateViewport(360, 740))
		if width := inBrowser[int](t, tab, "document.documentElement.scrollWidth"); width > 360 {
			t.Errorf("the page is %d px wide", width)
		}
	})
	t.Run("policy blocks scripts", func(t *testing.T) {
		if inBrowser[bool](t, tab, `document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"})); "ran" in window`) {
			t.Error("an inserted script ran")
		}
		// This also shows that the console is being heard.
		inBrowser[bool](t, tab, "new Promise(done => setTimeout(done, 0, true))")
		console, _ := tab.takeNotes()
		requirePhrases(t, strings.Join(console, "\n"), "Content Security Policy")
	})
}
