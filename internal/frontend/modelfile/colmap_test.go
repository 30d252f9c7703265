package modelfile_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/frontend/modelfile"
	"github.com/qsync-sfm/qsync/internal/synthetic"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// The ids of rigs and frames are not those that COLMAP gives to a model without them.
const (
	rigTables = `CREATE TABLE rigs (rig_id INTEGER PRIMARY KEY, ref_sensor_id INTEGER, ref_sensor_type INTEGER);
		CREATE TABLE rig_sensors (rig_id INTEGER, sensor_id INTEGER, sensor_type INTEGER, sensor_from_rig BLOB);
		CREATE TABLE frames (frame_id INTEGER PRIMARY KEY, rig_id INTEGER);
		CREATE TABLE frame_data (frame_id INTEGER, data_id INTEGER, sensor_id INTEGER, sensor_type INTEGER);`
	singleRigs = rigTables + `INSERT INTO rigs VALUES (1, 9, 0), (2, 5, 0);
		INSERT INTO frames SELECT image_id + 100, iif(camera_id = 9, 1, 2) FROM images;
		INSERT INTO frame_data SELECT image_id + 100, image_id, camera_id, 0 FROM images;`
	stereoRig = rigTables + `INSERT INTO rigs VALUES (3, 9, 0); INSERT INTO rig_sensors VALUES (3, 5, 0, NULL);
		INSERT INTO frames VALUES (1, 3), (2, 3), (3, 3), (4, 3);
		INSERT INTO frame_data SELECT (image_id - 4) / 6, image_id, camera_id, 0 FROM images;`
	withIMU = "INSERT INTO rig_sensors VALUES (3, 5, 1, NULL); INSERT INTO frame_data VALUES (1, 13, 5, 1);"
)

func TestCOLMAPReadsEveryKind(t *testing.T) {
	stereo := synthetic.Options{Rig: true}
	for name, c := range map[string]struct {
		opts   synthetic.Options
		script string
		// without are the images that the model lacks, and added those of them that their frames bring.
		without, added []int
		// rigs are nil for a model without any.
		rigs      []int64
		warning   string
		continues bool
	}{
		"no rigs":                {without: []int{7}, continues: true},
		"fisheye":                {opts: synthetic.Options{Model: synthetic.OpenCVFisheye}},
		"rigs of one camera":     {script: singleRigs, without: []int{7}, rigs: []int64{1, 2}, continues: true},
		"stereo rig":             {opts: stereo, script: stereoRig, without: []int{6, 7}, rigs: []int64{3}, continues: true},
		"incomplete frames":      {opts: stereo, script: stereoRig, without: []int{1, 6}, added: []int{1, 6}, rigs: []int64{3}, continues: true},
		"an IMU":                 {opts: stereo, script: stereoRig + withIMU, rigs: []int64{3}},
		"a camera with no image": {opts: stereo, script: stereoRig, without: []int{0, 2, 4, 6}, rigs: []int64{3}},
		"no reference image":     {opts: stereo, script: stereoRig, without: []int{1, 3, 5, 7}, warning: "its reference camera"},
		"not rigid":              {script: stereoRig, warning: "model 0 is written without rigs, as the cameras of rig 3 do not move together"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newScene(c.opts)
			database := dbtest.Save(t, &s.Scene)
			dbtest.Exec(t, database, c.script)
			model, meanError := trueModel(s, c.without...), 0.0
			for i := range model.Points {
				meanError += model.Points[i].Error / float64(len(model.Points))
				model.Points[i].Error *= 2 // to tell an error that was read from one that was computed
			}
			folder, written := write(t, readScene(t, database), modelfile.Options{}, model)
			folder = filepath.Join(folder, "0")
			requireWarning(t, written.Warnings, c.warning)
			images := len(model.Images) + len(c.added)
			if !slices.Equal(written.Images, []int{images}) {
				t.Errorf("Write counts %v images, want %d", written.Images, images)
			}
			if _, err := os.Stat(filepath.Join(folder, "rigs.bin")); (err == nil) != (c.rigs != nil) {
				t.Errorf("rigs.bin: %v; want the rigs %v", err, c.rigs)
			}
			requireCOLMAP38(t, folder, images, len(model.Points), meanError)

			args := []string{folder}
			if c.continues {
				args = append(args, database)
			}
			got := inPycolmap(t, args...)
			if math.Abs(got.Error-meanError) > 1e-6 || math.Abs(got.StoredError-2*meanError) > 1e-6 {
				t.Errorf("pycolmap computes an error of %v and reads %v, want %v and twice that", got.Error, got.StoredError, meanError)
			}
			if !got.Valid || len(got.Images) != images || c.rigs != nil && !slices.Equal(got.Rigs, c.rigs) {
				t.Errorf("pycolmap finds %d images and the rigs %v, valid: %v; want %d and %v", len(got.Images), got.Rigs, got.Valid, images, c.rigs)
			}
			if c.continues && got.Continued != len(s.Images) {
				t.Errorf("the mapper continued the model to %d images, want %d", got.Continued, len(s.Images))
			}
			for i, image := range s.Images {
				found, ok := got.Images[image.ID]
				centre := array(s.Poses[i].Centre)
				if ok && (found.Name != image.Name || found.Keypoints != len(image.Keypoints) || floats.Distance(found.Centre[:], centre[:], 2) > 1e-9) {
					t.Errorf("image %d is %+v, want %s with %d keypoints at %v", image.ID, found, image.Name, len(image.Keypoints), centre)
				}
			}
		})
	}
}

