// Package cli is the command line of qsync-plugin. It turns flags into the
// options of package plugin, and reports into text or JSON.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/qsync-sfm/qsync/internal/backend"
	"github.com/qsync-sfm/qsync/internal/base/version"
	"github.com/qsync-sfm/qsync/plugin"
)

const program = "qsync-plugin"

// Exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusUsage       = 2
	statusConflicts   = 3
	statusInterrupted = 130
)

// errConflicts ends a check whose report has already said so.
var errConflicts = errors.New("conflicts found")

// Streams are the standard input, output and error of a run.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// An app holds what the commands of one run share.
type app struct {
	Streams
	engine  plugin.Synchronizer
	json    bool
	verbose bool
	quiet   bool
	events  bool
	// accepted is set once the command line has been understood. Any error
	// before that is one of usage.
	accepted bool
}

// Run executes a command line, given without the program's name, and returns
// its exit status. Cancelling ctx interrupts it.
func Run(ctx context.Context, engine plugin.Synchronizer, args []string, streams Streams) int {
	a := &app{Streams: streams, engine: engine}
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args in place of nil
	cmd, err := root.ExecuteContextC(ctx)
	status := a.exitStatus(ctx, err)
	switch {
	case status == statusDone || status == statusConflicts:
	case a.events:
		a.emit(event{Error: &failure{Kind: errorKind(status, err), Message: escapeControls(err.Error(), "\n\t")}})
	case status == statusInterrupted:
		if jobs, ok := errors.AsType[backend.InterruptError](err); ok {
			a.warn(jobs.Error())
		}
		fmt.Fprintf(a.Err, "%s: interrupted\n", program)
	case status == statusUsage:
		a.complain(red, "error", err.Error())
		fmt.Fprintf(a.Err, "Run '%s --help' for usage.\n", cmd.CommandPath())
	default:
		a.complain(red, "error", err.Error())
	}
	return status
}

func (a *app) exitStatus(ctx context.Context, err error) int {
	switch {
	case err == nil:
		return statusDone
	case errors.Is(err, errConflicts):
		return statusConflicts
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		return statusInterrupted
	case !a.accepted || errors.Is(err, plugin.ErrInvalidOptions):
		return statusUsage
	default:
		return statusFailed
	}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   program,
		Short: "Make the feature matches in a COLMAP database agree with each other",
		Long: `qsync makes the feature matches in a COLMAP database agree across images, so that
the mapper builds a better model. Run it between the matcher and the mapper.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 check found conflicts,
130 interrupted.`,
		Example: `  qsync-plugin demo
  qsync-plugin sync --database_path database.db`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			fmt.Fprint(a.Err, cmd.UsageString(), "\n")
			return errors.New("name a command")
		},
	}
	root.SetIn(a.In)
	root.SetOut(a.Out)
	root.SetErr(a.Err)
	root.SetGlobalNormalizationFunc(colmapSpelling)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "show no progress")
	root.PersistentFlags().BoolVar(&a.events, "events", false, "write progress, warnings and errors as lines of JSON")
	root.AddCommand(a.syncCommand(), a.checkCommand(), a.restoreCommand(), a.solveCommand(), a.demoCommand(), a.emulatorCommand())
	addBuiltIns(root)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
	}
	return root
}

// addBuiltIns adds cobra's commands help and completion, which on their own
// would answer an unknown topic or shell with status 0.
func addBuiltIns(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  qsync-plugin help sync"
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion":
			cmd.Example = "  source <(qsync-plugin completion bash)"
			cmd.RunE = func(*cobra.Command, []string) error {
				return errors.New("name a shell: bash, zsh, fish or powershell")
			}
		}
	}
}

// An action is the work of a command.
type action func(ctx context.Context, args []string) error

// action makes a command's RunE, which does the work if the flags and the
// options that they point to are valid.
func (a *app) action(opts interface{ Validate() error }, work action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := cmp.Or(checkFlags(cmd.Flags()), opts.Validate()); err != nil {
			return err
		}
		a.accepted = true
		return work(cmd.Context(), args)
	}
}
