package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func TestEveryWriteIsToldWithItsUndo(t *testing.T) {
	const undo = "Undo      qsync-plugin restore --database_path a.db\n"
	for written, want := range map[plugin.Written]string{
		{RawCreated: 28}:      "Wrote     28 raw rows created.\n" + undo,
		{GeometryReplaced: 1}: "Wrote     The geometry of 1 pair rewritten.\n" + undo,
		{Backups: 2}:          "Wrote     Only the backups of 2 pairs.\n" + undo,
		{VerifiedReplaced: 2, RawReplaced: 3, Backups: 3}: "Wrote     2 verified rows replaced, 3 raw rows replaced.\n" + undo,
		{}: "matchers first.\n",
	} {
		if got := syncSummary(&plugin.SyncReport{DatabasePath: "a.db", Written: &written}, "", false).String(); !strings.HasSuffix(got, want) {
			t.Errorf("for %+v got\n%swant it to end in\n%s", written, got, want)
		}
	}
}

func TestUnverifiedPairsAreNamedUpToALimit(t *testing.T) {
	var s summary
	s.addUnverified(&plugin.SyncReport{
		DatabasePath: "a.db", OutputPath: "new one.db", Verified: true,
		PairsUnverified: 2000, Unverified: slices.Repeat([]plugin.ImagePair{{Image1: "100%s.jpg", Image2: "b.jpg"}}, 1000),
	})
	if got := strings.Count(s.String(), "100%s.jpg and b.jpg"); got != 30 {
		t.Errorf("%d pairs are named, want 30", got)
	}
	for _, want := range []string{"2,000 pairs", "1,970 others", "colmap geometric_verifier --database_path " + shellQuote("new one.db") + "\n"} {
		if !strings.Contains(s.String(), want) {
			t.Errorf("want %q in\n%s", want, s.String())
		}
	}
}

func TestRestoreSummary(t *testing.T) {
	const want = `Restored  The matches of 1 pair in a.db.
          The raw matches alone of 3 pairs in a.db.
Kept      The newer rows of 2 pairs that another program changed after sync; the originals are dropped.
Set aside The originals of 4 pairs that another program worked on after sync.
          To bring them back over the newer rows, or to drop them:
          qsync-plugin restore --database_path a.db --prefer original
          qsync-plugin restore --database_path a.db --prefer current
`
	report := plugin.RestoreReport{DatabasePath: "a.db", PairsRestored: 1, PairsSuperseded: 2, RawRestored: 3, PairsSetAside: 4}
	if got := restoreSummary(&report).String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
