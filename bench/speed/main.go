//go:build linux

// Command speed times the built binary on collections of several shapes, beside an earlier
// release, beside SQLite alone and beside COLMAP's mapper. It prints Markdown tables.
//
// It runs from the top of a Git checkout, and needs COLMAP and ../shared. Without
// ../shared all its scenes come from the project's own generator.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	large  = flag.Int("large", 0, "sync only a long walk of this many images, once")
	scenes = flag.String("scenes", "", "keep the generated scenes in this `folder`, and reuse those that it has")
	rounds = flag.Int("rounds", 3, "take each time as the median of this many")
	kinds  = flag.String("shapes", "walk,object,video,strays,collection", "the kinds of large scenes, separated by commas")
	towers = flag.Bool("towers", false, "add the kind tower, which takes 20 minutes to generate")
	shrink = flag.Int("shrink", 1, "divide the number of images in each large scene by this, for a quick run")
	tables = flag.String("tables", "shapes,mapper,effort", "print only these")
)

// baseline is the commit that today's time is compared with.
const baseline = "5a31d90"

// The binaries, in a bench's folder.
const (
	binary         = "qsync-plugin"
	baselineBinary = "qsync-plugin-" + baseline
)

// A bench has a folder for the binaries and the results, and one for the generated scenes.
type bench struct{ dir, scenes string }

func (b bench) path(name string) string { return filepath.Join(b.dir, name) }

func main() {
	flag.Parse()
	if err := measure(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func measure(ctx context.Context) error {
	if *rounds < 1 || *shrink < 1 || *shrink > maxShrink {
		return fmt.Errorf("-rounds must be at least 1, and -shrink from 1 to %d", maxShrink)
	}
	dir, err := os.MkdirTemp("", "qsync-speed")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := bench{dir, cmp.Or(*scenes, dir)}
	if err := os.MkdirAll(b.scenes, 0o750); err != nil {
		return err
	}
	if _, err := judge.Binary(ctx, "", dir); err != nil {
		return err
	}
	if !judge.HasShared() {
		judge.Skip("the real scenes and the independent generators", judge.NoShared+"; the project's own generator takes their place")
	}
	if *large > 0 {
		return b.largeWalk(ctx, *large)
	}
	printers := map[string]func(context.Context) error{"shapes": b.shapes, "mapper": b.besideMapper, "effort": b.effort}
	for name := range strings.SplitSeq(*tables, ",") {
		if printers[name] == nil {
			return fmt.Errorf("there is no table %q; choose among %s", name, flag.Lookup("tables").DefValue)
		}
		if err := printers[name](ctx); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

// buildBaseline needs a clone whose history reaches it.
func (b bench) buildBaseline(ctx context.Context) error {
	source, archive := b.path("source"), b.path("source.tar")
	for _, command := range [][]string{
		{"git", "archive", "--prefix", "source/", "--output", archive, baseline},
		{"tar", "-C", b.dir, "-xf", archive},
		{"go", "build", "-C", source, "-o", b.path(baselineBinary), "./cmd/qsync-plugin"},
	} {
		if _, err := judge.Run(ctx, command[0], command[1:]...); err != nil {
			return err
		}
	}
	return nil
}
