package integration

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	_ "github.com/mattn/go-sqlite3"
	"google.golang.org/protobuf/proto"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/host"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/internal/wire"
	"github.com/qsync-sfm/qsync/plugin"
)

// endlessSync anneals for much longer than any test runs. It needs a real
// scene, whose problems no bound settles early.
func endlessSync(t *testing.T) plugin.SyncOptions {
	return plugin.SyncOptions{
		DatabasePath:  testenv.Unpack(t, "data/colmap/castle-19.db.gz"),
		Evidence:      "none",
		SolverOptions: plugin.SolverOptions{Effort: 1e6},
	}
}

func openPlugin(t *testing.T, path string) *host.Plugin {
	t.Helper()
	p, err := host.Open(t.Context(), host.Options{Path: path})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

// wrapBinary returns a script named qsync-plugin that runs a shell command and
// then becomes the binary.
func wrapBinary(t *testing.T, command string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "qsync-plugin")
	if err := os.WriteFile(path, fmt.Appendf(nil, "#!/bin/sh\n%s\nexec '%s'\n", command, binary), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

// contestedDatabase returns a small database with many conflicts, alone in its folder.
func contestedDatabase(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "database.db")
	scene := synthetic.New(synthetic.Options{Noise: 0.4, Recall: 0.6, WrongShare: 0.25})
	if err := colmapdb.Create(t.Context(), path, &scene.Scene); err != nil {
		t.Fatal(err)
	}
	return path
}

// watchDatabase returns a function that tells whether the file has changed since.
func watchDatabase(t *testing.T, path string) (changed func() bool) {
	before := textOfFile(t, path)
	return func() bool { return textOfFile(t, path) != before }
}

func requireEqualReports(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the plugin gave\n%+v\nand the command line\n%+v", got, want)
	}
}

func TestPluginDoesWhatTheCommandLineDoes(t *testing.T) {
	const name = "data/colmap/herz-jesus-8.db.gz"
	original, byCommand, byPlugin := testenv.Unpack(t, name), testenv.Unpack(t, name), testenv.Unpack(t, name)
	p := openPlugin(t, binary)

	info, err := p.Info(t.Context())
	if err != nil || !slices.Equal(info.Backends, plugin.Backends()) {
		t.Fatalf("got %+v, error %v", info, err)
	}
	requireEqualReports(t, "qsync-plugin version "+info.Version+"\n", mustRun(t, qsync(t, "--version")))

	checked, err := p.Check(t.Context(), plugin.CheckOptions{DatabasePath: original}, nil)
	if err != nil {
		t.Fatal(err)
	}
	requireEqualReports(t, *checked, decode[plugin.CheckReport](t, run(t, qsync(t, "check", "--database_path", original, "--json")).stdout))

	var stages []string
	got, err := p.Sync(t.Context(), plugin.SyncOptions{DatabasePath: byPlugin}, func(update plugin.Progress) {
		stages = append(stages, update.Stage)
	})
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"read", "coherence", "cameras", "geometry", "model", "viewgraph", "depth", "evidence", "contract", "anneal", "decide", "write"}; !slices.Equal(slices.Compact(stages), want) {
		t.Errorf("got stages %v, want %v", stages, want)
	}
	want := decode[plugin.SyncReport](t, mustRun(t, qsync(t, "sync", "--database_path", byCommand, "--json")))
	want.DatabasePath, want.Stages = byPlugin, got.Stages
	requireEqualReports(t, *got, want)
	requireSame(t, byCommand, byPlugin)

	restored, err := p.Restore(t.Context(), plugin.RestoreOptions{DatabasePath: byPlugin})
	if err != nil || restored.PairsRestored == 0 {
		t.Fatalf("got %+v, error %v", restored, err)
	}
	requireSame(t, original, byPlugin)
}

func TestPluginSolvesAsTheCommandLineDoes(t *testing.T) {
	line, _, _ := strings.Cut(textOfFile(t, testenv.Shared(t, "data/willow/problems.jsonl")), "\n")
	opts := plugin.SolveOptions{SolverOptions: plugin.SolverOptions{Backend: "sa-qubo", Seed: 7, Lambda: 2.5}, NumBest: 3}
	got, err := openPlugin(t, binary).Solve(t.Context(), decode[plugin.Problem](t, line), opts)
	if err != nil {
		t.Fatal(err)
	}
	cmd := qsync(t, "solve", "-", "--backend", "sa-qubo", "--seed", "7", "--lambda", "2.5", "--num_best", "3")
	cmd.Stdin = strings.NewReader(line)
	requireEqualReports(t, *got, decode[plugin.Solution](t, mustRun(t, cmd)))
}

