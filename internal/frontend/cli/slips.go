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
)

// checkFlags refuses mistyped values. Those include an explicit empty or zero value,
// which the options would silently replace by the default.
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

// valueKinds words the types of flags whose values can be malformed.
var valueKinds = map[string]string{
	"bool": "true or false", "int": "a whole number", "int64": "a whole number", "float64": "a number such as 2.5",
}

// explainFlagError says what a flag takes, or which flags are near an unknown one.
func explainFlagError(cmd *cobra.Command, err error) error {
	if malformed, ok := errors.AsType[*pflag.InvalidValueError](err); ok && errors.Is(err, strconv.ErrSyntax) {
		flag := malformed.GetFlag()
		return fmt.Errorf("--%s takes %s, not %q", flag.Name, valueKinds[flag.Value.Type()], malformed.GetValue())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	// With a single dash, a long name reads as a run of shorthands.
	typed, _, _ := strings.Cut(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), "=")
	hint := didYouMean("--", string(colmapSpelling(nil, typed)), names)
	if hint == "" && !cmd.HasParent() {
		hint = "; name a command first, such as sync"
	}
	return fmt.Errorf("%w%s", err, hint)
}

// didYouMean words a suggestion of the words that are nearest to typed or hold
// it, if any. It measures nearness as cobra does for commands.
func didYouMean(prefix, typed string, words []string) string {
	matcher := &cobra.Command{}
	for _, word := range words {
		parts := strings.FieldsFunc(word, func(r rune) bool { return r == '_' || r == '-' })
		matcher.AddCommand(&cobra.Command{Use: word, SuggestFor: parts, Run: func(*cobra.Command, []string) {}})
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
		hint = "; a switch stands alone, or is joined to its value by ="
	} else if database := cmd.Flags().Lookup("database_path"); database != nil && !database.Changed {
		hint = "; did you mean --database_path " + shellQuote(args[0]) + "?"
	}
	return fmt.Errorf("unexpected argument %q%s", args[0], hint)
}
