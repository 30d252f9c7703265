package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/qsync-sfm/qsync/internal/frontend/solve"
	"github.com/qsync-sfm/qsync/plugin"
)

func (a *app) solveCommand() *cobra.Command {
	var opts plugin.SolveOptions
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve synchronization problems that are given in JSON",
		Long: `Solve the problem in FILE, or one on each line, and print one line of JSON for
each. With - for FILE, read standard input. A problem counts the points of each
view, and lists the matches between pairs of views:

  {"total": true, "views": [2, 2], "pairs": [{"i": 0, "j": 1, "matches": [[0, 1], [1, 0]]}]}`,
		Example: `  qsync-plugin solve problems.jsonl
  qsync-plugin solve problems.jsonl --backend sa-qubo --lambda 2.5 --num_best 8`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one file of problems, or - for standard input; got %s", count(len(args), "argument"))
			}
			return nil
		},
		RunE: a.action(&opts, func(ctx context.Context, args []string) error {
			problems, err := interruptible(ctx, func() ([]plugin.Problem, error) { return a.readProblems(args[0]) })
			if err != nil {
				return err
			}
			run := func(ctx context.Context, opts plugin.SolveOptions, progress func(plugin.Progress)) ([]plugin.Solution, error) {
				return solve.RunWithProgress(ctx, problems, opts, progress)
			}
			solutions, err := withProgress(ctx, a, run, opts)
			if len(solutions) > 0 {
				for _, warning := range solutions[0].Warnings {
					a.warn(warning)
				}
			}
			for i := 0; err == nil && i < len(solutions); i++ {
				err = writeJSON(a.Out, &solutions[i])
			}
			return err
		}),
	}
	flags := cmd.Flags()
	flags.IntVar(&opts.NumBest, "num_best", 0, "also print this many of the best distinct solutions, and the vote over them")
	flags.BoolVar(&opts.ExportQUBO, "export_qubo", false, "also print the QUBO, in a form that dimod loads")
	flags.Bool("json", false, "accepted as in the other commands; the output is always JSON")
	addSolverFlags(cmd, &opts.SolverOptions)
	return cmd
}

func (a *app) readProblems(path string) ([]plugin.Problem, error) {
	if path == "-" {
		return solve.Parse(a.In)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", plugin.ErrBadInput, err)
	}
	defer file.Close()
	problems, err := solve.Parse(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return problems, nil
}

// interruptible returns when work does or ctx ends, for work that cannot be
// stopped, such as reading a terminal.
func interruptible[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
