package plugin

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
)

// Upper limits, far above real use, that catch a slip before it exhausts the machine.
const (
	maxThreads = 4096
	maxCount   = 1_000_000
	maxEffort  = 1e6
	maxReal    = 1e12
)

// unlimitedBudget is the QPUBudget that lifts the cap.
const unlimitedBudget = -1

// Validate returns an error that wraps ErrInvalidOptions if an option is out of
// range. Zero values are valid.
func (o SolverOptions) Validate() error {
	return cmp.Or(
		oneOf("backend", o.Backend, Backends()),
		upToOr("num_threads", o.NumThreads, maxThreads, allCores, "every core"),
		upTo("effort", o.Effort, maxEffort),
		upTo("num_reads", o.NumReads, maxCount),
		upTo("lambda", o.Lambda, maxReal),
		oneOf("linear_bias", o.LinearBias, LinearBiases()),
		upTo("chain_strength", o.ChainStrength, maxReal),
		upTo("annealing_time", o.AnnealingTime, maxReal),
		upToOr("qpu_budget", o.QPUBudget, maxReal, unlimitedBudget, "no cap"),
	)
}

// Validate returns an error that wraps ErrInvalidOptions if an option is
// missing, out of range or at odds with another. It touches no file.
func (o SyncOptions) Validate() error {
	return cmp.Or(
		required("database_path", o.DatabasePath),
		o.SolverOptions.Validate(),
		oneOf("evidence", o.Evidence, EvidenceModes()),
		oneOf("lookalikes", o.Lookalikes, LookalikeModes()),
		oneOf("capture_order", o.CaptureOrder, PriorModes()),
		oneOf("position_priors", o.PositionPriors, PriorModes()),
		validateImagePath(o.ImagePath, cmp.Or(o.ReportPath, o.ModelPath), "report or model_path"),
		validateReport(o.ReportPath, o.DatabasePath, o.OutputPath),
		o.validateModelPath(),
	)
}

// Validate is like SyncOptions.Validate.
func (o CheckOptions) Validate() error {
	return cmp.Or(
		required("database_path", o.DatabasePath),
		SolverOptions{NumThreads: o.NumThreads}.Validate(),
		oneOf("lookalikes", o.Lookalikes, LookalikeModes()),
		oneOf("capture_order", o.CaptureOrder, PriorModes()),
		oneOf("position_priors", o.PositionPriors, PriorModes()),
		validateImagePath(o.ImagePath, o.ReportPath, "report"),
		validateReport(o.ReportPath, o.DatabasePath),
	)
}

// Validate is like SyncOptions.Validate.
func (o RestoreOptions) Validate() error {
	return cmp.Or(required("database_path", o.DatabasePath), oneOf("prefer", o.Prefer, Preferences()))
}

// Validate is like SolverOptions.Validate.
func (o SolveOptions) Validate() error {
	return cmp.Or(o.SolverOptions.Validate(), upTo("num_best", o.NumBest, maxCount))
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalidOptions, fmt.Sprintf(format, args...))
}

func required(name, value string) error {
	if value == "" {
		return invalid("%s is required", name)
	}
	return nil
}

func oneOf(name, value string, choices []string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return invalid("%s must be one of %s, not %q", name, strings.Join(choices, ", "), value)
}

// upTo accepts 0 to limit, and so refuses NaN.
func upTo[T int | float64](name string, value, limit T) error {
	if value >= 0 && value <= limit {
		return nil
	}
	return invalid("%s must be between 0 and %v, not %v", name, limit, value)
}

// upToOr also accepts one special value.
func upToOr[T int | float64](name string, value, limit, special T, meaning string) error {
	if value == special || upTo(name, value, limit) == nil {
		return nil
	}
	return invalid("%s must be between 0 and %v, or %v for %s, not %v", name, limit, special, meaning, value)
}

// validateImagePath refuses photographs that no output would use.
func validateImagePath(imagePath, output, outputOptions string) error {
	if imagePath != "" && output == "" {
		return invalid("image_path has no effect alone: it needs %s too", outputOptions)
	}
	return nil
}

func validateReport(reportPath string, databases ...string) error {
	for _, database := range databases {
		if samePath(reportPath, database) {
			return invalid("report %s is the path of a database; name an HTML file", shell.Mention(reportPath))
		}
	}
	return nil
}

func (o SyncOptions) validateModelPath() error {
	for _, file := range []string{o.DatabasePath, o.OutputPath, o.ReportPath} {
		if samePath(o.ModelPath, file) {
			return invalid("model_path %s is also the path of a database or of the report; name a new folder", shell.Mention(o.ModelPath))
		}
	}
	if o.ModelPath != "" && o.Evidence == "none" {
		return invalid("model_path needs the camera poses, which evidence none does not estimate; leave out one of the two")
	}
	return nil
}

// samePath is false if either path is empty.
func samePath(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}
