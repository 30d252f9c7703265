package colmapdb

import (
	"cmp"
	"context"
	"fmt"
)

// colmap38 is an empty database as COLMAP 3.8 lays it out. Later versions migrate it.
const colmap38 = `
CREATE TABLE cameras (camera_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, model INTEGER NOT NULL,
	width INTEGER NOT NULL, height INTEGER NOT NULL, params BLOB, prior_focal_length INTEGER NOT NULL);
CREATE TABLE images (image_id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, name TEXT NOT NULL UNIQUE,
	camera_id INTEGER NOT NULL, prior_qw REAL, prior_qx REAL, prior_qy REAL, prior_qz REAL,
	prior_tx REAL, prior_ty REAL, prior_tz REAL,
	CONSTRAINT image_id_check CHECK(image_id >= 0 AND image_id < 2147483647),
	FOREIGN KEY(camera_id) REFERENCES cameras(camera_id));
CREATE UNIQUE INDEX index_name ON images(name);
CREATE TABLE keypoints (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL,
	data BLOB, FOREIGN KEY(image_id) REFERENCES images(image_id) ON DELETE CASCADE);
CREATE TABLE descriptors (image_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL,
	data BLOB, FOREIGN KEY(image_id) REFERENCES images(image_id) ON DELETE CASCADE);
CREATE TABLE matches (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL, data BLOB);
CREATE TABLE two_view_geometries (pair_id INTEGER PRIMARY KEY NOT NULL, rows INTEGER NOT NULL, cols INTEGER NOT NULL,
	data BLOB, config INTEGER NOT NULL, F BLOB, E BLOB, H BLOB, qvec BLOB, tvec BLOB);
PRAGMA user_version = 3800`

// Create saves a scene as a new COLMAP 3.8 database, which has no place for
// rigs, for a pair's own cameras, or for a prior's covariance and coordinate
// system, and gets no descriptors. The file appears only when complete, and
// never replaces another.
func Create(ctx context.Context, path string, scene *Scene) error {
	if err := checkScene(scene); err != nil {
		return explain(path, err, ErrBadInput)
	}
	return explain(path, publish(ctx, path, func(temporary string) error {
		return editScratch(ctx, temporary, func(c *conn) error {
			if err := c.run(colmap38); err != nil {
				return err
			}
			if err := insertImages(ctx, c, scene); err != nil {
				return err
			}
			return insertPairs(ctx, c, scene)
		})
	}), ErrWrite)
}

// check verifies the indices and the order of a scene that Read did not make.
func checkScene(s *Scene) error {
	previous := int64(-1)
	for i, image := range s.Images {
		if image.ID <= previous || image.ID >= pairBase {
			return fmt.Errorf("image %d has id %d, but ids must rise from 0 to at most %d", i, image.ID, pairBase-1)
		}
		if image.Camera < -1 || image.Camera >= len(s.Cameras) {
			return fmt.Errorf("image %d names camera %d of %d", i, image.Camera, len(s.Cameras))
		}
		previous = image.ID
	}
	for i := range s.Pairs {
		pair := &s.Pairs[i]
		if pair.Image1 < 0 || pair.Image1 >= pair.Image2 || pair.Image2 >= len(s.Images) {
			return fmt.Errorf("pair %d names images %d and %d of %d, which must be in order",
				i, pair.Image1, pair.Image2, len(s.Images))
		}
		if err := cmp.Or(checkRange(s, pair, pair.Matches), checkRange(s, pair, pair.Outliers)); err != nil {
			return err
		}
	}
	return nil
}

func insertImages(ctx context.Context, c *conn, scene *Scene) error {
	for _, camera := range scene.Cameras {
		if err := c.exec("INSERT INTO cameras VALUES (?, ?, ?, ?, ?, ?)", camera.ID, camera.Model,
			camera.Width, camera.Height, encodeFloats(camera.Params), camera.PriorFocalLength); err != nil {
			return err
		}
	}
	for _, image := range scene.Images {
		if err := ctx.Err(); err != nil {
			return err
		}
		camera := int64(-1)
		if image.Camera >= 0 {
			camera = scene.Cameras[image.Camera].ID
		}
		var x, y, z any
		if prior := image.Prior; prior != nil {
			x, y, z = prior.Position[0], prior.Position[1], prior.Position[2]
		}
		if err := c.exec("INSERT INTO images (image_id, name, camera_id, prior_tx, prior_ty, prior_tz) VALUES (?, ?, ?, ?, ?, ?)",
			image.ID, image.Name, camera, x, y, z); err != nil {
			return err
		}
		if err := c.exec("INSERT INTO keypoints VALUES (?, ?, 2, ?)",
			image.ID, len(image.Keypoints), appendKeypoints(nil, image.Keypoints)); err != nil {
			return err
		}
	}
	return nil
}

func insertPairs(ctx context.Context, c *conn, scene *Scene) error {
	for i, pair := range scene.Pairs {
		if err := ctx.Err(); err != nil {
			return err
		}
		id, data := idOfPair(scene, i), appendMatches(nil, pair.Matches)
		raw := appendMatches(data, pair.Outliers)
		if err := c.exec("INSERT INTO matches VALUES (?, ?, 2, ?)", id, len(raw)/matchSize, raw); err != nil {
			return err
		}
		if !scene.Verified {
			continue
		}
		qvec, tvec := make([]byte, quaternionSize), make([]byte, translationSize)
		if pair.Pose != nil {
			qvec, tvec = encodePose(pair.Pose)
		}
		if err := c.exec("INSERT INTO two_view_geometries VALUES (?, ?, 2, ?, ?, ?, ?, ?, ?, ?)",
			id, len(pair.Matches), data, pair.Config,
			encodeFloats(pair.F[:]), encodeFloats(pair.E[:]), encodeFloats(pair.H[:]), qvec, tvec); err != nil {
			return err
		}
	}
	return nil
}
