// Package dbtest makes, edits and inspects COLMAP databases for tests. It
// inspects them with SQL of its own, so that colmapdb is not its own witness.
package dbtest

import (
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/base/fileuri"
)

// T is what both testing.T and rapid.T offer.
type T interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

// Must ends the test on an error.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Folder returns an empty folder that lasts as long as the test.
func Folder(t T) string {
	t.Helper()
	folder, err := os.MkdirTemp("", "qsync-test")
	Must(t, err)
	t.Cleanup(func() { Must(t, errors.Join(os.Chmod(folder, 0o700), os.RemoveAll(folder))) })
	return folder
}

// Open connects as another program would, until Close or the end of the test.
func Open(t T, path string) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlite3", fileuri.Of(path, "_synchronous=OFF"))
	Must(t, err)
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { db.Close() })
	return db
}

// Run executes a script on an open database.
func Run(t T, db *sql.DB, script string, args ...any) {
	t.Helper()
	_, err := db.Exec(script, args...)
	Must(t, err)
}

// Exec executes a script on a file.
func Exec(t T, path, script string, args ...any) {
	t.Helper()
	db := Open(t, path)
	defer db.Close()
	Run(t, db, script, args...)
}

// Value returns the result of a query for one value.
func Value[V any](t T, path, query string, args ...any) (value V) {
	t.Helper()
	db := Open(t, path)
	defer db.Close()
	Must(t, db.QueryRow(query, args...).Scan(&value))
	return value
}

func query(t T, db *sql.DB, text string) (table [][]any) {
	t.Helper()
	rows, err := db.Query(text)
	Must(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	Must(t, err)
	for rows.Next() {
		row, pointers := make([]any, len(columns)), make([]any, len(columns))
		for i := range row {
			pointers[i] = &row[i]
		}
		Must(t, rows.Scan(pointers...))
		table = append(table, row)
	}
	Must(t, rows.Err())
	return table
}

// Blob encodes numbers as COLMAP does.
func Blob(values any) []byte {
	blob, err := binary.Append([]byte{}, binary.LittleEndian, values)
	if err != nil {
		panic(err)
	}
	return blob
}

// PairID returns the id of the pair of two images.
func PairID(image1, image2 int64) int64 { return image1*colmapPairBase + image2 }

const colmapPairBase = 2147483647

// SetMatches rewrites the matches of a pair in one table.
func SetMatches(t T, path, table string, pair int64, matches []colmapdb.Match) {
	t.Helper()
	Exec(t, path, "UPDATE "+table+" SET rows = ?, data = ? WHERE pair_id = ?", len(matches), Blob(matches), pair)
}

// Copy copies a database with its journal into a new folder, as a crash would
// leave them, and returns the copy's path.
func Copy(t T, path string) string {
	t.Helper()
	target := filepath.Join(Folder(t), filepath.Base(path))
	for _, suffix := range []string{"", "-wal", "-journal"} {
		data, err := os.ReadFile(path + suffix)
		if suffix == "" || !errors.Is(err, fs.ErrNotExist) {
			Must(t, errors.Join(err, os.WriteFile(target+suffix, data, 0o644)))
		}
	}
	return target
}

// A State maps each part of something to a text that changes with it.
type State map[string]string

// Changes names the parts that differ in a later state.
func (s State) Changes(later State) (names []string) {
	all := maps.Clone(s)
	maps.Copy(all, later)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if s[name] != later[name] {
			names = append(names, name)
		}
	}
	return names
}

// Require ends the test unless a later state is the same.
func (s State) Require(t T, when string, later State) {
	t.Helper()
	if changes := s.Changes(later); changes != nil {
		t.Fatalf("%s, these differ: %q", when, changes)
	}
}

// Files returns the bytes of every file in the folder of a database.
func Files(t T, path string) State {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	Must(t, err)
	state := State{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(filepath.Dir(path), entry.Name()))
		Must(t, err)
		state[entry.Name()] = "file " + string(data)
	}
	return state
}

// RequireAlone ends the test unless the folder of a database holds nothing else.
func RequireAlone(t T, path string) {
	t.Helper()
	if names := slices.Sorted(maps.Keys(Files(t, path))); !slices.Equal(names, []string{filepath.Base(path)}) {
		t.Fatalf("the folder of %s holds %q", path, names)
	}
}

// Content returns the settings of a database, the definition of each table and
// index, and a hash of each table's typed values. It requires the database to
// pass SQLite's integrity check, and works on a copy so as to recover nothing.
func Content(t T, path string) State {
	t.Helper()
	path = Copy(t, path)
	defer os.Remove(path)
	db := Open(t, path)
	defer db.Close()
	if verdict := query(t, db, "PRAGMA integrity_check"); verdict[0][0] != "ok" {
		t.Fatalf("the integrity check fails: %v", verdict)
	}
	state := State{}
	for _, pragma := range []string{"user_version", "journal_mode", "auto_vacuum", "page_size", "application_id"} {
		state["PRAGMA "+pragma] = fmt.Sprint(query(t, db, "PRAGMA "+pragma))
	}
	for _, entry := range query(t, db, "SELECT name, type, sql FROM sqlite_master") {
		name := fmt.Sprint(entry[0])
		state[name+" definition"] = fmt.Sprint(entry)
		if entry[1] != "table" {
			continue
		}
		hash := sha256.New()
		for _, row := range query(t, db, `SELECT * FROM "`+name+`" ORDER BY 1`) {
			for _, cell := range row {
				if blob, ok := cell.([]byte); ok {
					hash.Write(blob)
					cell = [1]int{len(blob)}
				}
				fmt.Fprintf(hash, "%[1]T %#[1]v,", cell)
			}
		}
		state[name] = string(hash.Sum(nil))
	}
	return state
}
