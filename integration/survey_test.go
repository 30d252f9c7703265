package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// checkOf returns what check prints with --json, and its exit status.
func checkOf(t *testing.T, database string, flags ...string) (plugin.CheckReport, int) {
	t.Helper()
	got := run(t, qsync(t, append([]string{"check", "--json", "--database_path", database}, flags...)...))
	return decode[plugin.CheckReport](t, got.stdout), got.status
}

func TestCheckTellsWhichScenesAreLikelyToFold(t *testing.T) {
	for scene, want := range map[string]bool{
		"twins/street": true, "twins/cup": true, "twins/cereal": true, "colmap/fountain-11": false, "colmap/reichstag-10": false, "varied/vgg-dino": false,
	} {
		database := testenv.Unpack(t, "data/"+scene+".db.gz")
		changed := watchDatabase(t, database)
		if report, _ := checkOf(t, database); report.LikelyToFold != want {
			t.Errorf("%s: likely_to_fold is %v", scene, report.LikelyToFold)
		}
		if changed() {
			t.Errorf("%s: check changed the file", scene)
		}
	}
}

func TestExitStatusOfCheckTellsOfConflictsAlone(t *testing.T) {
	database := testenv.Unpack(t, "data/twins/street.db.gz")
	quick := run(t, qsync(t, "check", "--database_path", database, "--lookalikes", "off"))
	requirePhrases(t, quick.stdout, "could not be judged")
	if quick.status != 3 || strings.Contains(quick.stderr, "geometry") {
		t.Errorf("the quick check has the status %d, want 3, and these stages:\n%s", quick.status, quick.stderr)
	}
	syncInPlace(t, database, "--lookalikes", "off")
	if report, status := checkOf(t, database); !report.LikelyToFold || status != 0 {
		t.Errorf("with look-alikes and no conflict: likely_to_fold is %v, the status %d", report.LikelyToFold, status)
	}
	syncInPlace(t, database)
	if report, status := checkOf(t, database); report.LikelyToFold || status != 0 {
		t.Errorf("synchronized: likely_to_fold is %v, the status %d", report.LikelyToFold, status)
	}
}

func TestPairListSavedOnWindowsRejectsItsPairs(t *testing.T) {
	original, database := testenv.Unpack(t, "data/twins/street.db.gz"), testenv.Unpack(t, "data/twins/street.db.gz")
	plain, list := textOfFile(t, testenv.Shared(t, "data/twins/street.false.txt")), filepath.Join(t.TempDir(), "false pairs.txt")
	saveList := func(text string) {
		if err := os.WriteFile(list, []byte("\ufeff"+strings.NewReplacer("\n", "\r\n", " ", "\t").Replace(text)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	saveList("\n0000.jpg 0001.png\n")
	refused := run(t, qsync(t, "sync", "--database_path", database, "--reject_pairs", list))
	requirePhrases(t, refused.stderr, list, "line 2", `did you mean "0001.jpg"`)
	if refused.status != 1 {
		t.Errorf("an unknown image gives the status %d, want 1", refused.status)
	}
	requireSame(t, original, database)

	saveList(plain)
	report, listed := syncInPlace(t, database, "--evidence", "none", "--reject_pairs", list), strings.Count(plain, "\n")
	if len(report.RejectedPairs) != listed {
		t.Errorf("%d pairs are rejected, and %d listed", len(report.RejectedPairs), listed)
	}
	result := readScene(t, database)
	for _, pair := range result.Pairs {
		if line := result.Images[pair.Image1].Name + " " + result.Images[pair.Image2].Name; strings.Contains(plain, line) {
			t.Errorf("%s still has matches", line)
		}
	}
	mustRun(t, qsync(t, "restore", "--database_path", database))
	requireSame(t, original, database)
}

func TestPluginFindsPairListsInTheHostsFolder(t *testing.T) {
	database, p := contestedDatabase(t), openPlugin(t, binary)
	t.Chdir(t.TempDir())
	for name, line := range map[string]string{"true.txt": "view-0001.jpg view-0002.jpg", "false.txt": "view-0001.jpg view-0008.jpg"} {
		if err := os.WriteFile(name, []byte(line), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	report, err := p.Sync(t.Context(), plugin.SyncOptions{DatabasePath: database, Lookalikes: "off", KeepPairs: "true.txt", RejectPairs: "false.txt"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := report.RejectedPairs; len(got) != 1 || got[0].Image2 != "view-0008.jpg" {
		t.Errorf("got %+v, want the listed pair", got)
	}
}
