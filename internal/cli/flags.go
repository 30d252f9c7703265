package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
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
	flags.Float64Var(&opts.QPUBudget, "qpu_budget", defaults.QPUBudget, "most `seconds` of QPU access time to spend; -1 lifts the cap")
	flags.StringVar(&opts.QPUSolver, "qpu_solver", "", "`name` of the D-Wave solver, in place of the configured one")
	flags.StringVar(&opts.QPUProfile, "qpu_profile", "", "`name` of the profile in dwave.conf")
}

func addThreadsFlag(cmd *cobra.Command, threads *int) {
	cmd.Flags().IntVar(threads, "num_threads", 0, "threads to use (default: every core)")
}

func addDatabaseFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "database_path", "", "COLMAP database `file` (required)")
}

func addReportFlags(cmd *cobra.Command, reportPath, imagePath *string) {
	cmd.Flags().StringVar(reportPath, "report", "", "write an HTML page about the run to this `file`")
	cmd.Flags().StringVar(imagePath, "image_path", "", "`folder` of the photographs, for thumbnails in that page")
	must(cmd.MarkFlagFilename("report", "html"))
	must(cmd.MarkFlagDirname("image_path"))
}

func (a *app) addJSONFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print one JSON object in place of the summary")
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

// checkFlags finds the slips that the options would take for something else,
// since they read an empty or zero value as a wish for the default.
func checkFlags(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) { err = cmp.Or(err, checkFlag(flag)) })
	return err
}

func checkFlag(flag *pflag.Flag) error {
	value, choices := flag.Value.String(), flag.Annotations[choicesKey]
	switch {
	case value == "":
		return fmt.Errorf("--%s is empty", flag.Name)
	case strings.HasPrefix(value, "--"):
		return fmt.Errorf("--%s needs a value, but %s follows it", flag.Name, value)
	case flag.Value.Type() == "float64" && strings.TrimPrefix(value, "-") == "0" && flag.DefValue != "0":
		return fmt.Errorf("--%s must be above 0", flag.Name)
	case choices != nil && !slices.Contains(choices, value):
		return fmt.Errorf("--%s must be one of %s, not %q%s",
			flag.Name, strings.Join(choices, ", "), value, didYouMean("", value, choices))
	}
	return nil
}

// suggestFlag adds the nearest flags to the complaint about an unknown one.
func suggestFlag(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	// With a single dash, a long name reads as a run of shorthands.
	typed, _, _ := strings.Cut(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), "=")
	return fmt.Errorf("%w%s", err, didYouMean("--", string(colmapSpelling(nil, typed)), names))
}

// didYouMean words a suggestion of the words that are nearest to typed or hold
// it, if any. It measures nearness as cobra does for commands.
func didYouMean(prefix, typed string, words []string) string {
	matcher := &cobra.Command{}
	for _, word := range words {
		matcher.AddCommand(&cobra.Command{Use: word, SuggestFor: strings.Split(word, "_"), Run: func(*cobra.Command, []string) {}})
	}
	for matcher.SuggestionsMinimumDistance = range 3 {
		if near := matcher.SuggestionsFor(typed); len(near) > 0 {
			return "; did you mean " + prefix + strings.Join(slices.Compact(near), " or "+prefix) + "?"
		}
	}
	return ""
}

// flagsOnly refuses arguments, and says how the likely intention is written.
func flagsOnly(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	hint := ""
	if _, err := strconv.ParseBool(args[0]); err == nil {
		hint = "; a switch stands alone, or takes its value after =, as in --quiet=" + args[0]
	} else if database := cmd.Flags().Lookup("database_path"); database != nil && !database.Changed {
		hint = "; did you mean --database_path " + shellQuote(args[0]) + "?"
	}
	return fmt.Errorf("unexpected argument %q%s", args[0], hint)
}
