package colmapdb_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// quarterTurn is about the z axis. Its quaternion is (√½, 0, 0, √½).
var quarterTurn = &colmapdb.Pose{Rotation: [9]float64{0, -1, 0, 1, 0, 0, 0, 0, 1}, Translation: [3]float64{1, 2, 3}}

// refit rejects the first pair, gives the second all of a geometry and the
// third an F alone, leaves the fourth, and so on.
func refit(pair int) *colmapdb.Geometry {
	return []*colmapdb.Geometry{
		{},
		{Config: colmapdb.Calibrated, F: [9]float64{1: 2}, E: [9]float64{2: 3}, H: [9]float64{3: 4}, Pose: quarterTurn},
		{Config: colmapdb.Uncalibrated, F: [9]float64{5: 6}},
		nil,
	}[pair%4]
}

// writeGeometry changes no matches but those of rejected pairs.
func writeGeometry(t *testing.T, path string, geometry func(int) *colmapdb.Geometry) *colmapdb.Snapshot {
	t.Helper()
	snapshot := read(t, path, true)
	result := rule(func(pair int, matches []colmapdb.Match) []colmapdb.Match {
		if g := geometry(pair); g != nil && *g == (colmapdb.Geometry{}) {
			return nil
		}
		return matches
	})
	dbtest.Must(t, snapshot.Write(t.Context(), colmapdb.WriteOptions{Geometry: geometry}, result.on(snapshot)))
	return snapshot
}

func requirePose(t dbtest.T, got, want *colmapdb.Pose) {
	t.Helper()
	if (got == nil) != (want == nil) || got != nil &&
		(!floats.EqualApprox(got.Rotation[:], want.Rotation[:], 1e-12) || got.Translation != want.Translation) {
		t.Fatalf("the pose is %v, want %v", got, want)
	}
}

func TestGeometryIsUndoneInEveryFile(t *testing.T) {
	for _, c := range dbtest.Ordinary() {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			path, scene := c.Make(t)
			original := dbtest.Content(t, path)
			writeGeometry(t, path, refit)
			files := dbtest.Files(t, path)
			again := writeGeometry(t, path, refit)
			requireScene(t, &again.Scene, scene)
			files.Require(t, "after writing the same again", dbtest.Files(t, path))
			if again.Written != (colmapdb.Written{}) {
				t.Errorf("writing the same again reported %+v", again.Written)
			}
			restore(t, path)
			original.Require(t, "after Restore", dbtest.Content(t, path))
		})
	}
}

func TestGeometryHasTheFormOfTheFile(t *testing.T) {
	const (
		version4 = "PRAGMA user_version = 4020100"
		describe = `SELECT concat_ws(' ', rows > 0, config, length(F), length(E), length(H), length(tvec), hex(substr(qvec, 7, 2)))
			FROM two_view_geometries WHERE pair_id = ?`
	)
	for version, fOnly := range map[string]string{
		"PRAGMA user_version = 3800": "1 3 72 72 72 24 0000",
		"PRAGMA user_version = 3900": "1 3 72 72 72 24 F03F",
		version4:                     "1 3 72",
	} {
		path := dbtest.Save(t, dbtest.Scene())
		dbtest.Exec(t, path, version)
		written := writeGeometry(t, path, refit).Written
		for id, want := range map[int64]string{pair12: "0 0", pair13: "1 2 72 72 72 24 E63F", pair14: fOnly} {
			if got := dbtest.Value[string](t, path, "SELECT trim(("+describe+"))", id); got != want {
				t.Errorf("%s: pair %d is stored as %q, want %q", version, id, got, want)
			}
		}
		if want := (colmapdb.Written{RawReplaced: 3, VerifiedReplaced: 3, GeometryReplaced: 8, Backups: 8}); written != want {
			t.Errorf("%s: Write reported %+v, want %+v", version, written, want)
		}
		pair, want := read(t, path, false).Pairs[0], refit(1)
		requirePose(t, pair.Pose, want.Pose)
		if got := (colmapdb.Geometry{Config: pair.Config, F: pair.F, E: pair.E, H: pair.H, Pose: want.Pose}); got != *want {
			t.Errorf("%s: read back %v, want %v", version, got, want)
		}
	}
}

