package colmapdb_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// COLMAP's coordinate systems.
const undefined, wgs84, cartesian = -1, 0, 1

type position = [3]float64

// priorSchemas create each version's place for priors, and store one from an
// image id, a position and a coordinate system.
var priorSchemas = map[string]struct{ create, insert string }{
	"3.10": {
		"CREATE TABLE pose_priors (image_id INTEGER PRIMARY KEY NOT NULL, position BLOB, coordinate_system INTEGER NOT NULL)",
		"INSERT INTO pose_priors VALUES (?, ?, ?)"},
	"3.11": {
		"CREATE TABLE pose_priors (image_id INTEGER PRIMARY KEY NOT NULL, position BLOB, coordinate_system INTEGER, position_covariance BLOB)",
		"INSERT INTO pose_priors VALUES (?, ?, ?, NULL)"},
	"4.0": {
		`CREATE TABLE pose_priors (pose_prior_id INTEGER PRIMARY KEY NOT NULL, corr_data_id INTEGER, corr_sensor_id INTEGER,
			corr_sensor_type INTEGER, position BLOB, position_covariance BLOB, gravity BLOB, coordinate_system INTEGER);
		INSERT INTO pose_priors VALUES (99, 2, 1, 1, zeroblob(24), NULL, NULL, 0)`, // of an IMU
		"INSERT INTO pose_priors VALUES (9 - ?1, ?1, 1, 0, ?2, NULL, NULL, ?3)"},
}

// withPriors saves a scene whose first images have priors in a version's schema.
func withPriors(t *testing.T, version string, system int, positions ...position) string {
	t.Helper()
	path := dbtest.Save(t, dbtest.Scene())
	schema, hasTable := priorSchemas[version]
	db := dbtest.Open(t, path)
	defer db.Close()
	dbtest.Run(t, db, schema.create)
	for i, p := range positions {
		if hasTable {
			dbtest.Run(t, db, schema.insert, i+1, dbtest.Blob(p), system)
		} else {
			dbtest.Run(t, db, "UPDATE images SET (prior_tx, prior_ty, prior_tz) = (?, ?, ?) WHERE image_id = ?", p[0], p[1], p[2], i+1)
		}
	}
	return path
}

// requirePriors wants no prior where a position is NaN or left out.
func requirePriors(t *testing.T, images []colmapdb.Image, tolerance float64, want ...position) {
	t.Helper()
	for i, image := range images {
		switch {
		case i >= len(want) || math.IsNaN(want[i][0]):
			if image.Prior != nil {
				t.Errorf("image %d has the prior %v, want none", image.ID, image.Prior)
			}
		case image.Prior == nil || !(floats.Distance(image.Prior.Position[:], want[i][:], 2) <= tolerance):
			t.Errorf("image %d has the prior %v, want the position %v", image.ID, image.Prior, want[i])
		}
	}
}

var (
	unset = position{math.NaN(), math.NaN(), math.NaN()}
	// At 60° north, a degree is 55,800 m to the east and 111,412 m to the north.
	site      = []position{{60, 10, 0}, {60, 10.001, 5}, {59.999, 10, -2}}
	localSite = []position{{0, 0, 0}, {55.8, 0, 5}, {0, -111.412, -2}}
)

func TestPriorsOfEverySchema(t *testing.T) {
	for _, version := range []string{"3.8", "3.10", "3.11", "4.0"} {
		t.Run(version, func(t *testing.T) {
			for _, system := range []int{wgs84, undefined} {
				requirePriors(t, read(t, withPriors(t, version, system, site[0], site[1], site[2], unset), false).Images, 0.01, localSite...)
			}
			for _, system := range []int{cartesian, undefined} {
				requirePriors(t, read(t, withPriors(t, version, system, localSite...), false).Images, 0, localSite...)
			}
		})
	}
	requirePriors(t, read(t, withPriors(t, "4.0", cartesian, site...), false).Images, 0, site...)
}

func TestCoordinateSystemFromTheValues(t *testing.T) {
	for name, c := range map[string]struct {
		positions []position
		geodetic  bool
	}{
		"near latitude and longitude 0": {[]position{{0, 0.0001, 30}, {0.0001, 0.0001, 30.2}, {0.0002, 0, 29.9}}, true},
		"a long drive":                  {[]position{{48, 11, 500}, {48.1, 11.1, 530}, {48.2, 11.3, 480}}, true},
		"a drive without altitudes":     {[]position{{48, 11, 0}, {48.1, 11.1, 0}, {48.2, 11.3, 0}}, true},
		"across the date line":          {[]position{{-17, 179.9999, 5}, {-17, -179.9999, 6}, {-17, 179.9998, 5}, {-17, -179.9998, 7}}, true},
		"mostly zeros":                  {[]position{site[0], site[1], {}, {}, {}}, true},
		"one wild":                      {[]position{site[0], site[1], site[2], {-500, 1e9, 0}}, true},
		"a room":                        {[]position{{1, 2, 1.5}, {3, 1, 1.5}, {-2, 4, 1.5}}, false},
		"a robot arm":                   {[]position{{0.1, 0.2, 0.3}, {0.2, 0.1, 0.35}, {-0.1, 0.15, 0.2}}, false},
		"a room, mostly stuck":          {[]position{{1, 2, 1}, {1, 2, 1}, {1, 2, 1}, {5, 0, 1}, {-3, 6, 2}}, false},
		"UTM":                           {[]position{{500000.1, 4649776, 30}, {500000.2, 4649776, 30}}, false},
	} {
		prior := read(t, withPriors(t, "3.8", undefined, c.positions...), false).Images[1].Prior
		if prior == nil || (prior.Position != c.positions[1]) != c.geodetic {
			t.Errorf("%s: %v is read as %v; want it converted from degrees: %v", name, c.positions[1], prior, c.geodetic)
		}
	}
}

