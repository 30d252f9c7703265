package report

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func TestPageOfASceneInPieces(t *testing.T) {
	run := sequence(6, 2)
	run.Sync.Survey = plugin.Survey{
		Groups: []plugin.Group{{Images: []string{"a", "b", "c"}}, {Images: []string{"d", "<e>"}}}, StrayImages: []string{"f"},
		Breaks:    []plugin.Break{{Image1: "c", Image2: "d", Unmatched: 6}},
		Diagnoses: []plugin.Diagnosis{{Kind: "pieces", Finding: "a cause", Remedy: "a remedy"}},
	}
	requireText(t, run, []string{
		"The scene is in 2 pieces", "A cause. A remedy.", "3 a , b , c 2 d , <e> 1 In no group: f", "c and d 6 never matched", "Fix the problems above",
	}, []string{"contradicted itself"})
}

func TestPageGivesTheAllClearOnlyForWhatWasTested(t *testing.T) {
	run := sequence(6, 2)
	run.Sync.Before.Pairs, run.Sync.LookalikesJudged, run.Sync.Untested.Pairs = 9, true, 2
	requireText(t, run, []string{"but 2 pairs could not be tested"}, nil)
	run.Sync.Untested.Pairs = 9
	requireText(t, run, []string{"could not be judged"}, []string{"no sign"})
}

func TestCommandsForADoubtRepeatTheOptionsAndSpareTheInput(t *testing.T) {
	run := sequence(6, 2)
	run.Sync.Doubts = []plugin.Doubt{{Kept: plugin.ImagePair{Image1: "00000.png", Image2: "00001.png"}}}
	run.Options = plugin.SyncOptions{DatabasePath: "a.db", OutputPath: "b.db", RejectPairs: "false.txt", SolverOptions: plugin.SolverOptions{Seed: 7}}
	const sync = "qsync-plugin sync --seed 7 --database_path a.db --dry_run "
	requireText(t, run, []string{
		"keep-pairs.txt " + sync + "--keep_pairs keep-pairs.txt --reject_pairs false.txt No,",
		"false.txt " + sync + "--reject_pairs false.txt Once",
		"joins two groups of images", "Give --image_path",
	}, []string{"b.db"})
}

func TestTheCommandAppendsNamesAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a POSIX shell")
	}
	list, pair := filepath.Join(t.TempDir(), "my list.txt"), plugin.ImagePair{Image1: `it's 100%s\n.jpg`, Image2: "$HOME *.jpg"}
	must(t, os.WriteFile(list, []byte("a b"), 0o600))
	must(t, exec.CommandContext(t.Context(), "sh", "-c", appendCommand(pair, list)).Run())
	got, err := os.ReadFile(list)
	must(t, err)
	if want := "a b\n" + pair.Image1 + "\t" + pair.Image2 + "\n"; string(got) != want {
		t.Errorf("the list holds %q, want %q", got, want)
	}
}
