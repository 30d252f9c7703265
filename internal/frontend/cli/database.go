package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/qsync-sfm/qsync/plugin"
)

func (a *app) syncCommand() *cobra.Command {
	var opts plugin.SyncOptions
	cmd := &cobra.Command{
		Use:   "sync --database_path FILE",
		Short: "Remove wrong matches and look-alike pairs from a COLMAP database",
		Long: `Synchronize the matches of a COLMAP database, so that no chain of matches joins
two keypoints of one image, and reject the pairs that join places which only
look alike. A backup stays in the file, so that restore can undo it.`,
		Example: `  qsync-plugin sync --database_path database.db
  qsync-plugin sync --database_path database.db --output_path synced.db
  qsync-plugin sync --database_path database.db --dry_run --report report.html
  qsync-plugin sync --database_path database.db --reject_pairs false-pairs.txt`,
		Args: flagsOnly,
		RunE: a.action(&opts, func(ctx context.Context, _ []string) error {
			report, err := withProgress(ctx, a, a.engine.Sync, opts)
			if err != nil {
				return err
			}
			return a.print(report, report.Warnings, syncSummary(report, opts.ReportPath, a.verbose))
		}),
	}
	flags := cmd.Flags()
	addDatabaseFlag(cmd, &opts.DatabasePath)
	flags.StringVar(&opts.OutputPath, "output_path", "", "write the result to this new `file`, and leave the database as it is")
	flags.BoolVar(&opts.DryRun, "dry_run", false, "write no database and submit nothing to a QPU")
	addChoiceFlag(cmd, &opts.Evidence, "evidence", plugin.EvidenceModes(), "weigh the matches by geometry")
	addChoiceFlag(cmd, &opts.Lookalikes, "lookalikes", plugin.LookalikeModes(), "reject pairs of places that only look alike")
	addPriorFlags(cmd, &opts.CaptureOrder, &opts.PositionPriors)
	flags.StringVar(&opts.KeepPairs, "keep_pairs", "", "never reject the image pairs in this `file`, which has two names on each line")
	flags.StringVar(&opts.RejectPairs, "reject_pairs", "", "reject the image pairs in this `file`")
	flags.BoolVar(&opts.Complete, "complete", false, "also write the matches that tracks imply")
	flags.StringVar(&opts.ModelPath, "model_path", "", "write COLMAP sparse models to this new `folder`")
	must(cmd.MarkFlagDirname("model_path"))
	addReportFlags(cmd, &opts.ReportPath, &opts.ImagePath)
	a.addVerboseFlag(cmd)
	a.addJSONFlag(cmd)
	addSolverFlags(cmd, &opts.SolverOptions)
	return cmd
}

func (a *app) checkCommand() *cobra.Command {
	var opts plugin.CheckOptions
	cmd := &cobra.Command{
		Use:   "check --database_path FILE",
		Short: "Tell whether a database should map well, and change nothing",
		Long: `Tell whether the scene should map well, and what to do if not. It looks for
places that look alike, a scene in pieces, wrong cameras, and tracks that hold
two keypoints of one image. The exit status is 3 if there are such tracks.`,
		Example: `  qsync-plugin check --database_path database.db
  qsync-plugin check --database_path database.db --lookalikes off`,
		Args: flagsOnly,
		RunE: a.action(&opts, func(ctx context.Context, _ []string) error {
			report, err := withProgress(ctx, a, a.engine.Check, opts)
			if err != nil {
				return err
			}
			err = a.print(report, report.Warnings, checkSummary(report, opts.ReportPath, a.verbose))
			if err == nil && report.ConflictingTracks > 0 {
				return errConflicts
			}
			return err
		}),
	}
	addDatabaseFlag(cmd, &opts.DatabasePath)
	addChoiceFlag(cmd, &opts.Lookalikes, "lookalikes", plugin.LookalikeModes(), "judge cameras and look-alikes too, which takes longer")
	addPriorFlags(cmd, &opts.CaptureOrder, &opts.PositionPriors)
	addReportFlags(cmd, &opts.ReportPath, &opts.ImagePath)
	a.addVerboseFlag(cmd)
	a.addJSONFlag(cmd)
	addThreadsFlag(cmd, &opts.NumThreads)
	return cmd
}

func (a *app) restoreCommand() *cobra.Command {
	var opts plugin.RestoreOptions
	cmd := &cobra.Command{
		Use:        "restore --database_path FILE",
		Short:      "Undo sync",
		SuggestFor: []string{"undo", "revert"},
		Long: `Bring back the rows that sync replaced, and drop the tables that kept them.
Where another program has since worked on a pair, as view_graph_calibrator does,
its row stays and the original is set aside in the file, until --prefer decides.`,
		Example: `  qsync-plugin restore --database_path database.db
  qsync-plugin restore --database_path database.db --prefer original`,
		Args: flagsOnly,
		RunE: a.action(&opts, func(ctx context.Context, _ []string) error {
			report, err := a.engine.Restore(ctx, opts)
			if err != nil {
				return err
			}
			return a.print(report, report.Warnings, restoreSummary(report))
		}),
	}
	addDatabaseFlag(cmd, &opts.DatabasePath)
	addChoiceFlag(cmd, &opts.Prefer, "prefer", plugin.Preferences(), "`rows` to keep of a pair that changed after sync")
	a.addJSONFlag(cmd)
	return cmd
}
