package report

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/plugin"
)

// Lists are cut to these lengths, so that the page does not grow with the scene.
const (
	maxRanked = 10
	maxListed = 50
)

var (
	//go:embed page/*.html
	templates embed.FS
	//go:embed page/style.css
	stylesheet string
)

// A page is what the templates see.
type page struct {
	Run
	Style     template.CSS
	StyleHash string

	// These are common to both kinds of report. Before is all that a check has.
	DatabasePath, DatabaseName string
	Before                     plugin.Consistency
	Warnings                   excerpt[string]
	Survey                     *plugin.Survey
	// Written tells that the page is of a sync that was no dry run.
	Written bool

	// Lost is what happened to a match that was not kept: "removed" or "in conflict".
	Lost  string
	Total tally
	// Reasons, and the rankings after it, have the largest loss first.
	Reasons                 []reasonCount
	WorstPairs, WorstImages []row
	DroppedPairs            excerpt[row]
	AtRisk                  excerpt[plugin.ImageRisk]
	CutOff                  int
	Matrix                  *matrix
	Lengths                 lengthChart
	Lookalikes              lookalikes
	Plans                   plans
	Problems                problems
	Doubts                  doubts
	Cameras                 excerpt[plugin.Camera]
	Drawings                []drawing
	PhotoNotes              []string
}

// An excerpt is the start of a list, and how much is left out.
type excerpt[T any] struct {
	Items       []T
	Total, More int
}

func excerptOf[T any](items []T, most int) excerpt[T] {
	shown := first(items, most)
	return excerpt[T]{shown, len(items), len(items) - len(shown)}
}

func first[T any](items []T, n int) []T {
	return items[:min(n, len(items))]
}

func render(ctx context.Context, w io.Writer, run Run) error {
	layout, err := template.New("page.html").Funcs(formats).ParseFS(templates, "page/*.html")
	if err != nil {
		return err
	}
	p := newPage(ctx, run)
	if err := ctx.Err(); err != nil {
		return err
	}
	return layout.Execute(w, p)
}

func newPage(ctx context.Context, run Run) *page {
	// A browser hashes the style after it has normalized the line ends.
	style := strings.ReplaceAll(stylesheet, "\r\n", "\n")
	hash := sha256.Sum256([]byte(style))
	p := &page{Run: run, Style: template.CSS(style), StyleHash: base64.StdEncoding.EncodeToString(hash[:])}
	if sync := run.Sync; sync != nil {
		p.DatabasePath, p.Before, p.Warnings, p.Lost = sync.DatabasePath, sync.Before, excerptOf(sync.Warnings, maxListed), "removed"
		p.AtRisk, p.CutOff = imagesAtRisk(sync.ImagesAtRisk)
		p.Survey, p.Written = &sync.Survey, !sync.DryRun
	} else {
		check := run.Check
		p.DatabasePath, p.Before, p.Warnings, p.Lost = check.DatabasePath, check.Consistency, excerptOf(check.Warnings, maxListed), "in conflict"
		p.Survey = &check.Survey
	}
	p.DatabaseName = filepath.Base(p.DatabasePath)

	names := make([]string, len(run.Scene.Images))
	for i := range names {
		names[i] = shorten(run.Scene.Images[i].PrintableName())
	}
	pairs, images, total := tallyRun(run, names)
	p.Total, p.Reasons, p.Matrix = total, total.reasons(), newMatrix(p, pairs, images)
	album := newAlbum(ctx, run)
	rejected := rejectedRows(run, pairs)
	p.Lookalikes, p.Plans, p.Cameras = newLookalikes(p, rejected, album), newPlans(run, rejected, images), camerasToList(p.Survey.Cameras)
	p.Problems, p.Doubts = newProblems(p), newDoubts(p, pairs, album)
	if run.Sync != nil {
		// The rejected pairs have their own section, and would crowd out all others.
		pairs = slices.DeleteFunc(pairs, func(r row) bool { return run.rejected(r.index) })
	}
	worst := ranked(pairs)
	p.WorstPairs, p.WorstImages = first(worst, maxRanked), first(ranked(images), maxRanked)
	if run.Sync != nil {
		p.DroppedPairs = excerptOf(dropped(worst), maxListed)
	}
	p.Lengths = newLengthChart(run)
	for _, r := range pairsToDraw(worst, p.DroppedPairs.Items) {
		p.Drawings = append(p.Drawings, album.draw(r, run.Fates[r.index]))
	}
	p.PhotoNotes = album.notes
	return p
}

// imagesAtRisk puts the images that are cut off first, and counts them.
func imagesAtRisk(images []plugin.ImageRisk) (excerpt[plugin.ImageRisk], int) {
	var cutOff, weak []plugin.ImageRisk
	for _, image := range images {
		image.Image = shorten(image.Image)
		if image.Lost {
			cutOff = append(cutOff, image)
		} else {
			weak = append(weak, image)
		}
	}
	return excerptOf(append(cutOff, weak...), maxListed), len(cutOff)
}

// camerasToList puts the faulty cameras first.
func camerasToList(cameras []plugin.Camera) excerpt[plugin.Camera] {
	var faulty, sound []plugin.Camera
	for _, camera := range cameras {
		camera.Image = shorten(camera.Image)
		if camera.Fault != "" {
			faulty = append(faulty, camera)
		} else {
			sound = append(sound, camera)
		}
	}
	return excerptOf(append(faulty, sound...), maxRanked)
}

// dropped returns the pairs that fell under the size that the mapper reads.
func dropped(pairs []row) []row {
	var rows []row
	for _, pair := range pairs {
		if pair.Matches >= colmapdb.MinInliers && pair.After() < colmapdb.MinInliers {
			rows = append(rows, pair)
		}
	}
	return rows
}

// A table is what the template of a ranking sees.
type table struct {
	Subject, Lost string
	WithReason    bool
	Rows          []row
}

// Table prepares rows for that template.
func (p *page) Table(subject string, rows []row) table {
	return table{subject, p.Lost, p.Sync != nil, rows}
}