// The camera is as pycolmap 4.2.1 stored it.
const ownCameras = `PRAGMA user_version = 4020100;
	ALTER TABLE two_view_geometries ADD camera1 BLOB; ALTER TABLE two_view_geometries ADD camera2 BLOB;
	UPDATE two_view_geometries SET H = NULL, qvec = NULL, tvec = NULL, camera2 = unhex('07000000020000008002000000000000' ||
		'e0010000000000000104000000000000000000000000407f4000000000000074400000000000006e409a9999999999b93f')`

func TestOwnCamerasGoWithTheirGeometry(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	dbtest.Exec(t, path, ownCameras)
	original, pairs := dbtest.Content(t, path), read(t, path, false).Pairs
	const want = "<nil> &{7 2 640 480 [500 320 240 0.1] true}"
	if got := fmt.Sprint(pairs[0].Cameras[0], pairs[0].Cameras[1]); got != want {
		t.Errorf("read the cameras %s, want %s", got, want)
	}
	writeGeometry(t, path, func(pair int) *colmapdb.Geometry {
		if p := pairs[pair]; pair >= 4 {
			return &colmapdb.Geometry{Config: colmapdb.Watermark, F: p.F, E: p.E}
		}
		return refit(pair)
	})
	if got := dbtest.Value[string](t, path, "SELECT group_concat(camera2 NOT NULL, '') FROM two_view_geometries"); got != "0001111111" {
		t.Errorf("the pairs that still have a camera are %s", got)
	}
	if got := read(t, path, true).Pairs[1].Cameras; fmt.Sprint(got[0], got[1]) != want {
		t.Errorf("the original cameras are %v", got)
	}
	restore(t, path)
	original.Require(t, "after Restore", dbtest.Content(t, path))
}

func TestStoredPoses(t *testing.T) {
	noTurn := [9]float64{1, 0, 0, 0, 1, 0, 0, 0, 1}
	for name, c := range map[string]struct {
		qvec, tvec []float64
		want       *colmapdb.Pose
	}{
		"zero quaternion":    {[]float64{0, 0, 0, 0}, []float64{1, 2, 3}, nil},
		"identity":           {[]float64{1, 0, 0, 0}, []float64{0, 0, 0}, nil},
		"not finite":         {[]float64{1, 0, 0, 0}, []float64{math.NaN(), 0, 0}, nil},
		"too short":          {[]float64{1, 0, 1}, []float64{1, 2, 3}, nil},
		"translation alone":  {[]float64{1, 0, 0, 0}, []float64{1, 0, 0}, &colmapdb.Pose{Rotation: noTurn, Translation: [3]float64{1}}},
		"rotation alone":     {[]float64{1, 0, 0, 1}, []float64{0, 0, 0}, &colmapdb.Pose{Rotation: quarterTurn.Rotation}},
		"not of unit length": {[]float64{-3, 0, 0, -3}, []float64{1, 2, 3}, quarterTurn},
	} {
		t.Run(name, func(t *testing.T) {
			path := dbtest.Save(t, dbtest.Scene())
			dbtest.Exec(t, path, "UPDATE two_view_geometries SET qvec = ?, tvec = ?", dbtest.Blob(c.qvec), dbtest.Blob(c.tvec))
			requirePose(t, read(t, path, false).Pairs[0].Pose, c.want)
		})
	}
}

