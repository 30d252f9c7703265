package colmapdb

import (
	"bytes"
	"crypto/sha256"
	"database/sql"
	"slices"
	"strings"
)

// This file defines the qsync_* tables, which docs/database.md specifies.
// Files in this format exist: any change to it needs a new version.

const formatVersion = 1

// keptColumns have no type where they hold COLMAP's values, so that SQLite
// converts none. The blob comes last, so that the rest is cheap to read.
const keptColumns = `(pair_id INTEGER PRIMARY KEY NOT NULL, written_digest BLOB NOT NULL,
	geometry_digest BLOB, existed INTEGER NOT NULL, config, rows, cols, data)`

const createFormat = `
CREATE TABLE qsync_format (version INTEGER NOT NULL);
CREATE TABLE qsync_keypoints (image_id INTEGER PRIMARY KEY NOT NULL, digest BLOB NOT NULL);
CREATE TABLE qsync_matches ` + keptColumns + `;
CREATE TABLE qsync_two_view_geometries ` + keptColumns

var formatTables = []string{"qsync_format", "qsync_keypoints", "qsync_matches", "qsync_two_view_geometries"}

func createFormatTables(c *conn) error {
	if err := c.run(createFormat); err != nil {
		return err
	}
	_, err := c.exec("INSERT INTO qsync_format VALUES (?)", formatVersion)
	return err
}

func dropFormatTables(c *conn) error {
	return c.run("DROP TABLE " + strings.Join(formatTables, "; DROP TABLE "))
}

// checkFormat tells whether the file has qsync's tables, and refuses any that
// this version cannot read.
func checkFormat(c *conn, s schema) (bool, error) {
	missing := slices.DeleteFunc(slices.Clone(formatTables), func(table string) bool { return s[table] != nil })
	if len(missing) == len(formatTables) {
		return false, nil
	}
	cause := "there is no valid version in qsync_format"
	if slices.Contains(s["qsync_format"], "version") {
		version, err := value[sql.NullInt64](c, "SELECT max(CAST(version AS INTEGER)) FROM qsync_format")
		switch {
		case err != nil:
			return false, err
		case version.Int64 > formatVersion:
			return false, fail(ErrBadInput, "its qsync_* tables have format version %d, and this qsync reads version %d; "+
				"use a newer qsync", version.Int64, formatVersion)
		case version.Int64 == formatVersion && len(missing) == 0:
			return true, nil
		case version.Int64 == formatVersion:
			cause = "table " + missing[0] + " is missing"
		}
	}
	return false, fail(ErrBadInput, "its qsync_* tables are damaged: %s; use an intact copy, "+
		"or drop them all to keep the matches as they are now", cause)
}

type digest [sha256.Size]byte

func (d digest) equals(stored []byte) bool { return bytes.Equal(d[:], stored) }

// keypointsDigest covers the positions alone, which fix what an index means.
func keypointsDigest(keypoints []Keypoint) digest {
	return sha256.Sum256(appendKeypoints(make([]byte, 0, 2*cellSize*len(keypoints)), keypoints))
}

// geometryDigest covers F, E, H, qvec and tvec. All the ways to say "unset"
// count as one, because COLMAP turns one into another when it opens an older file.
func (r *pairRow) geometryDigest() digest {
	text := make([]byte, 0, 512)
	for i, blob := range r.geometry {
		if isUnset(geometryColumns[i], blob) {
			blob = nil
		}
		text = append(le.AppendUint32(text, uint32(len(blob))), blob...)
	}
	return sha256.Sum256(text)
}

func isUnset(column string, blob []byte) bool {
	values, err := decodeFloats(blob)
	if column == "qvec" && len(values) > 0 && values[0] == 1 {
		values = values[1:]
	}
	return err == nil && !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}
