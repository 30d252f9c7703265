// Package report renders a run as one self-contained HTML page.
package report

import (
	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/model"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// A Run is what the page shows. Exactly one of Sync and Check is set.
type Run struct {
	Sync  *plugin.SyncReport
	Check *plugin.CheckReport
	// Scene holds the matches as they were read.
	Scene *colmapdb.Scene
	// Fates has the fate of every match, by pair. After a check, a match is
	// Conflicting where its track conflicts, and otherwise Kept.
	Fates [][]matchgraph.Fate
	// Added counts, for each pair, the implied matches written. It may be nil.
	Added []int
	// Views has the decision about each pair.
	Views *viewgraph.Result
	// Model has the cameras and points to draw. It may be nil.
	Model *model.Result
	// LengthsBefore and LengthsAfter count the tracks by their number of
	// keypoints. A check has no LengthsAfter.
	LengthsBefore, LengthsAfter map[int]int
	// Options are those of the sync, or for a check those of the same dry run.
	Options plugin.SyncOptions
	// ImagePath is the folder of the photographs, or empty.
	ImagePath string
}

func (r *Run) rejected(pair int) bool { return r.Views.Pairs[pair].Status.Rejected() }