func TestAnyRotationIsReadBack(t *testing.T) {
	dbtest.Check(t, 5, func(rt *rapid.T) {
		scene := dbtest.Scene()
		for i := range scene.Pairs {
			axis := [...]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}, {X: 1, Y: -2, Z: rapid.Float64Range(-9, 9).Draw(rt, "z")}}[i%4]
			angle := rapid.OneOf(rapid.Just(math.Pi), rapid.Float64Range(0, 2*math.Pi)).Draw(rt, "angle")
			rotation := r3.NewRotation(angle, axis).Mat().RawMatrix().Data
			scene.Pairs[i].Pose = &colmapdb.Pose{Rotation: [9]float64(rotation), Translation: [3]float64{1}}
		}
		for i, pair := range read(rt, dbtest.Save(rt, scene), false).Pairs {
			requirePose(rt, pair.Pose, scene.Pairs[i].Pose)
		}
	})
}

func TestPoseThatIsNotFiniteWritesNothing(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	files, snapshot := dbtest.Files(t, path), read(t, path, true)
	opts := colmapdb.WriteOptions{Geometry: func(int) *colmapdb.Geometry {
		return &colmapdb.Geometry{Pose: &colmapdb.Pose{Rotation: [9]float64{math.NaN()}}}
	}}
	requireError(t, snapshot.Write(t.Context(), opts, rule(keepAll).on(snapshot)), colmapdb.ErrBadInput, "not finite")
	files.Require(t, "after the refusal", dbtest.Files(t, path))
}

func TestRigs(t *testing.T) {
	path := dbtest.Save(t, dbtest.Scene())
	// Rig 1 has three cameras, of which one has no pose. Rig 2 has a camera and an IMU.
	dbtest.Exec(t, path, `CREATE TABLE rigs (rig_id INTEGER PRIMARY KEY, ref_sensor_id, ref_sensor_type);
		CREATE TABLE rig_sensors (rig_id, sensor_id, sensor_type, sensor_from_rig);
		CREATE TABLE frames (frame_id INTEGER PRIMARY KEY, rig_id);
		CREATE TABLE frame_data (frame_id, data_id, sensor_id, sensor_type);
		INSERT INTO rigs VALUES (1, 1, 0), (2, 4, 0);
		INSERT INTO rig_sensors VALUES (1, 2, 0, ?), (1, 3, 0, NULL), (2, 1, 1, NULL);
		INSERT INTO frames VALUES (7, 1), (8, 2);
		INSERT INTO frame_data VALUES (7, 1, 1, 0), (7, 2, 2, 0), (7, 3, 3, 0), (8, 4, 4, 0), (8, 5, 1, 1), (7, 99, 1, 0)`,
		dbtest.Blob([]float64{1, 0, 0, 1, 1, 2, 3}))
	snapshot := read(t, path, false)
	images := snapshot.Images
	for i, want := range []*colmapdb.Pose{{Rotation: [9]float64{1, 0, 0, 0, 1, 0, 0, 0, 1}}, quarterTurn, nil} {
		if images[i].Rig == nil || images[i].Rig.Frame != 7 || images[i].Rig.Rig != 1 {
			t.Fatalf("image %d has the place %v, want one in frame 7 of rig 1", i, images[i].Rig)
		}
		requirePose(t, images[i].Rig.CamFromRig, want)
	}
	for _, image := range images[3:] {
		if image.Rig != nil {
			t.Errorf("image %d has the place %v, want none", image.ID, image.Rig)
		}
	}
	if got, want := fmt.Sprint(snapshot.Frames), "[{7 1 [{{0 1} 1} {{0 1} 99} {{0 2} 2} {{0 3} 3}]} {8 2 [{{0 4} 4} {{1 1} 5}]}]"; got != want {
		t.Errorf("the frames are %s, want %s", got, want)
	}
	if got, want := fmt.Sprint(snapshot.Rigs[1:]), "[{2 {0 4} [{{1 1} <nil>}]}]"; got != want {
		t.Errorf("the rigs after the first are %s, want %s", got, want)
	}
}
