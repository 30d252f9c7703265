package integration

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
)

// tagWithGPS adds a latitude, longitude and altitude to a JPEG file that has no EXIF data.
func tagWithGPS(t *testing.T, path string, position [3]float64) {
	t.Helper()
	type entry struct {
		Tag, Type    uint16
		Count, Value uint32
	}
	const (
		byteType, asciiType, longType, rationalType = 1, 2, 4, 5
		// The offsets from the TIFF header, each after a directory of 12-byte entries.
		gpsDirectory = 8 + 2 + 12 + 4
		rationals    = gpsDirectory + 2 + 6*12 + 4
	)
	side := func(value float64, positive, negative uint32) uint32 {
		if value < 0 {
			return negative
		}
		return positive
	}
	sexagesimal := func(angle float64) []uint32 {
		millis := uint32(math.Round(math.Abs(angle) * 3600_000))
		return []uint32{millis / 3600_000, 1, millis / 60_000 % 60, 1, millis % 60_000, 1000}
	}
	exif := []byte("Exif\x00\x00II*\x00")
	for _, part := range []any{
		uint32(8), uint16(1), entry{0x8825, longType, 1, gpsDirectory}, uint32(0),
		uint16(6), []entry{
			{1, asciiType, 2, side(position[0], 'N', 'S')}, {2, rationalType, 3, rationals},
			{3, asciiType, 2, side(position[1], 'E', 'W')}, {4, rationalType, 3, rationals + 24},
			{5, byteType, 1, 0}, {6, rationalType, 1, rationals + 48},
		}, uint32(0),
		sexagesimal(position[0]), sexagesimal(position[1]), []uint32{uint32(math.Round(100 * position[2])), 100},
	} {
		exif = append(exif, dbtest.Blob(part)...)
	}
	photo, err := os.ReadFile(path)
	dbtest.Must(t, err)
	size := len(exif) + 2
	dbtest.Must(t, os.WriteFile(path, slices.Concat(photo[:2], []byte{0xff, 0xe1, byte(size >> 8), byte(size)}, exif, photo[2:]), 0o644))
}

func TestPriorsFromTaggedPhotographs(t *testing.T) {
	t.Parallel()
	images := t.TempDir()
	renderPhotographs(t, images)
	// The first lies amid the others, so it is the origin. The last photograph has no tag.
	tags := [][3]float64{
		{-33.4500, -70.6600, 570}, {-33.4502, -70.6603, 571.5}, {-33.4497, -70.6599, 569},
		{-33.4510, -70.6590, 580.25}, {-33.4490, -70.6620, 565},
	}
	for i, tag := range tags {
		tagWithGPS(t, filepath.Join(images, fmt.Sprintf("view-%d.jpg", i)), tag)
	}
	old, migrated, recent := filepath.Join(t.TempDir(), "3.8.db"), filepath.Join(t.TempDir(), "migrated.db"), filepath.Join(t.TempDir(), "4.2.db")
	colmapOnDatabase(t, "feature_extractor", old, "--image_path", images, "--SiftExtraction.use_gpu", "0", "--SiftExtraction.max_image_size", "100")
	dbtest.Must(t, os.Rename(dbtest.Copy(t, old), migrated))
	encoded, err := json.Marshal(tags)
	dbtest.Must(t, err)
	want := decode[[][]float64](t, inPycolmap(t, "-c", `import json, pycolmap, sys
images, migrated, recent, tags = *sys.argv[1:4], json.loads(sys.argv[4])
pycolmap.Database.open(migrated).close()
pycolmap.extract_features(recent, images, extraction_options={"max_image_size": 100}, device="cpu")
gps = pycolmap.GPSTransform(pycolmap.GPSTransformEllipsoid.WGS84)
print(json.dumps([list(p) for p in gps.ellipsoid_to_enu(tags, *tags[0])]))`, images, migrated, recent, string(encoded)))

	for _, path := range []string{old, migrated, recent} {
		snapshot, err := colmapdb.Read(t.Context(), path, colmapdb.ReadOptions{})
		dbtest.Must(t, err)
		dbtest.Must(t, snapshot.Close())
		if len(snapshot.Images) != photographCount || snapshot.Warnings != nil {
			t.Fatalf("%s has %d images and the warnings %q", path, len(snapshot.Images), snapshot.Warnings)
		}
		for _, image := range snapshot.Images {
			var i int
			_, err := fmt.Sscanf(image.Name, "view-%d.jpg", &i)
			dbtest.Must(t, err)
			switch prior := image.Prior; {
			case (prior != nil) != (i < len(tags)):
				t.Errorf("in %s, %s has the prior %v; want one: %v", path, image.Name, prior, i < len(tags))
			case prior != nil && (floats.Distance(prior.Position[:], want[i], 2) > 0.001 || prior.Covariance != [9]float64{}):
				t.Errorf("in %s, %s has the prior %v, want %v without a covariance", path, image.Name, prior, want[i])
			}
		}
	}
}
