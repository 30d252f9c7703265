package integration

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// modelFigures are what pycolmap finds in a model, with the errors computed anew.
type modelFigures struct {
	Images, Rigs, Colours int
	Points                int64
	Error                 float64
	Camera                string
}

func readModel(t *testing.T, folder string) modelFigures {
	t.Helper()
	const script = `import json, sys, pycolmap
m = pycolmap.Reconstruction(sys.argv[1])
m.update_point_3d_errors()
print(json.dumps({"Images": m.num_reg_images(), "Rigs": m.num_rigs(), "Points": m.num_points3D(),
    "Error": m.compute_mean_reprojection_error(), "Camera": next(iter(m.cameras.values())).model.name,
    "Colours": len({tuple(p.color) for p in m.points3D.values()})}))`
	return decode[modelFigures](t, mustRun(t, exec.CommandContext(t.Context(), testenv.Python(t, "pycolmap"), "-c", script, folder)))
}

func TestModelRecipes(t *testing.T) {
	testenv.Python(t, "pycolmap")
	colmap, folder := colmapWithoutGPU(t), t.TempDir()
	renderPhotographs(t, filepath.Join(folder, "images"))
	mustRun(t, recipeCommand(t, folder, "bash", "-e", "-c", colmap+`
colmap feature_extractor --database_path database.db --image_path images --ImageReader.single_camera 1
colmap exhaustive_matcher --database_path database.db`))
	for _, block := range ownBlocks(t) {
		out := mustRun(t, block.inPackageFolder(t, folder))
		if block.language == "python" {
			requirePhrases(t, out, fmt.Sprintf("num_reg_frames = %d\n", photographCount))
		}
	}
	written := readModel(t, filepath.Join(folder, "sparse", "0"))
	if written.Error > 0.5 || written.Colours < 20 {
		t.Errorf("the model is imprecise or has no colours: %+v", written)
	}
	for _, name := range []string{"refined", "continued", "undistorted/sparse"} {
		got := readModel(t, filepath.Join(folder, name))
		if got.Images != photographCount || got.Points < written.Points*9/10 || math.Abs(got.Error/written.Error-1) > 0.2 {
			t.Errorf("%s has %+v, and the written model %+v", name, got, written)
		}
		if name == "undistorted/sparse" && got.Camera != "PINHOLE" {
			t.Errorf("the undistorted camera is %s", got.Camera)
		}
	}
}

// storeDriveRig adds the rig of a synthetic.RigDrive, whose second camera is turned half round.
func storeDriveRig(t *testing.T, database string, s *synthetic.Scene) {
	shift := s.Rigs[0].Others[0].SensorFromRig.Translation
	dbtest.Exec(t, database, `CREATE TABLE rigs (rig_id INTEGER PRIMARY KEY, ref_sensor_id INTEGER, ref_sensor_type INTEGER);
		CREATE TABLE rig_sensors (rig_id INTEGER, sensor_id INTEGER, sensor_type INTEGER, sensor_from_rig BLOB);
		CREATE TABLE frames (frame_id INTEGER PRIMARY KEY, rig_id INTEGER);
		CREATE TABLE frame_data (frame_id INTEGER, data_id INTEGER, sensor_id INTEGER, sensor_type INTEGER);
		INSERT INTO rigs VALUES (1, 1, 0);
		INSERT INTO frame_data SELECT row_number() OVER (PARTITION BY camera_id ORDER BY image_id), image_id, camera_id, 0 FROM images;
		INSERT INTO frames SELECT DISTINCT frame_id, 1 FROM frame_data;
		INSERT INTO rig_sensors VALUES (1, 2, 0, ?)`, dbtest.Blob([]float64{0, 0, 1, 0, shift[0], shift[1], shift[2]}))
}

