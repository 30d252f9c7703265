package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

const (
	// A sync harms a model if it multiplies its centre error by more than maxError.
	maxError = 1.15
	// Keeping under minPoints of the points with three or more views is only
	// noted, as those may have been false.
	minPoints = 0.95
	// A sound model has a centre error of at most this share of the cameras'
	// spread, as in the trials. A folded one has about 0.8.
	maxSoundError = 0.03
	// mapperNoise is about the error, as such a share, between two sound models
	// of one scene. A reference that a mapper made can rank none more finely.
	mapperNoise = 0.002
)

// mappedReferences are the ordinary scenes whose reference cameras are a mapper's own, and no survey.
var mappedReferences = []string{"caliterra", "juice"}

// A row is one mapper on one scene, with a model for each seed.
type row struct {
	*scene
	mapper        string
	before, after []judge.Model
}

// median takes the median of each figure apart.
func median(models []judge.Model) judge.Model {
	of := func(figure func(judge.Model) float64) float64 { return judge.Median(models, figure) }
	return judge.Model{
		Cost:        judge.Cost{Wall: of(func(m judge.Model) float64 { return m.Wall }), CPU: of(func(m judge.Model) float64 { return m.CPU })},
		Failure:     models[0].Failure,
		Registered:  int(of(func(m judge.Model) float64 { return float64(m.Registered) })),
		Points:      int(of(func(m judge.Model) float64 { return float64(m.Points) })),
		LongPoints:  int(of(func(m judge.Model) float64 { return float64(m.LongPoints) })),
		CentreError: of(func(m judge.Model) float64 { return m.CentreError }),
		ErrorShare:  of(func(m judge.Model) float64 { return m.ErrorShare }),
		AUC:         of(func(m judge.Model) float64 { return m.AUC }),
	}
}

// unsound says why the untouched model is no measure of harm, or returns "".
func (r row) unsound() string {
	untouched := median(r.before)
	switch {
	case untouched.Registered == 0:
		return cmp.Or(untouched.Failure, "no model")
	case 2*untouched.Registered < r.images:
		return fmt.Sprintf("it has only %d of %d images", untouched.Registered, r.images)
	case r.Truth != "" && untouched.ErrorShare > maxSoundError:
		return fmt.Sprintf("its centre error is %.2f of the spread", untouched.ErrorShare)
	case r.Truth == "" && r.FalsePairs != "":
		return "the scene has false pairs, and no reference cameras"
	}
	return ""
}

// harm lists how the sync made a sound model worse.
func (r row) harm() (harm error) {
	a, b := median(r.before), median(r.after)
	withinNoise := slices.Contains(mappedReferences, r.Name) && b.ErrorShare <= a.ErrorShare+mapperNoise
	if r.Truth != "" && b.CentreError > maxError*a.CentreError && !withinNoise {
		harm = fmt.Errorf("%s: the centre error grows %.2f times", r.title(), b.CentreError/a.CentreError)
	}
	if b.Registered < a.Registered {
		harm = errors.Join(harm, fmt.Errorf("%s: registers %d images instead of %d", r.title(), b.Registered, a.Registered))
	}
	return harm
}

func (r row) title() string { return r.Name + ", " + r.mapper }

// report prints the tables, and returns an error that lists the harm.
func report(w io.Writer, rows []row) (harm error) {
	fmt.Fprintf(w, "pycolmap %s, untouched → synchronized, median of the seeds %s.\n", rows[0].after[0].Version, *seeds)
	fmt.Fprintln(w, "The time is that of sync and mapper together, over the mapper's on the untouched file.")
	if *cache != "" {
		fmt.Fprintln(w, "Untouched times may be from an earlier run.")
	}
	var counted, apart []row
	var notes, reasons string
	for _, r := range rows {
		reason := r.unsound()
		if reason != "" {
			apart, reasons = append(apart, r), reasons+fmt.Sprintf("\n- %s: %s.", r.title(), reason)
			continue
		}
		counted, harm = append(counted, r), errors.Join(harm, r.harm())
		kept := float64(median(r.after).LongPoints) / float64(median(r.before).LongPoints)
		if kept < minPoints {
			notes += fmt.Sprintf("\n- %s: %.1f%% fewer points of 3+ views.", r.title(), 100*(1-kept))
		}
	}
	printTable(w, "The untouched model is sound, as far as the scene's data can tell:", counted, notes)
	printTable(w, "The untouched model is not sound, so these do not count:", apart, reasons)
	return harm
}

func printTable(w io.Writer, title string, rows []row, notes string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s\n\n", title)
	fmt.Fprintln(w, "| Scene | Mapper | Images | Points | Points of 3+ views | Centre error, mm | As a share of the spread | Pose AUC at 1° | Time, wall | Time, CPU |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|---|")
	for _, r := range rows {
		a, b := median(r.before), median(r.after)
		centres, auc, times := " | ", "", " | "
		if a.Registered > 0 {
			times = fmt.Sprintf("%.2f | %.2f", (r.sync.Wall+b.Wall)/a.Wall, (r.sync.CPU+b.CPU)/a.CPU)
		}
		if r.Truth != "" && min(a.Registered, b.Registered) > 0 {
			centres = fmt.Sprintf("%.1f → %.1f | %.4f → %.4f", a.CentreError, b.CentreError, a.ErrorShare, b.ErrorShare)
		}
		if a.AUC > 0 || b.AUC > 0 {
			auc = fmt.Sprintf("%.3f → %.3f", a.AUC, b.AUC)
		}
		fmt.Fprintf(w, "| %s | %s | %d → %d | %d → %d | %d → %d | %s | %s | %s |\n",
			r.Name, r.mapper, a.Registered, b.Registered, a.Points, b.Points, a.LongPoints, b.LongPoints, centres, auc, times)
	}
	fmt.Fprintln(w, notes)
}
