// Command trials counts how often sync gives a sound model of thinned copies of real
// scenes, and how often it makes an ordinary one worse. It prints a Markdown table,
// and each trial on standard error. It fails if a row misses its target.
//
// It runs from the top of the checkout, and needs pycolmap and ../shared, whose
// tools/trials.py makes and judges the trials.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

var (
	only   = flag.String("only", "", "run only the rows whose name matches this regular expression")
	scenes = flag.String("scenes", "", "instead of each row's scenes, these names, or paths of .db.gz files from the top of the checkout, separated by commas")
	thin   = flag.String("thin", "", "instead of each row's shares of images[:keypoints], these, separated by commas")
	seeds  = flag.String("seeds", "1,2,3", "the seeds of the thinning")
	binary = flag.String("qsync", "", "the binary to measure (default that of this checkout)")
	cache  = flag.String("cache", defaultCache(), "the folder for the models that do not depend on qsync; empty it when pycolmap or the data change")
)

func defaultCache() string {
	folder, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(folder, "qsync-bench", "trials")
}

func main() { judge.Main(run) }

func run(ctx context.Context) error {
	chosen, err := choose(*only)
	if err != nil {
		return err
	}
	if !judge.HasShared() {
		judge.Skip("the trials", judge.NoShared+"; `scripts/bench lookalikes harm` runs on generated scenes")
		return nil
	}
	python, err := judge.Python("pycolmap, scipy")
	if err != nil {
		judge.Skip("the trials", err.Error())
		return nil
	}
	folder, err := os.MkdirTemp("", "qsync-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	qsync, err := judge.Binary(ctx, *binary, folder)
	if err != nil {
		return err
	}

	fmt.Println("| Row | Scenes | Shares kept | Trials | Sound | Wrong, with no warning | Sound, with a warning | Worse than untouched | Target |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	var misses error
	for _, r := range chosen {
		if *scenes != "" {
			r.scenes = *scenes
		}
		if *thin != "" {
			r.thin = *thin
		}
		t, err := r.run(ctx, python, qsync)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		worse := ""
		if r.ordinary {
			worse = fmt.Sprint(t.Worse)
		}
		fmt.Printf("| %s | %s | %s | %d | %d | %d | %d | %s | %s |\n", r.name, strings.ReplaceAll(r.scenes, ",", ", "), strings.ReplaceAll(r.thin, ",", ", "),
			t.Trials, t.Sound, t.WrongUnwarned, t.SoundWarned, worse, r.target())
		misses = errors.Join(misses, r.miss(t))
	}
	return misses
}

func choose(pattern string) (chosen []row, _ error) {
	matcher, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	var names []string
	for _, r := range rows {
		names = append(names, r.name)
		if matcher.MatchString(r.name) {
			chosen = append(chosen, r)
		}
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("-only matches none of the rows %s", strings.Join(names, ", "))
	}
	return chosen, nil
}

func (r row) run(ctx context.Context, python, qsync string) (t tally, _ error) {
	cmd := exec.CommandContext(ctx, python, judge.Shared("tools/trials.py"), qsync)
	for name := range strings.SplitSeq(r.scenes, ",") {
		path := name
		if !strings.HasSuffix(name, ".db.gz") {
			path = judge.Packed(name)
		}
		if path == "" {
			return t, fmt.Errorf("found no scene %q in ../shared/data; check its name, or give the path of a .db.gz file", name)
		}
		cmd.Args = append(cmd.Args, path)
	}
	cmd.Args = append(append(cmd.Args, "--thin"), strings.Split(r.thin, ",")...)
	cmd.Args = append(append(cmd.Args, "--seeds"), strings.Split(*seeds, ",")...)
	cmd.Args = append(cmd.Args, "--cache", *cache)
	cmd.Args = append(cmd.Args, strings.Fields(r.flags)...)
	if r.ordinary {
		cmd.Args = append(cmd.Args, "--untouched")
	}
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = io.MultiWriter(&out, os.Stderr), os.Stderr
	if err := cmd.Run(); err != nil {
		return t, fmt.Errorf("%v: %w", cmd.Args, err)
	}
	lines := bytes.Split(bytes.TrimSpace(out.Bytes()), []byte("\n"))
	err := json.Unmarshal(lines[len(lines)-1], &t)
	return t, err
}