func TestBadPriorsDoNotMoveTheOrigin(t *testing.T) {
	for name, positions := range map[string][]position{
		"zeros": {site[0], site[1], {}, {}, {0, 0, 7}},
		"wild":  {site[0], site[1], site[2], {-33, 151, 0}, {60, 10, 1e7}},
	} {
		images := read(t, withPriors(t, "4.0", wgs84, positions...), false).Images
		first, second := images[0].Prior.Position, images[1].Prior.Position
		if floats.Norm(first[:], 2) > 200 || math.Abs(second[0]-first[0]-55.8) > 0.01 || math.Abs(second[2]-first[2]-5) > 0.01 {
			t.Errorf("%s: the sound priors are at %v and %v, want them near the origin, 55.8 m east and 5 m up from each other", name, first, second)
		}
		if bad := images[3].Prior; bad == nil || floats.Norm(bad.Position[:], 2) < 6e6 {
			t.Errorf("%s: the bad prior is %v, want it thousands of kilometres away", name, bad)
		}
	}
}

func TestDamagedPriorsAreLeftOut(t *testing.T) {
	const ofFourth = " WHERE image_id = 4"
	for _, c := range []struct {
		version, script string
		warns           bool
	}{
		{"3.8", "UPDATE images SET prior_tz = NULL" + ofFourth, false},
		{"3.8", "UPDATE images SET prior_tx = 'north'" + ofFourth, false},
		{"3.8", "UPDATE images SET prior_ty = x'0000803f'" + ofFourth, false},
		{"3.8", "UPDATE images SET prior_tz = 9e999" + ofFourth, false},
		{"3.8", "UPDATE images SET prior_tx = 91" + ofFourth, true},
		{"3.11", "UPDATE pose_priors SET position = NULL" + ofFourth, false},
		{"3.11", "UPDATE pose_priors SET position = zeroblob(12)" + ofFourth, false},
		{"3.11", "UPDATE pose_priors SET position = 3" + ofFourth, false},
		{"3.11", "UPDATE pose_priors SET image_id = 77" + ofFourth, false},
		{"3.11", "UPDATE pose_priors SET coordinate_system = 1" + ofFourth, true},
		{"3.11", "UPDATE pose_priors SET coordinate_system = 9" + ofFourth, true},
		{"4.0", "UPDATE pose_priors SET corr_data_id = NULL WHERE corr_data_id = 4", false},
	} {
		t.Run(c.script, func(t *testing.T) {
			path := withPriors(t, c.version, wgs84, site[0], site[1], site[2], site[0])
			dbtest.Exec(t, path, c.script)
			snapshot := read(t, path, false)
			requirePriors(t, snapshot.Images, 0.01, localSite...)
			if (snapshot.Warnings != nil) != c.warns {
				t.Errorf("the warnings are %q; want one: %v", snapshot.Warnings, c.warns)
			}
		})
	}
}

func TestCovarianceOfPriors(t *testing.T) {
	path := withPriors(t, "3.11", wgs84, site[0], site[0], site[0], site[0], site[0])
	sound := [9]float64{4, 1, 0, 1, 4, 0, 0, 0, 9}
	for i, covariance := range []any{sound, [9]float64{math.NaN()}, [9]float64{1, 2, 0, 2, 1, 0, 0, 0, -1}, sound[:3]} {
		dbtest.Exec(t, path, "UPDATE pose_priors SET position_covariance = ? WHERE image_id = ?", dbtest.Blob(covariance), i+1)
	}
	images := read(t, path, false).Images
	for i, want := range [5][9]float64{sound} {
		if got := images[i].Prior.Covariance; got != want {
			t.Errorf("image %d has the covariance %v, want %v", i+1, got, want)
		}
	}
}

func TestPriorsInTheOldColumnsOfAMigratedFile(t *testing.T) {
	path := withPriors(t, "3.8", undefined, site[0], site[1], site[1])
	dbtest.Exec(t, path, priorSchemas["4.0"].create)
	dbtest.Exec(t, path, priorSchemas["4.0"].insert, 3, dbtest.Blob(site[2]), wgs84)
	requirePriors(t, read(t, path, false).Images, 0.01, localSite...)
}
