package dbtest

import (
	"context"
	"math"
	"path/filepath"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

// Scene returns a small scene with conflicts. Its five images have the ids 1
// to 5, and all ten of its pairs are verified.
func Scene() *colmapdb.Scene {
	return &synthetic.New(synthetic.Options{
		Seed: 1, Images: 5, Points: 150, Noise: 0.3, WrongShare: 0.1, Mistakes: synthetic.Conflicting,
	}).Scene
}

// Save writes a scene into a new folder in WAL mode, as COLMAP 3.8 would, and
// returns the path.
func Save(t T, scene *colmapdb.Scene) string {
	t.Helper()
	path := filepath.Join(Folder(t), "database.db")
	Must(t, colmapdb.Create(context.Background(), path, scene))
	Exec(t, path, "PRAGMA journal_mode = WAL")
	return path
}

// A Case is one way in which a real program's database differs from Scene.
type Case struct {
	Name string
	// Before changes the scene before it is saved, and SQL the file afterwards.
	Before func(*colmapdb.Scene)
	SQL    string
	// After changes the saved scene into what the file then holds.
	After func(*colmapdb.Scene)
	// Edit is for a change to the file that needs values from the scene.
	Edit func(t T, path string, scene *colmapdb.Scene)
	// Warning is the start of the only warning that the file deserves.
	Warning string
}

// Make returns the case's file, and the scene that is in it.
func (c Case) Make(t T) (string, *colmapdb.Scene) {
	t.Helper()
	scene := Scene()
	if c.Before != nil {
		c.Before(scene)
	}
	path := Save(t, scene)
	if c.Edit != nil {
		c.Edit(t, path, scene)
	}
	if c.SQL != "" {
		Exec(t, path, c.SQL)
	}
	if c.After != nil {
		c.After(scene)
	}
	return path, scene
}

// Ordinary returns the kinds of database that have to work.
func Ordinary() []Case { return slices.Concat(layouts, fillings, scenes, skips) }

func eachPair(change func(*colmapdb.Pair)) func(*colmapdb.Scene) {
	return func(s *colmapdb.Scene) {
		for i := range s.Pairs {
			change(&s.Pairs[i])
		}
	}
}

func geometry(matrix [9]float64) func(*colmapdb.Scene) {
	return eachPair(func(p *colmapdb.Pair) { p.F, p.E, p.H = matrix, matrix, matrix })
}

var noGeometry = geometry([9]float64{})

func rawOnly(s *colmapdb.Scene) {
	noGeometry(s)
	eachPair(func(p *colmapdb.Pair) { p.Config = colmapdb.Undefined })(s)
	s.Verified = false
}

func dropPairs(drop func(colmapdb.Pair) bool) func(*colmapdb.Scene) {
	return func(s *colmapdb.Scene) { s.Pairs = slices.DeleteFunc(s.Pairs, drop) }
}

func dropFirstPair(s *colmapdb.Scene) { s.Pairs = s.Pairs[1:] }

var dropLastImagesPairs = dropPairs(func(p colmapdb.Pair) bool { return p.Image2 == 4 })

func keypointColumns(cols int) func(T, string, *colmapdb.Scene) {
	return func(t T, path string, s *colmapdb.Scene) {
		for _, image := range s.Images {
			var values []float32
			for _, k := range image.Keypoints {
				values = append(values, []float32{k.X, k.Y, 1.5, 0.25, -0.25, 1.5}[:cols]...)
			}
			Exec(t, path, "UPDATE keypoints SET cols = ?, data = ? WHERE image_id = ?", cols, Blob(values), image.ID)
		}
	}
}

const (
	dropPose = "ALTER TABLE two_view_geometries DROP qvec; ALTER TABLE two_view_geometries DROP tvec;"
	// Layout2017 turns a saved scene into a database of COLMAP 3.3.
	Layout2017 = dropPose + `ALTER TABLE two_view_geometries DROP F; ALTER TABLE two_view_geometries DROP E;
		ALTER TABLE two_view_geometries DROP H; ALTER TABLE two_view_geometries RENAME TO inlier_matches;
		PRAGMA user_version = 0;`
	dropPriors = `ALTER TABLE images DROP prior_qw; ALTER TABLE images DROP prior_qx; ALTER TABLE images DROP prior_qy;
		ALTER TABLE images DROP prior_qz; ALTER TABLE images DROP prior_tx; ALTER TABLE images DROP prior_ty;
		ALTER TABLE images DROP prior_tz;`
)

var layouts = []Case{
	{Name: "COLMAP 3.8"},
	{Name: "inlier_matches", SQL: Layout2017, After: noGeometry},
	{Name: "COLMAP 3.6", SQL: dropPose + "PRAGMA user_version = 3600"},
	{Name: "COLMAP 3.11", SQL: dropPriors + `PRAGMA user_version = 3900;
		CREATE TABLE pose_priors (image_id INTEGER PRIMARY KEY, position, coordinate_system, position_covariance);
		INSERT INTO pose_priors VALUES (1, zeroblob(24), -1, NULL)`,
		After: func(s *colmapdb.Scene) { s.Images[0].Prior = &colmapdb.PositionPrior{} }},
	{Name: "COLMAP 4 with rigs and frames", SQL: dropPriors + `PRAGMA user_version = 4020000;
		CREATE TABLE rigs (rig_id INTEGER PRIMARY KEY AUTOINCREMENT, ref_sensor_id, ref_sensor_type);
		CREATE TABLE frames (frame_id INTEGER PRIMARY KEY AUTOINCREMENT, rig_id REFERENCES rigs ON DELETE CASCADE);
		CREATE TABLE frame_data (frame_id REFERENCES frames ON DELETE CASCADE, data_id, sensor_id, sensor_type);
		INSERT INTO rigs VALUES (1, 1, 0); INSERT INTO frames SELECT image_id, 1 FROM images;
		INSERT INTO frame_data SELECT image_id, image_id, 1, 0 FROM images;
		ALTER TABLE descriptors ADD type INTEGER; ALTER TABLE two_view_geometries ADD camera1 BLOB;
		ALTER TABLE two_view_geometries ADD camera2 BLOB; UPDATE two_view_geometries SET qvec = NULL, tvec = NULL`},
	{Name: "later columns in another order", SQL: `ALTER TABLE matches RENAME TO old;
		CREATE TABLE matches ("score ""x""" REAL, data BLOB, cols INTEGER, rows INTEGER, pair_id INTEGER PRIMARY KEY);
		INSERT INTO matches SELECT 0.5, data, cols, rows, pair_id FROM old; DROP TABLE old;
		ALTER TABLE two_view_geometries ADD later; UPDATE two_view_geometries SET later = x'00ff'`},
	{Name: "keypoints of 4 columns", Edit: keypointColumns(4)},
	{Name: "keypoints of 6 columns", Edit: keypointColumns(6)},
	{Name: "no table of descriptors", SQL: "DROP TABLE descriptors"},
	{Name: "descriptors without their data", SQL: "INSERT INTO descriptors SELECT image_id, rows, 128, NULL FROM keypoints"},
	{Name: "rollback journal", SQL: "PRAGMA journal_mode = DELETE"},
	{Name: "auto_vacuum and large pages",
		SQL: "PRAGMA journal_mode = DELETE; PRAGMA auto_vacuum = FULL; PRAGMA page_size = 16384; VACUUM; PRAGMA journal_mode = WAL"},
}

var fillings = []Case{
	{Name: "raw matches only", Before: rawOnly},
	{Name: "no table of verified matches", Before: rawOnly, SQL: "DROP TABLE two_view_geometries"},
	{Name: "every verification failed", SQL: "UPDATE two_view_geometries SET rows = 0, data = NULL, config = 0", After: rawOnly},
	{Name: "verified matches only", SQL: "DELETE FROM matches"},
	{Name: "no table of raw matches", SQL: "DROP TABLE matches"},
	{Name: "more verified than raw", SQL: "UPDATE matches SET rows = 3, data = substr(data, 1, 24)"},
	{Name: "empty raw rows", SQL: "UPDATE matches SET rows = 0, data = iif(pair_id % 2, NULL, x'')"},
	{Name: "NULL geometry", SQL: "UPDATE two_view_geometries SET (F, E, H, qvec, tvec) = (NULL, NULL, NULL, NULL, NULL)", After: noGeometry},
	{Name: "zero-length geometry", SQL: "UPDATE two_view_geometries SET (F, E, H, qvec, tvec) = (x'', x'', x'', x'', x'')", After: noGeometry},
	{Name: "zero geometry", Before: noGeometry},
	{Name: "identity geometry", Before: geometry([9]float64{1, 0, 0, 0, 1, 0, 0, 0, 1})},
	{Name: "geometry that is not finite", Before: geometry([9]float64{math.NaN(), 1, math.Inf(1), 0, math.Inf(-1)})},
	{Name: "config 0 with inliers", Before: eachPair(func(p *colmapdb.Pair) { p.Config = colmapdb.Undefined })},
	{Name: "every config and unknown ones", Before: func(s *colmapdb.Scene) {
		for i := range s.Pairs {
			s.Pairs[i].Config = colmapdb.Config(i + 1)
		}
	}},
	{Name: "config as a NumPy integer", SQL: "UPDATE two_view_geometries SET config = x'0200000000000000'",
		After: eachPair(func(p *colmapdb.Pair) { p.Config = colmapdb.Undefined })},
	{Name: "image sizes as floats", SQL: "UPDATE cameras SET width = width + 0.5"},
	{Name: "empty row as NULL", After: dropFirstPair,
		SQL: "UPDATE two_view_geometries SET rows = 0, data = NULL, config = 0 WHERE pair_id = 2147483649"},
	{Name: "empty row as a zero-length blob", After: dropFirstPair,
		SQL: "UPDATE two_view_geometries SET rows = 0, cols = 0, data = x'' WHERE pair_id = 2147483649"},
}

var scenes = []Case{
	{Name: "repeated matches", Before: eachPair(func(p *colmapdb.Pair) { p.Matches = append(p.Matches, p.Matches[:5]...) })},
	{Name: "one-to-many matches", Before: eachPair(func(p *colmapdb.Pair) {
		p.Matches = append(p.Matches, colmapdb.Match{p.Matches[0][0], p.Matches[1][1]})
	})},
	{Name: "pairs under 15 inliers", Before: eachPair(func(p *colmapdb.Pair) {
		if p.Image1 == 0 {
			p.Matches = p.Matches[:3*p.Image2]
		}
	})},
	{Name: "no cycle", Before: dropPairs(func(p colmapdb.Pair) bool { return p.Image2 != p.Image1+1 })},
	{Name: "one image", Before: func(s *colmapdb.Scene) { s.Images, s.Pairs, s.Verified = s.Images[:1], nil, false }},
	{Name: "no images", Before: func(s *colmapdb.Scene) { *s = colmapdb.Scene{} }},
	{Name: "no matches", Before: func(s *colmapdb.Scene) { s.Pairs, s.Verified = nil, false }},
	{Name: "image with no keypoints", Before: func(s *colmapdb.Scene) {
		dropLastImagesPairs(s)
		s.Images[4].Keypoints = nil
	}},
	{Name: "image with no row of keypoints", Before: dropLastImagesPairs, SQL: "DELETE FROM keypoints WHERE image_id = 5",
		After: func(s *colmapdb.Scene) { s.Images[4].Keypoints = nil }},
	{Name: "keypoints that are not finite", Before: func(s *colmapdb.Scene) {
		copy(s.Images[1].Keypoints, []colmapdb.Keypoint{{X: float32(math.NaN())}, {Y: float32(math.Inf(1))}, {X: -1e30}})
	}},
	{Name: "image ids with gaps", Before: func(s *colmapdb.Scene) {
		for i, id := range []int64{0, 7, 65536, 1<<31 - 3, 1<<31 - 2} {
			s.Images[i].ID = id
		}
	}},
	{Name: "image names that are not text", Before: func(s *colmapdb.Scene) {
		for i, name := range []string{"caf\xe9.jpg", "\x1b[2J\a.jpg", "two\nlines\x00.jpg", "'; DROP TABLE images; --", "\u202egpj.exe"} {
			s.Images[i].Name = name
		}
	}},
	{Name: "camera models 0 to 4", Before: cameras(0, 3, 4, 4, 5, 8)},
	{Name: "camera models 5 to 9", Before: cameras(5, 8, 12, 5, 4, 5)},
	{Name: "camera models 10 to 14", Before: cameras(10, 12, 16, 4, 5, 3)},
	{Name: "camera models from 15", Before: cameras(15, 4, 6, 2, 7, 9)},
	{Name: "unknown camera models", Before: cameras(1000, 0, 1, 4, 8, 30)},
	{Name: "too few camera parameters", Before: cameras(0, 0, 1, 2, 3, 4)},
}

// cameras gives the images consecutive models, with the given numbers of parameters.
func cameras(firstModel int, counts ...int) func(*colmapdb.Scene) {
	return func(s *colmapdb.Scene) {
		camera := s.Cameras[0]
		params := append(slices.Clone(camera.Params), make([]float64, slices.Max(counts))...)
		s.Cameras = nil
		for i, count := range counts {
			camera.ID, camera.Model, camera.Params = int64(i+1), firstModel+i, params[:count]
			s.Cameras, s.Images[i].Camera = append(s.Cameras, camera), i
		}
	}
}

var skips = []Case{
	{Name: "self-pair", Warning: "skipped pairs of an image with itself: 1 ",
		SQL: "INSERT INTO two_view_geometries (pair_id, rows, cols, data, config) VALUES (2147483648, 1, 2, x'0000000001000000', 2)"},
	{Name: "larger image first", Warning: "skipped pairs whose id has the larger image first: 1 ",
		SQL: "INSERT INTO two_view_geometries (pair_id, rows, cols, data, config) VALUES (4294967295, 1, 2, zeroblob(8), 2)"},
	{Name: "indices out of range", Warning: "skipped matches whose keypoint index is out of range: 20 ",
		Edit: func(t T, path string, s *colmapdb.Scene) {
			for _, p := range s.Pairs {
				image1, image2 := s.Images[p.Image1], s.Images[p.Image2]
				beyond := []colmapdb.Match{{uint32(len(image1.Keypoints)), 0}, {0, math.MaxUint32}}
				SetMatches(t, path, "two_view_geometries", PairID(image1.ID, image2.ID), append(beyond, p.Matches...))
			}
		}},
	{Name: "deleted image", Warning: "skipped pairs that name a deleted image: 4 ",
		SQL: "DELETE FROM images WHERE image_id = 5", After: func(s *colmapdb.Scene) {
			dropLastImagesPairs(s)
			s.Images = s.Images[:4]
		}},
	{Name: "deleted camera", Warning: "images whose camera is missing: 1 ",
		Before: func(s *colmapdb.Scene) { s.Images[2].Camera = -1 }},
}
