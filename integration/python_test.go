package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// withPackage prepares a run in a folder, from which and from the checkout
// Python imports. The package qsync_sfm calls the built binary.
func withPackage(t *testing.T, folder, program string, args ...string) *exec.Cmd {
	cmd := recipeCommand(t, folder, program, args...)
	cmd.Env = append(cmd.Env, "QSYNC="+binary, "PYTHONPATH="+filepath.Join(testenv.Root(), "python")+string(os.PathListSeparator)+folder)
	return cmd
}

func TestPythonTypesFollowThePlugin(t *testing.T) {
	want := mustRun(t, commandIn(t, testenv.Root(), nil, "go", "run", "./python/generate"))
	if textOfFile(t, testenv.Root(), "python/qsync_sfm/schema.py") != want {
		t.Error("python/qsync_sfm/schema.py is behind the options and reports in plugin/; run scripts/generate")
	}
}

func TestPythonPackage(t *testing.T) {
	python, tests := testenv.Python(t, "pytest", "numpy", "tqdm"), filepath.Join(testenv.Root(), "python/tests")
	mustRun(t, withPackage(t, t.TempDir(), python, "-m", "pytest", "-q", tests, "--ignore", filepath.Join(tests, "test_hloc.py")))
}

// withEachHloc runs a test with the fake hloc of python/tests, and with the real
// one if the variable HLOC names its checkout. The test gets a folder with that
// hloc, and with its input files for the first images of a real scene.
func withEachHloc(t *testing.T, test func(t *testing.T, folder string)) {
	for name, checkout := range map[string]string{
		"fake": filepath.Join(testenv.Root(), "python/tests/fake_hloc"),
		"real": os.Getenv("HLOC"),
	} {
		t.Run(name, func(t *testing.T) {
			if checkout == "" {
				t.Skip("set HLOC to the absolute path of a checkout of hloc")
			}
			folder, python := t.TempDir(), testenv.Python(t, "pytest", "pycolmap", "h5py", "cv2", "tqdm")
			if err := os.CopyFS(filepath.Join(folder, "hloc"), os.DirFS(filepath.Join(checkout, "hloc"))); err != nil {
				t.Fatalf("%s is not the absolute path of a checkout of hloc: %v", checkout, err)
			}
			mustRun(t, commandIn(t, folder, nil, python, filepath.Join(testenv.Root(), "bench/hloc/inputs.py"),
				testenv.Unpack(t, "data/colmap/castle-19.db.gz"), ".", "--num_images", "4"))
			test(t, folder)
		})
	}
}

func TestHlocStandIn(t *testing.T) {
	withEachHloc(t, func(t *testing.T, folder string) {
		mustRun(t, withPackage(t, folder, testenv.Python(t), "-m", "pytest", "-q", filepath.Join(testenv.Root(), "python/tests/test_hloc.py")))
	})
}

func TestHlocRecipe(t *testing.T) {
	blocks := ownBlocks(t)
	withEachHloc(t, func(t *testing.T, folder string) {
		for _, block := range blocks {
			requirePhrases(t, mustRun(t, block.inPackageFolder(t, folder)), "num_reg_frames = 4\n")
		}
		mustRun(t, qsync(t, "check", "--database_path", filepath.Join(folder, "sfm", "database.db")))
	})
}