func TestCOLMAPComputesTheErrorThatSyncReports(t *testing.T) {
	testenv.Python(t, "pycolmap")
	colmap := testenv.Program(t, "colmap")
	for name, s := range map[string]*synthetic.Scene{
		"OPENCV":          synthetic.New(synthetic.Options{Noise: 0.5, Model: synthetic.OpenCV}),
		"OPENCV_FISHEYE":  synthetic.New(synthetic.Options{Noise: 0.5, Model: synthetic.OpenCVFisheye, Layout: synthetic.Room, Focal: 460, Points: 1500}),
		"EQUIRECTANGULAR": synthetic.New(synthetic.Options{Noise: 0.5, Model: synthetic.Equirectangular, Layout: synthetic.Room}),
		"PINHOLE":         synthetic.NewRigDrive(synthetic.Options{Noise: 0.5}, synthetic.RigDrive{DistinctSides: true}),
	} {
		t.Run(name, func(t *testing.T) {
			database := dbtest.Save(t, &s.Scene)
			if len(s.Rigs) > 0 {
				storeDriveRig(t, database, s)
			}
			report := syncInPlace(t, database, "--model_path", filepath.Join(t.TempDir(), "sparse"))
			if len(report.Models) != 1 {
				t.Fatalf("got the models %+v, and the warnings %q", report.Models, report.Warnings)
			}
			want, got := report.Models[0], readModel(t, report.Models[0].Path)
			if got.Images != len(s.Images) || got.Images != want.Images || got.Points != want.Points || got.Rigs != 1 || got.Camera != name {
				t.Errorf("pycolmap finds %+v, and sync reports %+v", got, want)
			}
			if math.Abs(got.Error-want.ReprojectionError) > 1e-4 {
				t.Errorf("pycolmap computes the error %g, and sync %g", got.Error, want.ReprojectionError)
			}
			if name == "EQUIRECTANGULAR" { // which COLMAP 3.8 lacks
				return
			}
			// Filtering computes the errors anew.
			filtered := t.TempDir()
			mustRun(t, exec.CommandContext(t.Context(), colmap, "point_filtering", "--input_path", want.Path, "--output_path", filtered, "--min_tri_angle", "0"))
			analysis := run(t, exec.CommandContext(t.Context(), colmap, "model_analyzer", "--path", filtered))
			found := regexp.MustCompile(`error: ([\d.]+)px`).FindStringSubmatch(analysis.stdout + analysis.stderr)
			if found == nil {
				t.Fatalf("model_analyzer gives no error: %+v", analysis)
			}
			if mean, _ := strconv.ParseFloat(found[1], 64); math.Abs(mean-want.ReprojectionError) > 1e-4 {
				t.Errorf("COLMAP computes the error %g, and sync %g", mean, want.ReprojectionError)
			}
		})
	}
}

func TestThePluginAndPythonWriteTheCommandsModel(t *testing.T) {
	database, folder := dbtest.Save(t, &synthetic.New(synthetic.Options{Noise: 0.5, WrongShare: 0.05}).Scene), t.TempDir()
	mustRun(t, qsync(t, "sync", "--database_path", database, "--dry_run", "--model_path", filepath.Join(folder, "command")))
	mustRun(t, withPackage(t, folder, testenv.Python(t), "-c",
		"import sys, pathlib, qsync_sfm; assert qsync_sfm.sync(sys.argv[1], dry_run=True, model_path=pathlib.Path('python')).models[0].images == 8", database))
	report, err := openPlugin(t, binary).Sync(t.Context(), plugin.SyncOptions{DatabasePath: database, ModelPath: filepath.Join(folder, "plugin")}, nil)
	if err != nil || len(report.Models) != 1 {
		t.Fatalf("got %+v, error %v", report, err)
	}
	for _, file := range []string{"cameras.bin", "images.bin", "points3D.bin"} {
		for _, caller := range []string{"python", "plugin"} {
			if textOfFile(t, folder, caller, "0", file) != textOfFile(t, folder, "command", "0", file) {
				t.Errorf("%s differs through %s", file, caller)
			}
		}
	}
}
