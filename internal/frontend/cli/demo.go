package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/qsync-sfm/qsync/internal/frontend/demo"
	"github.com/qsync-sfm/qsync/plugin"
)

func (a *app) demoCommand() *cobra.Command {
	var opts demo.Options
	run := func(ctx context.Context, opts demo.Options, progress func(plugin.Progress)) (*demo.Result, error) {
		return demo.Run(ctx, a.engine, opts, progress)
	}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Synchronize a small synthetic scene, and score the result",
		Long: `Make a scene with known cameras, two sides that look alike and planted wrong
matches. Save it as a COLMAP database, synchronize it, and print precision and
recall before and after. It needs no file, network or COLMAP.`,
		Example: `  qsync-plugin demo
  qsync-plugin demo --output_path qsync-demo`,
		Args: flagsOnly,
		RunE: a.action(&opts, func(ctx context.Context, _ []string) error {
			result, err := withProgress(ctx, a, run, opts)
			if err != nil {
				return err
			}
			return a.print(result, result.Sync.Warnings, demoSummary(result, a.verbose))
		}),
	}
	cmd.Flags().StringVar(&opts.OutputPath, "output_path", "", "keep the databases and a report in this `folder`")
	must(cmd.MarkFlagDirname("output_path"))
	a.addVerboseFlag(cmd)
	a.addJSONFlag(cmd)
	addSolverFlags(cmd, &opts.SolverOptions)
	return cmd
}

func demoSummary(r *demo.Result, verbose bool) *summary {
	s := &summary{verbose: verbose}
	s.add("Scene", "%s around a tower of %s, whose front and back look alike.", count(r.Images, "synthetic image"), count(r.Points, "point"))
	s.add("Scene", "More wrong matches are added along epipolar lines.")
	s.addVerdict(&r.Sync.Survey, r.Sync.Before.Pairs, true)
	s.addSync(r.Sync)
	s.addAccuracy("Before", r.Before)
	s.addAccuracy("After", r.After)
	if r.DatabasePath == "" {
		s.add("Next", "Add --output_path qsync-demo to keep the databases and an HTML report.")
		return s
	}
	s.add("Wrote", "%s (before) and %s (after)", shellQuote(r.OriginalPath), shellQuote(r.DatabasePath))
	s.addPage(r.ReportPath)
	return s
}

func (s *summary) addAccuracy(heading string, a demo.Score) {
	s.add(heading, "precision %.3f, recall %.3f: %d of %s wrong, %d of %s false",
		a.Precision, a.Recall, a.Wrong, count(a.Matches, "match"), a.FalsePairs, count(a.FalsePairs+a.TruePairs, "pair"))
}
