package plugin

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
)

type validator interface{ Validate() error }

func TestValidateNamesTheOption(t *testing.T) {
	const db = "database.db"
	for want, opts := range map[string]validator{
		"database_path is":  SyncOptions{},
		"database_path":     RestoreOptions{},
		"backend":           SolverOptions{Backend: "SA"},
		"num_threads":       CheckOptions{DatabasePath: db, NumThreads: -2},
		"effort":            SyncOptions{DatabasePath: db, SolverOptions: SolverOptions{Effort: math.NaN()}},
		"num_reads":         SolveOptions{SolverOptions: SolverOptions{NumReads: -1}},
		"lambda":            SolverOptions{Lambda: math.Inf(1)},
		"linear_bias":       SolverOptions{LinearBias: "none"},
		"chain_strength":    SolverOptions{ChainStrength: -1},
		"annealing_time":    SolverOptions{AnnealingTime: -20},
		"qpu_budget":        SolverOptions{QPUBudget: -2},
		"evidence":          SyncOptions{DatabasePath: db, Evidence: "all"},
		"lookalikes must":   SyncOptions{DatabasePath: db, Lookalikes: "no"},
		"one of on, off":    CheckOptions{DatabasePath: db, Lookalikes: "no"},
		"capture_order":     SyncOptions{DatabasePath: db, CaptureOrder: "on"},
		"position_priors":   CheckOptions{DatabasePath: db, PositionPriors: "on"},
		"or model_path":     SyncOptions{DatabasePath: db, ImagePath: "images"},
		"a new folder":      SyncOptions{DatabasePath: db, ModelPath: db},
		"evidence none":     SyncOptions{DatabasePath: db, ModelPath: "sparse", Evidence: "none"},
		"num_best":          SolveOptions{NumBest: -1},
		"needs report":      CheckOptions{DatabasePath: db, ImagePath: "images"},
		"of a database":     CheckOptions{DatabasePath: db, ReportPath: "./" + db},
		`report "synced.db`: SyncOptions{DatabasePath: db, OutputPath: "synced.db", ReportPath: "synced.db"},
	} {
		if err := opts.Validate(); !errors.Is(err, ErrInvalidOptions) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want invalid options with %q", opts, err, want)
		}
	}
}

func TestDefaultsAreValidAndKeepWhatIsSet(t *testing.T) {
	opts := SyncOptions{DatabasePath: "database.db", ModelPath: "sparse", ImagePath: "images", SolverOptions: SolverOptions{NumThreads: -1, QPUBudget: -1}}
	want := opts
	want.Evidence, want.Lookalikes, want.CaptureOrder, want.PositionPriors = "auto", "on", "auto", "auto"
	want.SolverOptions = SolverOptions{
		Backend: "sa", NumThreads: runtime.GOMAXPROCS(0), Effort: 1, LinearBias: "derived", AnnealingTime: 20, QPUBudget: -1,
	}
	if got := opts.WithDefaults(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if err := errors.Join(opts.Validate(), want.Validate()); err != nil {
		t.Error(err)
	}
}