func TestPluginPassesMessagesOverFourMiB(t *testing.T) {
	// The request is over twice the size of the reply.
	const points = 900_000
	pair := plugin.ViewPair{J: 1, Weights: slices.Repeat([]float64{1}, points)}
	for i := range points {
		pair.Matches = append(pair.Matches, [2]int{i, points - 1 - i})
	}
	problem := plugin.Problem{Views: []int{points, points}, Pairs: []plugin.ViewPair{pair}}
	got, err := openPlugin(t, binary).Solve(t.Context(), problem, plugin.SolveOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if size := proto.Size(wire.Encode(&wire.Solution{}, got)); size <= 4<<20 {
		t.Errorf("the reply has only %d bytes", size)
	}
	slices.Reverse(got.Labels[1])
	if got.Agreeing != points || !slices.Equal(got.Labels[0], got.Labels[1]) {
		t.Errorf("%d of %d matches agree, or the labels do not", got.Agreeing, points)
	}
}

func TestPluginSyncsTwoDatabasesAtOnce(t *testing.T) {
	p := openPlugin(t, binary)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	endless, other := endlessSync(t), contestedDatabase(t)
	changed := watchDatabase(t, endless.DatabasePath)
	var once sync.Once
	_, err := p.Sync(ctx, endless, func(update plugin.Progress) {
		if update.Stage == "anneal" {
			once.Do(func() {
				defer cancel()
				if _, err := p.Sync(ctx, plugin.SyncOptions{DatabasePath: other}, nil); err != nil {
					t.Error(err)
				}
			})
		}
	})
	if fmt.Sprint(err) != context.Canceled.Error() || changed() {
		t.Errorf("the first call, cancelled after the second: error %v, database changed: %v", err, changed())
	}
	mustRun(t, qsync(t, "check", "--database_path", other))
}

func TestPluginCancelledAtAnyMomentTellsTheTruth(t *testing.T) {
	p := openPlugin(t, binary)
	for limit, finished := time.Millisecond, false; !finished; limit += limit / 2 {
		database := contestedDatabase(t)
		changed := watchDatabase(t, database)
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		_, err := p.Sync(ctx, plugin.SyncOptions{DatabasePath: database}, nil)
		cancel()
		finished = err == nil
		if !finished && err.Error() != context.DeadlineExceeded.Error() || changed() != finished {
			t.Fatalf("after %v: error %v, database changed: %v", limit, err, changed())
		}
	}
}

func TestPluginErrorsKeepTheirKind(t *testing.T) {
	refusing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusUnauthorized)
	}))
	defer refusing.Close()
	const fullDisk = "ulimit -f 100\n"
	p := openPlugin(t, wrapBinary(t, fullDisk+"export DWAVE_CONFIG_FILE=/dev/null DWAVE_API_TOKEN=none DWAVE_API_ENDPOINT="+refusing.URL))
	database, locked := contestedDatabase(t), contestedDatabase(t)
	changed := watchDatabase(t, database)
	holder, err := sql.Open("sqlite3", locked)
	if err != nil {
		t.Fatal(err)
	}
	defer holder.Close()
	if _, err := holder.Exec("BEGIN EXCLUSIVE"); err != nil {
		t.Fatal(err)
	}

	for kind, opts := range map[error]plugin.SyncOptions{
		plugin.ErrInvalidOptions: {},
		plugin.ErrBadInput:       {DatabasePath: binary},
		plugin.ErrLocked:         {DatabasePath: locked},
		plugin.ErrWrite:          {DatabasePath: database, OutputPath: filepath.Join(t.TempDir(), "new.db")},
		plugin.ErrBackend:        {DatabasePath: database, SolverOptions: plugin.SolverOptions{Backend: "qpu"}},
	} {
		if _, err := p.Sync(t.Context(), opts, nil); !errors.Is(err, kind) {
			t.Errorf("got error %v, want the kind %q", err, kind)
		}
	}
	outOfRange := plugin.Problem{Views: []int{1, 1}, Pairs: []plugin.ViewPair{{J: 1, Matches: [][2]int{{0, 1}}}}}
	if _, err := p.Solve(t.Context(), outOfRange, plugin.SolveOptions{}); !errors.Is(err, plugin.ErrBadInput) {
		t.Errorf("got error %v, want bad input", err)
	}
	if changed() {
		t.Error("a failed call changed the database")
	}
}

func TestPluginKilledInMidCall(t *testing.T) {
	wrapper, opts := wrapBinary(t, recordProcess), endlessSync(t)
	changed := watchDatabase(t, opts.DatabasePath)
	_, err := openPlugin(t, wrapper).Sync(t.Context(), opts, func(update plugin.Progress) {
		if update.Stage == "anneal" {
			_ = recordedProcess(t, wrapper).Kill()
		}
	})
	if !errors.Is(err, host.ErrDied) || changed() {
		t.Errorf("got error %v, database changed: %v", err, changed())
	}
	opts.Effort = 0
	if _, err := openPlugin(t, binary).Sync(t.Context(), opts, nil); err != nil {
		t.Errorf("a new plugin: %v", err)
	}
}

// awaitText reads until text has appeared.
func awaitText(t *testing.T, r io.Reader, text string) {
	t.Helper()
	var seen bytes.Buffer
	for !strings.Contains(seen.String(), text) {
		if _, err := io.CopyN(&seen, r, 1); err != nil {
			t.Fatalf("%v before %q, after %q", err, text, &seen)
		}
	}
}
