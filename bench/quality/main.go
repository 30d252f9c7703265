// Command quality sets sync beside other match filters, and beside itself
// without each kind of evidence. It prints two Markdown tables.
//
// It runs from the top of the checkout, and needs COLMAP and ../shared. Without
// ../shared it runs on generated scenes, with pycolmap if there is one.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/pipeline"
	"github.com/qsync-sfm/qsync/internal/stage/evidence"
	"github.com/qsync-sfm/qsync/plugin"
)

var (
	runs = flag.Int("runs", 3, "mapper runs for each figure; 0 judges the tracks alone")
	list = flag.String("scenes", "", "the scenes, separated by commas; the first gets a model from every filter")
)

var (
	sharedScenes    = []string{"castle-19", "castle-19-nofocal", "fountain-11", "herz-jesus-8", "reichstag-10", "fox-50"}
	generatedScenes = []string{judge.Facade, judge.Zoom, judge.Turntable}
)

type filter struct {
	name  string
	apply func(ctx context.Context, input, output string) error
}

func synced(name string, engine pipeline.Engine, opts plugin.SyncOptions) filter {
	return filter{name, func(ctx context.Context, input, output string) error {
		opts.DatabasePath, opts.OutputPath = input, output
		_, err := engine.Sync(ctx, opts, nil)
		return err
	}}
}

var (
	untouched = filter{"As verified", peer(keepAll).apply}
	standard  = synced("**`sync`**", pipeline.Engine{}, plugin.SyncOptions{})
)

func filters() []filter {
	all := []filter{
		untouched,
		{"Conflicting tracks dropped", peer(dropConflicting).apply},
		{"Union-find that refuses conflicts", peer(refuseConflicts).apply},
		synced("`sync --evidence none`", pipeline.Engine{}, plugin.SyncOptions{Evidence: "none"}),
		standard,
		synced("`sync --complete`", pipeline.Engine{}, plugin.SyncOptions{Complete: true}),
	}
	for _, kind := range evidence.Kinds() {
		all = append(all, synced("Without "+kind, pipeline.Engine{Without: kind}, plugin.SyncOptions{}))
	}
	return all
}

// A result is a scene after a filter.
type result struct {
	judge.Tracks
	judge.Model
}

func (f filter) measure(ctx context.Context, scene judge.Scene, mapperRuns int) (r result, err error) {
	output := scene.Database + ".filtered"
	defer os.Remove(output)
	if err := f.apply(ctx, scene.Database, output); err != nil {
		return r, err
	}
	r.Tracks, err = scene.Score(ctx, output)
	if err == nil && mapperRuns > 0 {
		r.Model, err = scene.Map(ctx, output, mapperRuns)
	}
	return r, err
}

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "qsync-quality")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	var scenes []judge.Scene
	for _, name := range judge.Choose(*list, sharedScenes, generatedScenes) {
		scene, err := judge.Open(ctx, name, folder)
		if err != nil {
			return err
		}
		scenes = append(scenes, scene)
	}
	if _, err := judge.Pycolmap(); err != nil && !judge.HasShared() && *runs > 0 {
		judge.Skip("the models", err.Error())
		*runs = 0
	}
	if err := compareFilters(ctx, scenes); err != nil {
		return err
	}
	return compareModels(ctx, scenes)
}

func compareFilters(ctx context.Context, scenes []judge.Scene) error {
	var surveyed []judge.Scene
	var names []string
	for _, scene := range scenes {
		if scene.Truth != "" {
			surveyed, names = append(surveyed, scene), append(names, scene.Name)
		}
	}
	if len(surveyed) == 0 {
		judge.Skip("the other filters", "no scene has reference cameras")
		return nil
	}
	fmt.Printf("| Matches | %s centre error, mm | %s |\n|---|---|%s\n",
		names[0], strings.Join(names, " | "), strings.Repeat("---|", len(surveyed)))
	for _, f := range filters() {
		fmt.Printf("| %s |", f.name)
		for i, scene := range surveyed {
			r, err := f.measure(ctx, scene, *runs*(1-min(i, 1)))
			if err != nil {
				return err
			}
			if i == 0 {
				fmt.Printf(" %s |", optional(r.CentreError))
			}
			fmt.Printf(" %d / %.3f |", r.CleanObservations, r.Purity)
		}
		fmt.Println()
	}
	return nil
}

func compareModels(ctx context.Context, scenes []judge.Scene) error {
	if *runs == 0 {
		return nil
	}
	fmt.Print("\n| Scene | Matches kept | Conflicting tracks | Images registered | Reprojection error, px | Centre error, mm |\n|---|---|---|---|---|---|\n")
	for _, scene := range scenes {
		before, err := untouched.measure(ctx, scene, *runs)
		if err != nil {
			return err
		}
		after, err := standard.measure(ctx, scene, *runs)
		if err != nil {
			return err
		}
		centres := optional(before.CentreError) + " → " + optional(after.CentreError)
		if scene.Name == "reichstag-10" || scene.Truth == "" {
			centres = "no metric reference"
		}
		fmt.Printf("| %s | %.1f%% | %d → %d | %d → %d | %.3f → %.3f | %s |\n", scene.Name, 100*float64(after.Matches)/float64(before.Matches),
			before.ConflictingTracks, after.ConflictingTracks, before.Registered, after.Registered, before.Reprojection, after.Reprojection, centres)
	}
	return nil
}

func optional(figure float64) string {
	if figure == 0 {
		return "not run"
	}
	return fmt.Sprintf("%.1f", figure)
}
