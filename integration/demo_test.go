package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/frontend/demo"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

func TestDemoLeavesNothingBehind(t *testing.T) {
	folder := t.TempDir()
	cmd := qsync(t, "demo")
	cmd.Dir, cmd.Env = folder, append(cmd.Env, "TMPDIR="+folder, "PATH=")
	requirePhrases(t, strings.ToLower(mustRun(t, cmd)), "precision", "recall", "likely to fold")
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left %v (%v)", left, err)
	}
}

func TestMapperRegistersTheDemoBeforeAndAfter(t *testing.T) {
	colmap := testenv.Program(t, "colmap")
	result := decode[demo.Result](t, mustRun(t, qsync(t, "demo", "--output_path", filepath.Join(t.TempDir(), "demo"), "--json")))
	before, after := result.Before, result.After
	if 4*after.Wrong > before.Wrong || after.Recall < 0.95*before.Recall {
		t.Errorf("want most wrong matches gone and the right ones kept; before %+v, after %+v", before, after)
	}
	if before.FalsePairs == 0 || after.FalsePairs > 0 || after.TruePairs != before.TruePairs {
		t.Errorf("want the false pairs gone and the true ones kept; before %+v, after %+v", before, after)
	}
	if result.Sync.ContestedProblems == 0 {
		t.Error("the scene leaves the annealer nothing to do")
	}
	for _, database := range []string{result.OriginalPath, result.DatabasePath} {
		models := t.TempDir()
		mustRun(t, exec.CommandContext(t.Context(), colmap, "mapper", "--database_path", database,
			"--image_path", models, "--output_path", models, "--Mapper.extract_colors", "0"))
		statistics := run(t, exec.CommandContext(t.Context(), colmap, "model_analyzer", "--path", filepath.Join(models, "0")))
		requirePhrases(t, statistics.stdout+statistics.stderr, fmt.Sprintf("Registered images: %d\n", result.Images))
	}
}

// The demo would be too easy if COLMAP's own verification removed its wrong matches.
func TestVerificationPassesTheDemosWrongMatches(t *testing.T) {
	colmap, sqlite := testenv.Program(t, "colmap"), testenv.Program(t, "sqlite3")
	folder := t.TempDir()
	result := decode[demo.Result](t, mustRun(t, qsync(t, "demo", "--output_path", folder, "--json")))
	query := func(sql string) string {
		return mustRun(t, exec.CommandContext(t.Context(), sqlite, result.OriginalPath, sql))
	}
	pairs := filepath.Join(folder, "pairs.txt")
	// The first image's pairs, an eighth of all, are verified anew.
	list := query(`SELECT a.name || ' ' || b.name FROM images a JOIN images b ON a.image_id = 1 AND b.image_id > 1;
		DELETE FROM two_view_geometries WHERE pair_id / 2147483647 = 1`)
	if err := os.WriteFile(pairs, []byte(list), 0o644); err != nil {
		t.Fatal(err)
	}
	mustRun(t, exec.CommandContext(t.Context(), colmap, "matches_importer", "--database_path", result.OriginalPath,
		"--match_list_path", pairs, "--SiftMatching.use_gpu", "0"))
	verified := decode[int](t, query("SELECT sum(rows) FROM two_view_geometries"))
	if rejected := result.Before.Matches - verified; 100*rejected > result.Before.Wrong {
		t.Errorf("verification rejects %d matches, with %d planted", rejected, result.Before.Wrong)
	}
}
