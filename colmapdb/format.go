package colmapdb

import (
	"bytes"
	"crypto/sha256"
	"database/sql"
	"slices"
	"strings"
)

// This file and backup.go define the qsync_* tables, which docs/backup-format.md
// specifies. Files in this format exist: any change to it needs a new version.

const formatVersion = 2

// The tables of backups are made before the pairs are written, and the others after.
// A page that is changed twice in a long transaction has SQLite checksum its log again.
const (
	createBackupTables = `
CREATE TABLE IF NOT EXISTS qsync_set_aside (number INTEGER PRIMARY KEY NOT NULL,
	pair_id INTEGER NOT NULL, backup BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS qsync_pairs (pair_id INTEGER PRIMARY KEY NOT NULL, backup BLOB NOT NULL)`
	resetOtherTables = `
CREATE TABLE IF NOT EXISTS qsync_images (image_id INTEGER PRIMARY KEY NOT NULL,
	keypoints INTEGER NOT NULL, digest BLOB NOT NULL);
DELETE FROM qsync_images;
CREATE TABLE IF NOT EXISTS qsync_format (version INTEGER NOT NULL);
DELETE FROM qsync_format;
INSERT INTO qsync_format VALUES (2)`
)

// formatTables lists the tables that each version has beside qsync_format.
var formatTables = map[int64][]string{
	1: {"qsync_keypoints", "qsync_matches", "qsync_two_view_geometries"},
	2: {"qsync_images", "qsync_pairs", "qsync_set_aside"},
}

func dropTables(c *conn, tables ...string) error {
	return c.run("DROP TABLE " + strings.Join(tables, "; DROP TABLE "))
}

// readFormat returns the version of the file's qsync_* tables, or 0 if it has
// none. It refuses any that this release cannot read.
func readFormat(c *conn, s schema) (int64, error) {
	present := func(table string) bool { return s[table] != nil }
	if !slices.ContainsFunc(slices.Concat([]string{"qsync_format"}, formatTables[1], formatTables[2]), present) {
		return 0, nil
	}
	cause := "there is no valid version in qsync_format"
	if s.has("qsync_format", "version") {
		version, err := value[sql.NullInt64](c, "SELECT max(CAST(version AS INTEGER)) FROM qsync_format")
		tables := formatTables[version.Int64]
		missing := slices.DeleteFunc(slices.Clone(tables), present)
		switch {
		case err != nil:
			return 0, err
		case version.Int64 > formatVersion:
			return 0, fail(ErrBadInput, "its qsync_* tables have format version %d, and this qsync reads up to version %d; "+
				"use a newer qsync", version.Int64, formatVersion)
		case len(missing) > 0:
			cause = "table " + missing[0] + " is missing"
		case tables != nil:
			return version.Int64, nil
		}
	}
	return 0, fail(ErrBadInput, "its qsync_* tables are damaged: %s; use an intact copy, "+
		"or drop them all to keep the matches as they are now", cause)
}

// A digest is the first half of a SHA-256 hash.
type digest [sha256.Size / 2]byte

func digestOf(data []byte) digest {
	hash := sha256.Sum256(data)
	return digest(hash[:len(digest{})])
}

// storedDigest also takes the whole hashes of version 1.
func storedDigest(stored []byte) (d digest) {
	copy(d[:], stored)
	return d
}

// keypointsDigest covers the positions alone, which fix what an index means.
func keypointsDigest(keypoints []Keypoint) digest {
	hash := sha256.New()
	var buffer [4096]byte
	for chunk := range slices.Chunk(keypoints, len(buffer)/(2*cellSize)) {
		hash.Write(appendKeypoints(buffer[:0], chunk))
	}
	return storedDigest(hash.Sum(nil))
}

// The stand-ins for the digest of matches where there is no blob. qsync writes
// no matches as a blob of no bytes and COLMAP as NULL, which tells who did.
var (
	noRowDigest = digest{}
	nullDigest  = digest{1}
)

func (r *row) matchesDigest() digest {
	switch {
	case !r.exists:
		return noRowDigest
	case r.data.value == nil:
		return nullDigest
	}
	return digestOf(r.data.bytes())
}

// matchesDigests hashes once where both rows hold the same matches.
func (rows *pairRows) matchesDigests() (digests [len(sides)]digest) {
	raw, verified := &rows[rawSide], &rows[verifiedSide]
	digests[rawSide] = raw.matchesDigest()
	if raw.count() > 0 && bytes.Equal(raw.data.bytes(), verified.data.bytes()) {
		digests[verifiedSide] = digests[rawSide]
	} else {
		digests[verifiedSide] = verified.matchesDigest()
	}
	return digests
}

// geometryDigest covers F, E, H, qvec and tvec. All the ways to say "unset"
// count as one, because COLMAP turns one into another when it opens an older file.
func (r *row) geometryDigest() digest {
	text := make([]byte, 0, 512)
	for column, c := range r.geometry[:columnCamera1] {
		blob := c.bytes()
		if isUnset(column, blob) {
			blob = nil
		}
		text = append(le.AppendUint32(text, uint32(len(blob))), blob...)
	}
	return digestOf(text)
}