func readScene(t *testing.T, database string) *colmapdb.Scene {
	t.Helper()
	snapshot, err := colmapdb.Read(t.Context(), database, colmapdb.ReadOptions{})
	dbtest.Must(t, err)
	dbtest.Must(t, snapshot.Close())
	return &snapshot.Scene
}

// requireCOLMAP38 has point_filtering compute the errors anew, with limits that remove nothing.
func requireCOLMAP38(t *testing.T, folder string, images, points int, meanError float64) {
	t.Helper()
	colmap, filtered := testenv.Program(t, "colmap"), t.TempDir()
	output(t, colmap, "point_filtering", "--input_path", folder, "--output_path", filtered, "--max_reproj_error", "1e9", "--min_tri_angle", "0")
	analysis := output(t, colmap, "model_analyzer", "--path", filtered)
	for _, want := range []string{
		fmt.Sprintf("Registered images: %d\n", images), fmt.Sprintf("Points: %d\n", points), fmt.Sprintf("error: %.6fpx", meanError),
	} {
		if !strings.Contains(analysis, want) {
			t.Errorf("want %q in COLMAP's analysis:\n%s", want, analysis)
		}
	}
}

func TestDamagedRigsAreLeftOut(t *testing.T) {
	for script, want := range map[string]string{
		"DELETE FROM frame_data WHERE data_id = 10":              `image "view-0001.jpg" is in 0 frames`,
		"UPDATE frame_data SET sensor_id = 9 WHERE data_id = 10": "another camera than its frame says",
		"UPDATE frames SET rig_id = 8 WHERE frame_id = 2":        "names a rig that is not in the database",
		"INSERT INTO rig_sensors VALUES (3, 77, 0, NULL)":        "camera 77 of rig 3 is not in the database",
		"DELETE FROM rig_sensors":                                "a sensor that is not in its rig",
	} {
		s := newScene(synthetic.Options{Rig: true})
		database := dbtest.Save(t, &s.Scene)
		dbtest.Exec(t, database, stereoRig+script)
		folder, written := write(t, readScene(t, database), modelfile.Options{}, trueModel(s))
		requireWarning(t, written.Warnings, want)
		plain, _ := write(t, &s.Scene, modelfile.Options{}, trueModel(s))
		modelFiles(t, plain, "0").Require(t, "after "+script, modelFiles(t, folder, "0"))
	}
}
