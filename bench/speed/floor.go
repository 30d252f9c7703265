//go:build linux

package main

import (
	"cmp"
	"database/sql"
	"errors"
	"net/url"
	"runtime"
	"slices"
	"time"

	_ "github.com/mattn/go-sqlite3" // the driver that qsync uses

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// A floor is the seconds that SQLite needs for the bytes of the stages read and write
// with nothing else to do, through the same driver and with the same care for the disk.
type floor struct{ read, write float64 }

// toFloor is the time of one of those two stages over its floor.
func (s *shape) toFloor(stage string) float64 {
	return s.stage(stage) / judge.Median(s.floors, func(f floor) float64 {
		if stage == "read" {
			return f.read
		}
		return f.write
	})
}

// floorOf reads a scratch copy of the original database, and then turns it into
// the synchronized one. It returns the seconds of each.
func floorOf(original, synchronized, scratch string) (read, write float64, err error) {
	changes, err := loadChanges(original, synchronized)
	if err != nil {
		return 0, 0, err
	}
	if err := judge.Copy(original, scratch); err != nil {
		return 0, 0, err
	}
	began := time.Now()
	db, err := openDatabase(scratch)
	if err != nil {
		return 0, 0, err
	}
	defer db.Close()
	if err := readAll(db); err != nil {
		return 0, 0, err
	}
	read, began = time.Since(began).Seconds(), time.Now()
	err = errors.Join(changes.store(db), db.Close())
	return read, time.Since(began).Seconds(), err
}

// reads are the bytes that a sync reads: each blob's length, by which it refuses
// a damaged file before the work, and then the keypoints and the verified rows.
var reads = []string{
	"SELECT image_id, rows, cols, octet_length(data) FROM keypoints",
	"SELECT pair_id, rows, cols, octet_length(data) FROM matches",
	"SELECT pair_id, rows, cols, octet_length(data) FROM two_view_geometries",
	"SELECT * FROM keypoints",
	"SELECT * FROM two_view_geometries",
}

// A held value is as the driver gave it, without a copy.
type held struct{ value any }

var _ sql.Scanner = (*held)(nil)

func (h *held) Scan(value any) error {
	h.value = value
	return nil
}

// readAll brings the blobs into memory, and decodes nothing.
func readAll(db *sql.DB) error {
	var blobs []any
	for _, query := range reads {
		if err := eachRow(db, query, func(row []held) { blobs = append(blobs, row[3].value) }); err != nil {
			return err
		}
	}
	runtime.KeepAlive(blobs)
	return nil
}

func openDatabase(path string) (*sql.DB, error) {
	uri := url.URL{Scheme: "file", Path: path, RawQuery: "mode=rw&_synchronous=FULL&_mutex=no&_cache_size=-8192"}
	db, err := sql.Open("sqlite3", uri.String())
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}

func eachRow[T any](db *sql.DB, query string, visit func([]T)) error {
	rows, err := db.Query(query)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values, targets := make([]T, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		visit(values)
	}
	return rows.Err()
}

// The writes of a sync: for each, the query for its arguments, of which the
// pair's id is the first, and the statement.
var writes = [...]struct{ query, statement string }{
	{"SELECT * FROM matches EXCEPT SELECT * FROM original.matches",
		"UPDATE matches SET (rows, cols, data) = (?2, ?3, ?4) WHERE pair_id = ?1"},
	{"SELECT * FROM two_view_geometries EXCEPT SELECT * FROM original.two_view_geometries",
		`UPDATE two_view_geometries SET (rows, cols, data, config, F, E, H, qvec, tvec) =
			(?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) WHERE pair_id = ?1`},
	{"SELECT * FROM qsync_pairs", "INSERT INTO qsync_pairs VALUES (?, ?)"},
}

// A change is one execution of one of the writes.
type change struct {
	write     int
	arguments []any
}

type changes []change

// loadChanges returns the rows in which two databases differ, in order of pair.
func loadChanges(original, synchronized string) (all changes, err error) {
	db, err := openDatabase(synchronized)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	if _, err := db.Exec("ATTACH ? AS original", original); err != nil {
		return nil, err
	}
	for i, w := range writes {
		if err := eachRow(db, w.query+" ORDER BY 1", func(row []any) { all = append(all, change{i, slices.Clone(row)}) }); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(all, func(a, b change) int { return cmp.Compare(a.arguments[0].(int64), b.arguments[0].(int64)) })
	return all, nil
}

func (all changes) store(db *sql.DB) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	if _, err := tx.Exec("CREATE TABLE qsync_pairs (pair_id INTEGER PRIMARY KEY NOT NULL, backup BLOB NOT NULL)"); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	var statements [len(writes)]*sql.Stmt
	for i, w := range writes {
		if statements[i], err = tx.Prepare(w.statement); err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	for _, c := range all {
		if _, err := statements[c.write].Exec(c.arguments...); err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	return tx.Commit()
}
