package pipeline

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/backend"
	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/frontend/report"
	"github.com/qsync-sfm/qsync/plugin"
)

// Sync implements plugin.Synchronizer.
func (e Engine) Sync(ctx context.Context, opts plugin.SyncOptions, progress func(plugin.Progress)) (*plugin.SyncReport, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	opts = opts.WithDefaults()
	// Whatever can be known to fail does so before the work, and before a QPU is paid.
	if err := checkReportPath(opts.ReportPath); err != nil {
		return nil, err
	}
	if opts.ModelPath != "" {
		if err := modelfile.CheckWritable(opts.ModelPath); err != nil {
			return nil, err
		}
	}
	if !opts.DryRun {
		if err := colmapdb.CheckWritable(opts.DatabasePath, opts.OutputPath); err != nil {
			return nil, databaseError(err)
		}
	}
	lists, err := readPairLists(opts)
	if err != nil {
		return nil, err
	}
	solver, err := backend.New(ctx, opts.SolverOptions, backend.Use{DryRun: opts.DryRun, Progress: progress})
	if err != nil {
		return nil, err
	}
	watch := &stopwatch{listener: progress}
	reading := parallel.Runner{Threads: opts.NumThreads, Progress: watch.begin("read")}
	snapshot, err := colmapdb.Read(ctx, opts.DatabasePath, colmapdb.ReadOptions{
		Original: true, Outliers: opts.Evidence != "none", Progress: reading.Part(0, readShare).Progress,
	})
	if err != nil {
		return nil, databaseError(err)
	}
	defer snapshot.Close()
	chosen, err := lists.choose(&snapshot.Scene)
	if err != nil {
		return nil, err
	}

	o, err := synchronize(ctx, &snapshot.Scene, plan{
		threads: opts.NumThreads, watch: watch, reading: reading, unitWeights: opts.Evidence == "none",
		keepLookalikes: opts.Lookalikes == "off", choices: chosen.Choices,
		ignoreOrder: opts.CaptureOrder == "off", ignorePriors: opts.PositionPriors == "off",
		complete: opts.Complete, without: e.Without,
	}, solver)
	if err != nil {
		return nil, err
	}
	result := syncReport(o, opts)
	if err := diagnose(ctx, &result.Survey, snapshot, &o.Survey, o.Fates, o.Before.Lengths); err != nil {
		return nil, err
	}
	result.Diagnoses = append(result.Diagnoses, straightDrive(o)...)
	result.QPU = solver.QPUReport()
	var modelWarnings []string
	if opts.ModelPath != "" {
		if result.Models, modelWarnings, err = writeModels(ctx, o, opts, watch); err != nil {
			return nil, err
		}
	}
	if !opts.DryRun {
		// SQLite's memory would otherwise come on top of what the earlier stages have left behind.
		if o.Graph.NumMatches() >= largeScene {
			debug.FreeOSMemory()
		}
		where := colmapdb.WriteOptions{OutputPath: opts.OutputPath, Geometry: o.Geometry, Progress: watch.begin("write")}
		if err := snapshot.Write(ctx, where, o.Matches); err != nil {
			withdrawModels(result.Models, opts)
			return nil, databaseError(err)
		}
		// The result stands now, so that nothing may report failure or cancellation.
		ctx = context.WithoutCancel(ctx)
	}
	reportDatabase(result, snapshot)
	result.Warnings = list(slices.Concat(snapshot.Warnings, chosen.warnings(o),
		surveyWarnings(&result.Survey, o.CameraFaults), warnOfLost(result.ImagesAtRisk), solver.Warnings(), modelWarnings))
	result.Stages = watch.stop()
	if opts.ReportPath != "" {
		if err := report.Write(ctx, opts.ReportPath, page(o, result, opts)); err != nil {
			if opts.DryRun {
				withdrawModels(result.Models, opts)
				return nil, err
			}
			result.Warnings = append(result.Warnings, fmt.Sprintf("the matches are synchronized, but there is no report: %v", err))
		}
	}
	return result, nil
}
