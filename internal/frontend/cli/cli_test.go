package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

// A scripted engine records the options that it gets, and answers as it is told.
type scripted struct {
	plugin.Synchronizer
	got   any
	sync  plugin.SyncReport
	check plugin.CheckReport
	err   error
}

func (e *scripted) Sync(_ context.Context, opts plugin.SyncOptions, progress func(plugin.Progress)) (*plugin.SyncReport, error) {
	e.got = opts
	for _, stage := range []string{"read", "anneal", "anneal"} {
		if progress != nil && (stage == "read" || e.err == nil) {
			progress(plugin.Progress{Stage: stage})
		}
	}
	return &e.sync, e.err
}

func (e *scripted) Check(_ context.Context, opts plugin.CheckOptions, _ func(plugin.Progress)) (*plugin.CheckReport, error) {
	e.got = opts
	return &e.check, e.err
}

func (e *scripted) Restore(_ context.Context, opts plugin.RestoreOptions) (*plugin.RestoreReport, error) {
	e.got = opts
	return &plugin.RestoreReport{}, e.err
}

type outcome struct {
	status         int
	stdout, stderr string
}

func execute(ctx context.Context, engine *scripted, stdin io.Reader, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := Run(ctx, engine, args, Streams{In: stdin, Out: &stdout, Err: &stderr})
	return outcome{status, stdout.String(), stderr.String()}
}

// typed runs a command line whose words hold no space.
func typed(t *testing.T, engine *scripted, line string) outcome {
	return execute(t.Context(), engine, strings.NewReader(""), strings.Fields(line)...)
}

func TestFlagsReachTheOptions(t *testing.T) {
	for line, want := range map[string]any{
		`sync --database-path a --output_path b --dry-run --evidence none --complete --report c --image_path d
		--backend qpu --seed -5 --num_threads 2 --effort 3 --num_reads 4 --lambda 5 --linear_bias sqrt
		--chain_strength 6 --annealing_time 7 --qpu_budget -1 --qpu_solver e --qpu_profile f
		--lookalikes off --keep_pairs g --reject-pairs h --capture_order off --verbose`: plugin.SyncOptions{
			CaptureOrder: "off", PositionPriors: "auto",
			DatabasePath: "a", OutputPath: "b", DryRun: true, Evidence: "none", Lookalikes: "off", KeepPairs: "g", RejectPairs: "h", Complete: true, ReportPath: "c", ImagePath: "d",
			SolverOptions: plugin.SolverOptions{
				Backend: "qpu", Seed: -5, NumThreads: 2, Effort: 3, NumReads: 4, Lambda: 5, LinearBias: "sqrt",
				ChainStrength: 6, AnnealingTime: 7, QPUBudget: -1, QPUSolver: "e", QPUProfile: "f",
			},
		},
		"check --database_path=a --num_threads -1 --report b --image_path c --lookalikes off --position_priors off": plugin.CheckOptions{
			CaptureOrder: "auto", PositionPriors: "off",
			DatabasePath: "a", NumThreads: -1, ReportPath: "b", ImagePath: "c", Lookalikes: "off",
		},
		"restore --database_path a --prefer original": plugin.RestoreOptions{DatabasePath: "a", Prefer: "original"},
		"sync --database_path a --model_path b": func() any {
			opts := plugin.SyncOptions{DatabasePath: "a", ModelPath: "b"}.WithDefaults()
			opts.NumThreads = 0
			return opts
		}(),
	} {
		engine := &scripted{}
		if got := typed(t, engine, line); got.status != statusDone || !reflect.DeepEqual(engine.got, want) {
			t.Errorf("%s: %+v\n got %+v\nwant %+v", line, got, engine.got, want)
		}
	}
}

