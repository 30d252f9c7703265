package colmapdb

import (
	"context"
	"maps"
	"slices"
	"strings"
)

// pairBase packs two image ids into a pair id.
const pairBase = 1<<31 - 1

func pairID(image1, image2 int64) int64 { return image1*pairBase + image2 }

func splitPairID(id int64) (image1, image2 int64) { return id / pairBase, id % pairBase }

// A schema holds the lower-case column names of each table.
type schema map[string][]string

func readSchema(ctx context.Context, c *conn) (schema, error) {
	s := schema{}
	var table, column string
	// Virtual tables are not COLMAP's, and may need a module that is absent.
	err := c.each(ctx, `SELECT lower(t.name), lower(c.name) FROM sqlite_master t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.rootpage > 0`, []any{&table, &column}, func() error {
		s[table] = append(s[table], column)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s, s.check()
}

func (s schema) check() error {
	pair := []string{"pair_id", "rows", "cols", "data"}
	required := map[string][]string{
		"cameras":   {"camera_id", "model", "width", "height", "params"},
		"images":    {"image_id", "name", "camera_id"},
		"keypoints": {"image_id", "rows", "cols", "data"},
	}
	tables := s.layout().tables
	if name := tables[rawSide]; name != "" {
		required[name] = pair
	}
	if name := tables[verifiedSide]; name != "" {
		required[name] = append(pair, "config")
	}
	for _, table := range slices.Sorted(maps.Keys(required)) {
		if s[table] == nil {
			return fail(ErrBadInput, "not a COLMAP database: it has no table %s; "+
				"give the file that COLMAP's matcher wrote", table)
		}
		for _, column := range required[table] {
			if !slices.Contains(s[table], column) {
				return fail(ErrBadInput, "not a COLMAP database: table %s has no column %s", table, column)
			}
		}
	}
	return nil
}

// has tells whether a table has all of the columns.
func (s schema) has(table string, columns ...string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool { return !slices.Contains(s[table], strings.ToLower(column)) })
}

// optional returns SQL for a column that older versions lack.
func (s schema) optional(table, column string) string {
	if s.has(table, column) {
		return table + "." + column
	}
	return "NULL"
}

// A layout is what a file's version of COLMAP decides about its pairs' rows.
type layout struct {
	// tables name the table of each side, or are empty where there is none.
	tables      [len(sides)]string
	hasGeometry [len(geometryColumns)]bool
	era         era
}

func (s schema) layout() layout {
	var l layout
	if s["matches"] != nil {
		l.tables[rawSide] = "matches"
	}
	for _, name := range []string{"inlier_matches", "two_view_geometries"} {
		if s[name] != nil {
			l.tables[verifiedSide] = name
		}
	}
	for i, column := range geometryColumns {
		l.hasGeometry[i] = s.has(l.tables[verifiedSide], column)
	}
	return l
}

// columns returns the columns of a side's table that a row holds, each with its
// cell in the given row.
func (l *layout) columns(s side, r *row) (names []string, cells []*cell) {
	names, cells = []string{"cols", "data"}, []*cell{&r.cols, &r.data}
	if s == rawSide {
		return names, cells
	}
	names, cells = append(names, "config"), append(cells, &r.config)
	for i, name := range geometryColumns {
		if l.hasGeometry[i] {
			names, cells = append(names, name), append(cells, &r.geometry[i])
		}
	}
	return names, cells
}
