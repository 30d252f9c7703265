package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/qsync-sfm/qsync/plugin"
)

// choicesKey is the annotation that lists a flag's values.
const choicesKey = "choices"

// colmapSpelling lets --database-path stand for --database_path.
func colmapSpelling(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	return pflag.NormalizedName(strings.ReplaceAll(name, "-", "_"))
}

func addSolverFlags(cmd *cobra.Command, opts *plugin.SolverOptions) {
	defaults := plugin.SolverOptions{}.WithDefaults()
	flags := cmd.Flags()
	addChoiceFlag(cmd, &opts.Backend, "backend", plugin.Backends(), "solver")
	flags.Int64Var(&opts.Seed, "seed", defaults.Seed, "random seed; one seed gives one result on the CPU")
	addThreadsFlag(cmd, &opts.NumThreads)
	flags.Float64Var(&opts.Effort, "effort", defaults.Effort, "scale of the annealing work; more is slower and may score higher")
	flags.IntVar(&opts.NumReads, "num_reads", defaults.NumReads, "anneals of each problem (default: the backend chooses)")
	flags.Float64Var(&opts.Lambda, "lambda", defaults.Lambda, "penalty weight of the QUBO (default: from the weights)")
	addChoiceFlag(cmd, &opts.LinearBias, "linear_bias", plugin.LinearBiases(), "linear term of the penalty")
	flags.Float64Var(&opts.ChainStrength, "chain_strength", defaults.ChainStrength, "coupling within a chain of qubits (default: from the couplings)")
	flags.Float64Var(&opts.AnnealingTime, "annealing_time", defaults.AnnealingTime, "`microseconds` of one anneal on the QPU")
	flags.Float64Var(&opts.QPUBudget, "qpu_budget", defaults.QPUBudget, "limit on QPU access time, in `seconds`; -1 means no limit")
	flags.StringVar(&opts.QPUSolver, "qpu_solver", "", "`name` of the D-Wave solver, in place of the configured one")
	flags.StringVar(&opts.QPUProfile, "qpu_profile", "", "`name` of the profile in dwave.conf")
}

func addThreadsFlag(cmd *cobra.Command, threads *int) {
	cmd.Flags().IntVar(threads, "num_threads", 0, "threads to use (default: every core)")
}

func addDatabaseFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "database_path", "", "COLMAP database `file` (required)")
}

func addPriorFlags(cmd *cobra.Command, captureOrder, positionPriors *string) {
	addChoiceFlag(cmd, captureOrder, "capture_order", plugin.PriorModes(), "use the order of the image names as evidence")
	addChoiceFlag(cmd, positionPriors, "position_priors", plugin.PriorModes(), "use the database's GPS positions as evidence")
}

func addReportFlags(cmd *cobra.Command, reportPath, imagePath *string) {
	cmd.Flags().StringVar(reportPath, "report", "", "write an HTML page about the run to this `file`")
	cmd.Flags().StringVar(imagePath, "image_path", "", "`folder` of the photographs, as given to COLMAP")
	must(cmd.MarkFlagFilename("report", "html"))
	must(cmd.MarkFlagDirname("image_path"))
}

func (a *app) addJSONFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print one JSON object in place of the summary")
}

func (a *app) addVerboseFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.verbose, "verbose", false, "add the counts of evidence and the solver's figures to the summary")
}

// addChoiceFlag adds a flag that takes one of a few words, the first by default.
func addChoiceFlag(cmd *cobra.Command, value *string, name string, choices []string, usage string) {
	cmd.Flags().StringVar(value, name, choices[0], usage+": "+strings.Join(choices, ", "))
	must(cmd.Flags().SetAnnotation(name, choicesKey, choices))
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// must stops at a mistake in the definition of a flag.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