func TestDefaultsAreThoseOfThePlugin(t *testing.T) {
	engine := &scripted{}
	typed(t, engine, "sync --database_path a")
	if got, want := engine.got.(plugin.SyncOptions).WithDefaults(), (plugin.SyncOptions{DatabasePath: "a"}).WithDefaults(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWrongUsageIsExplained(t *testing.T) {
	const sync = "sync --database_path a "
	for line, want := range map[string]string{
		"":                               "name a command",
		"snc":                            "Did you mean this?\n\tsync",
		"undo":                           "Did you mean this?\n\trestore",
		"help snc":                       "Did you mean this?\n\tsync",
		"--database_path a":              "name a command first",
		"sync":                           "database_path is required",
		"sync a.db":                      "did you mean --database_path a.db?",
		"sync --databse_path a":          "did you mean --database_path?",
		"sync -database_path a":          "did you mean --database_path?",
		"sync --database_path --json":    "needs a value, but --json follows",
		sync + "--threads 2":             "did you mean --num_threads?",
		sync + "--backend exakt":         "did you mean exact?",
		sync + "--backend qubo":          "did you mean sa-qubo?",
		sync + "--backend dwave":         "one of sa, sa-qubo, qpu, exact",
		sync + "--dry_run 0":             "a switch stands alone",
		sync + "--output_path=":          "--output_path is empty",
		sync + "--seed x":                `--seed takes a whole number, not "x"`,
		sync + "--lambda 2,5":            "a number such as 2.5",
		sync + "--lambda nan":            "lambda must be between",
		sync + "--qpu_budget 0":          "--qpu_budget must be above 0",
		sync + "--report a":              "path of a database",
		"solve":                          "name one file",
		"demo --num_threads -2":          "num_threads must be between",
		"emulator --topology pegasos":    "did you mean pegasus?",
		"emulator --listen 8000":         "loopback address and a port",
		"emulator --listen localhost:-1": "loopback address and a port",
		"completion":                     "name a shell",
	} {
		engine := &scripted{}
		got := typed(t, engine, line)
		if got.status != statusUsage || got.stdout != "" || !strings.Contains(got.stderr, want) || engine.got != nil {
			t.Errorf("%q: got %+v, want status 2 with %q", line, got, want)
		}
	}
}

func TestEmulatorAcceptsLoopbackOnly(t *testing.T) {
	for address, want := range map[listenAddress]bool{"127.0.0.1:0": true, "localhost:80": true, "[::1]:1": true, ":80": false, "0.0.0.0:80": false} {
		if err := address.Validate(); (err == nil) != want {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestExitStatuses(t *testing.T) {
	conflicts := plugin.CheckReport{Consistency: plugin.Consistency{ConflictingTracks: 1}}
	for _, test := range []struct {
		line   string
		engine scripted
		status int
		stderr string
	}{
		{"check", scripted{}, 0, ""},
		{"check", scripted{check: conflicts}, 3, ""},
		{"check --json", scripted{check: conflicts}, 3, ""},
		{"sync", scripted{err: plugin.ErrLocked}, 1, "qsync-plugin: error: database is locked\n"},
		{"restore --json", scripted{err: errors.New("a\x1b[2Jb")}, 1, `qsync-plugin: error: a\x1b[2Jb` + "\n"},
	} {
		got := typed(t, &test.engine, test.line+" --database_path a")
		if got.status != test.status || got.stderr != test.stderr || (got.stdout == "") != (test.status == 1) {
			t.Errorf("%s: got %+v, want status %d and %q", test.line, got, test.status, test.stderr)
		}
	}
}

func TestInterruptWhileReadingProblems(t *testing.T) {
	stdin, keyboard := io.Pipe()
	defer keyboard.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got, want := execute(ctx, nil, stdin, "solve", "-"), (outcome{130, "", "qsync-plugin: interrupted\n"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestJSONIsOneObjectWithoutNull(t *testing.T) {
	for _, command := range []string{"sync", "check", "restore"} {
		engine := &scripted{sync: plugin.SyncReport{Evidence: []plugin.EvidenceUse{{}}}}
		got := typed(t, engine, command+" --database_path a --json").stdout
		if !strings.HasSuffix(got, `"warnings":[]}`+"\n") || strings.Count(got, "\n") != 1 || strings.Contains(got, "null") {
			t.Errorf("%s printed %s", command, got)
		}
	}
}

func TestPipedProgressIsALineForEachStage(t *testing.T) {
	const warning = "qsync-plugin: warning: careful\n"
	engine := &scripted{sync: plugin.SyncReport{Warnings: []string{"careful"}}}
	var words []string
	for line := range strings.Lines(typed(t, engine, "sync --database_path a").stderr) {
		words = append(words, line[strings.LastIndex(line, " ")+1:])
	}
	if got, want := strings.Join(words, ""), "read\nanneal\ncareful\n"; got != want {
		t.Errorf("got lines that end in %q, want %q", got, want)
	}
	if got := typed(t, engine, "sync --database_path a --quiet"); got.stderr != warning || got.stdout == "" {
		t.Errorf("with --quiet, got %+v", got)
	}
}

func TestSolvePrintsALineForEachProblem(t *testing.T) {
	const problem = `{"total": true, "views": [2, 2], "pairs": [{"i": 0, "j": 1, "matches": [[0, 1], [1, 0]]}]}` + "\n"
	const solution = `{"labels":[[0,1],[1,0]],"agreeing":2,"objective":2,"repaired_samples":0}` + "\n"
	if got, want := execute(t.Context(), nil, strings.NewReader(problem+problem), "solve", "-"), (outcome{stdout: solution + solution}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	path := filepath.Join(t.TempDir(), "problems.jsonl")
	if err := os.WriteFile(path, []byte(problem+"{oops}"), 0o644); err != nil {
		t.Fatal(err)
	}
	got := execute(t.Context(), nil, nil, "solve", path)
	if got.status != statusFailed || got.stdout != "" || !strings.Contains(got.stderr, path) || !strings.Contains(got.stderr, "line 2") {
		t.Errorf("got %+v, want an error that names the file and the line", got)
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"completion bash":             "__start_qsync-plugin",
		"__complete sync --backend s": "sa-qubo\n",
		"__complete sync --data":      "--database_path",
	} {
		if got := typed(t, nil, line); got.status != statusDone || !strings.Contains(got.stdout, want) {
			t.Errorf("%s: got %+v, want %q", line, got, want)
		}
	}
}
