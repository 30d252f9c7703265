package judge

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
)

// A Cost is in seconds. CPU is the sum over all threads.
type Cost struct {
	Wall float64 `json:"wall_seconds"`
	CPU  float64 `json:"cpu_seconds"`
}

// A Model is the largest one that a mapper built. The errors of its cameras need
// reference cameras, and AUC also the independent judge.
type Model struct {
	Cost
	Version      string  `json:"version"`
	Failure      string  `json:"failure,omitempty"`
	Registered   int     `json:"registered"`
	Points       int     `json:"points"`
	LongPoints   int     `json:"long_points"`
	Reprojection float64 `json:"reprojection_px"`
	CentreError  float64 `json:"centre_error_mm"`
	ErrorShare   float64 `json:"centre_error_share"`
	AUC          float64 `json:"auc_1deg"`
	// Cameras, in order of their images' names, and Positions come with Mapping.Layout.
	Cameras   []Camera     `json:"cameras,omitempty"`
	Positions [][3]float64 `json:"positions,omitempty"`
}

// A Camera has its centre, and its axes right, down and forward, in the model's frame.
type Camera struct {
	Centre [3]float64    `json:"centre"`
	Axes   [3][3]float64 `json:"axes"`
}

// A Mapping is a run of one of pycolmap's mappers.
type Mapping struct {
	// Mapper is "incremental" or "global".
	Mapper string
	Seed   int
	// AllThreads is faster than one thread, but a seed then no longer gives one result.
	AllThreads bool
	Layout     bool
}

// Pycolmap returns a Python that has pycolmap, or an error that says how to get one.
var Pycolmap = sync.OnceValues(func() (string, error) { return Python("pycolmap") })

// Python returns an interpreter that can import a module: that of .venv, or else python3.
func Python(module string) (string, error) {
	for _, python := range []string{".venv/bin/python", "python3"} {
		if exec.Command(python, "-c", "import "+module).Run() == nil {
			return python, nil
		}
	}
	return "", errors.New("no Python has " + module + "; `.ci/setup python` installs it")
}

// Reconstruct maps a copy of a database, because pycolmap writes to every one that it opens.
func (s Scene) Reconstruct(ctx context.Context, database string, how Mapping) (Model, error) {
	python, err := Pycolmap()
	if err != nil {
		return Model{}, err
	}
	folder, err := os.MkdirTemp(filepath.Dir(database), "mapper")
	if err != nil {
		return Model{}, err
	}
	defer os.RemoveAll(folder)
	own := filepath.Join(folder, "database.db")
	if err := Copy(database, own); err != nil {
		return Model{}, err
	}
	cmd := exec.CommandContext(ctx, python, "bench/harm/reconstruct.py", own, how.Mapper, "--seed", strconv.Itoa(how.Seed))
	if s.Truth != "" {
		cmd.Args = append(cmd.Args, "--truth", s.Truth)
	}
	if s.Truth != "" && HasShared() {
		cmd.Args = append(cmd.Args, "--judge", Shared("tools/judge.py"))
	}
	if how.AllThreads {
		cmd.Args = append(cmd.Args, "--threads", "-1")
	}
	if how.Layout {
		cmd.Args = append(cmd.Args, "--layout")
	}
	return JSON[Model](cmd)
}

// Map runs an incremental mapper on all threads several times: pycolmap's on a
// generated scene, and on any other the program colmap. It returns the fewest images
// registered, and the median reprojection error, centre error and wall time.
func (s Scene) Map(ctx context.Context, database string, runs int) (Model, error) {
	models := make([]Model, runs)
	for i := range models {
		var err error
		models[i], err = s.mapOnce(ctx, database, i+1)
		if err != nil {
			return Model{}, err
		}
	}
	return Model{
		Registered:   slices.MinFunc(models, func(a, b Model) int { return a.Registered - b.Registered }).Registered,
		Reprojection: Median(models, func(m Model) float64 { return m.Reprojection }),
		CentreError:  Median(models, func(m Model) float64 { return m.CentreError }),
		Cost:         Cost{Wall: Median(models, func(m Model) float64 { return m.Wall })},
	}, nil
}

func (s Scene) mapOnce(ctx context.Context, database string, seed int) (Model, error) {
	if s.labels != "" {
		return s.Reconstruct(ctx, database, Mapping{Mapper: "incremental", Seed: seed, AllThreads: true})
	}
	judged, err := JSON[struct {
		Model
		Seconds float64 `json:"mapper_seconds"`
	}](s.judge(ctx, "map", database))
	judged.Wall = judged.Seconds
	return judged.Model, err
}
