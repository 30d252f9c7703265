package cli

import (
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/plugin"
)

// Unverified pairs are named three to a line, on up to ten lines.
const (
	pairsPerLine        = 3
	mostUnverifiedNamed = 10 * pairsPerLine
)

// addUnverified names the pairs that were never verified, unless that is all of them.
func (s *summary) addUnverified(r *plugin.SyncReport) {
	if r.PairsUnverified == 0 {
		return
	}
	const heading = "Verify"
	if r.Verified {
		s.add(heading, "%s with raw matches, never verified and so not synchronized:", count(r.PairsUnverified, "pair"))
		named := r.Unverified[:min(len(r.Unverified), mostUnverifiedNamed)]
		for line := range slices.Chunk(named, pairsPerLine) {
			var names []string
			for _, pair := range line {
				names = append(names, pair.Image1+" and "+pair.Image2)
			}
			s.add(heading, "  %s", strings.Join(names, ", "))
		}
		if rest := r.PairsUnverified - int64(len(named)); rest > 0 {
			s.add(heading, "  and %s; --json names more.", count(rest, "other"))
		}
	} else {
		s.add(heading, "%s with raw matches, never verified, which COLMAP's mappers need.", count(r.PairsUnverified, "pair"))
	}
	path := r.DatabasePath
	if r.OutputPath != "" && !r.DryRun {
		path = r.OutputPath
	}
	s.add(heading, "Run this, or before COLMAP 3.13 your matcher again, and then sync once more:")
	s.add(heading, "colmap geometric_verifier --database_path %s", shellQuote(path))
}

func (s *summary) addWritten(r *plugin.SyncReport) {
	w := r.Written
	if w == nil {
		return
	}
	var parts []string
	for _, part := range []struct {
		format, noun string
		rows         int64
	}{
		{"%s replaced", "verified row", w.VerifiedReplaced},
		{"%s replaced", "raw row", w.RawReplaced},
		{"%s created", "raw row", w.RawCreated},
		{"the geometry of %s rewritten", "pair", w.GeometryReplaced},
	} {
		if part.rows > 0 {
			parts = append(parts, sprintf(part.format, count(part.rows, part.noun)))
		}
	}
	switch {
	case parts != nil:
		s.add("Wrote", "%s", verdict.Sentence(strings.Join(parts, ", ")))
	case w.Backups > 0:
		s.add("Wrote", "Only the backups of %s.", count(w.Backups, "pair"))
	case r.PairsChanged > 0:
		s.add("Wrote", "No row: the database holds this result already.")
	}
}

func restoreSummary(r *plugin.RestoreReport) *summary {
	s, path := &summary{}, shellQuote(r.DatabasePath)
	if r.PairsRestored > 0 {
		s.add("Restored", "The matches of %s in %s.", count(r.PairsRestored, "pair"), path)
	}
	if r.RawRestored > 0 {
		s.add("Restored", "The raw matches alone of %s in %s.", count(r.RawRestored, "pair"), path)
	}
	switch {
	case r.PairsRestored+r.PairsSuperseded+r.PairsSetAside == 0:
		s.add("Restored", "Nothing: %s holds no rows that sync replaced.", path)
	case r.PairsRestored+r.RawRestored == 0:
		s.add("Restored", "No pair in %s.", path)
	}
	if r.PairsSuperseded > 0 {
		s.add("Kept", "The newer rows of %s that another program changed after sync; the originals are dropped.",
			count(r.PairsSuperseded, "pair"))
	}
	if r.PairsSetAside > 0 {
		s.add("Set aside", "The originals of %s that another program worked on after sync.", count(r.PairsSetAside, "pair"))
		s.add("Set aside", "To bring them back over the newer rows, or to drop them:")
		for _, choice := range []string{"original", "current"} {
			s.add("Set aside", "%s restore --database_path %s --prefer %s", program, path, choice)
		}
	}
	return s
}
