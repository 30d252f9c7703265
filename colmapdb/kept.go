package colmapdb

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"maps"
	"slices"
)

// keptRows knows which rows of one table an earlier sync replaced, and what
// has become of them.
type keptRows struct {
	pairTable
	// written holds the digest of each row that is still as qsync wrote it.
	written map[int64]digest
	// superseded are the pairs whose row or keypoints another program has
	// since rewritten or deleted. Their kept rows are stale.
	superseded []int64
}

// auditKept checks the kept rows of the raw and of the verified table against
// the database. The digests are those of the present keypoints, by image id.
func (cat *catalog) auditKept(ctx context.Context, digests map[int64]digest) (raw, verified *keptRows, err error) {
	raw = &keptRows{pairTable: cat.schema.raw()}
	verified = &keptRows{pairTable: cat.schema.verified()}
	if !cat.synchronized {
		return raw, verified, nil
	}
	var (
		id     int64
		stored sql.RawBytes
	)
	intact := map[int64]bool{}
	err = cat.conn.each(ctx, "SELECT image_id, digest FROM qsync_keypoints", []any{&id, &stored}, func() error {
		present, ok := digests[id]
		intact[id] = ok && present.equals(stored)
		return nil
	})
	for _, k := range []*keptRows{raw, verified} {
		if err == nil {
			err = k.audit(ctx, cat.conn, intact)
		}
	}
	return raw, verified, err
}

func (k *keptRows) audit(ctx context.Context, c *conn, intactImages map[int64]bool) error {
	k.written = map[int64]digest{}
	var (
		row               pairRow
		written, geometry sql.RawBytes
		config            sql.NullInt64
	)
	if k.exists {
		// qsync writes an empty result as a blob of no bytes, and COLMAP as NULL.
		query := k.sql("SELECT " + pairRowSQL + `, k.written_digest, k.geometry_digest, CAST(k.config AS INTEGER)
			FROM {kept} k CROSS JOIN {live} USING (pair_id) WHERE typeof({live}.data) = 'blob'`)
		err := c.each(ctx, query, append(row.columns(), &written, &geometry, &config), func() error {
			if image1, image2 := splitPairID(row.id); !intactImages[image1] || !intactImages[image2] {
				return nil
			}
			if row.rows == 0 {
				config = sql.NullInt64{Int64: int64(Undefined), Valid: true}
			}
			if k.verified && (row.config != config || !row.geometryDigest().equals(geometry)) {
				return nil
			}
			if present := digest(sha256.Sum256(row.data)); present.equals(written) {
				k.written[row.id] = present
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return c.each(ctx, k.sql("SELECT pair_id FROM {kept} ORDER BY 1"), []any{&row.id}, func() error {
		if _, ok := k.written[row.id]; !ok {
			k.superseded = append(k.superseded, row.id)
		}
		return nil
	})
}

// supersededPairs counts the pairs with a stale row in either table.
func (cat *catalog) supersededPairs(raw, verified *keptRows) (pairs map[int64]bool, warnings []string) {
	pairs = map[int64]bool{}
	var t tally
	for _, id := range slices.Concat(verified.superseded, raw.superseded) {
		if !pairs[id] {
			pairs[id] = true
			t.add(1, func() string { return cat.describePair(id) })
		}
	}
	return pairs, t.appendTo(nil,
		"pairs whose matches or keypoints another program changed after the last sync, and whose newer rows stand")
}

// An editor changes one table of matches, and keeps the rows that it replaces.
// It touches rows, cols, data and config alone. So the geometry and any later
// column need no copy, and stay as COLMAP's migrations leave them.
type editor struct {
	*keptRows
	conn    *conn
	changed bool

	keepSQL, keepAbsenceSQL, storeSQL, insertSQL, isOriginalSQL, markSQL string
	putBackSQL, removeSQL, forgetSQL                                     string
}

func (k *keptRows) editor(c *conn) *editor {
	keptConfig, storeConfig, putBackConfig := "NULL", "", ""
	if k.verified {
		keptConfig = "config"
		// Config 0 is how COLMAP marks a pair that no mapper may use.
		storeConfig = ", config = iif(?2 = 0, 0, (SELECT config FROM {kept} WHERE pair_id = ?1))"
		putBackConfig = ", config"
	}
	return &editor{
		keptRows: k,
		conn:     c,
		keepSQL: k.sql("INSERT INTO {kept} SELECT pair_id, ?4, ?5, TRUE, " + keptConfig + `, rows, cols, data
			FROM {live} WHERE pair_id = ?1 AND (rows != ?2 OR rows > 0 AND data != ?3)`),
		keepAbsenceSQL: k.sql(`INSERT INTO {kept} (pair_id, written_digest, existed)
			SELECT ?1, ?2, FALSE WHERE NOT EXISTS (SELECT 1 FROM {live} WHERE pair_id = ?1)`),
		storeSQL:      k.sql("UPDATE {live} SET rows = ?2, cols = 2, data = ?3" + storeConfig + " WHERE pair_id = ?1"),
		insertSQL:     k.sql("INSERT INTO {live} (pair_id, rows, cols, data) VALUES (?1, ?2, 2, ?3)"),
		isOriginalSQL: k.sql("SELECT existed AND rows = ?2 AND (rows = 0 OR data = ?3) FROM {kept} WHERE pair_id = ?1"),
		markSQL:       k.sql("UPDATE {kept} SET written_digest = ?2 WHERE pair_id = ?1"),
		putBackSQL: k.sql("UPDATE {live} SET (rows, cols, data" + putBackConfig + ") = (SELECT rows, cols, data" + putBackConfig +
			" FROM {kept} WHERE pair_id = ?1) WHERE pair_id = ?1 AND (SELECT existed FROM {kept} WHERE pair_id = ?1)"),
		removeSQL: k.sql("DELETE FROM {live} WHERE pair_id = ?1"),
		forgetSQL: k.sql("DELETE FROM {kept} WHERE pair_id = ?1"),
	}
}

func (e *editor) exec(query string, args ...any) (bool, error) {
	changed, err := e.conn.exec(query, args...)
	e.changed = e.changed || changed
	return changed, err
}

// A replacement is the result for one pair.
type replacement struct {
	id   int64
	rows int
	// data is never nil, which would be stored as NULL.
	data              []byte
	written, geometry digest
}

// replace makes a pair's row hold the result, if it does not yet.
func (e *editor) replace(r *replacement) error {
	if previous, ok := e.written[r.id]; ok {
		if previous == r.written {
			return nil
		}
		return e.replaceAgain(r)
	}
	var geometry []byte
	if e.verified {
		geometry = r.geometry[:]
	}
	kept, err := e.exec(e.keepSQL, r.id, r.rows, r.data, r.written[:], geometry)
	write := e.storeSQL
	if err == nil && !kept && !e.verified {
		kept, err = e.exec(e.keepAbsenceSQL, r.id, r.written[:])
		write = e.insertSQL
	}
	if err == nil && kept {
		_, err = e.exec(write, r.id, r.rows, r.data)
	}
	return err
}

func (e *editor) replaceAgain(r *replacement) error {
	original, err := value[bool](e.conn, e.isOriginalSQL, r.id, r.rows, r.data)
	if err != nil {
		return err
	}
	if original {
		return e.putBack(r.id)
	}
	if _, err := e.exec(e.markSQL, r.id, r.written[:]); err != nil {
		return err
	}
	_, err = e.exec(e.storeSQL, r.id, r.rows, r.data)
	return err
}

// putBack returns a row to the state before the first sync.
func (e *editor) putBack(id int64) error {
	existed, err := e.exec(e.putBackSQL, id)
	if err == nil && !existed {
		_, err = e.exec(e.removeSQL, id)
	}
	if err == nil {
		_, err = e.exec(e.forgetSQL, id)
	}
	return err
}

// release forgets the stale rows, and puts back all others but those of the
// given pairs. It goes row by row, because SQLite cannot be interrupted while
// it empties a large table.
func (e *editor) release(ctx context.Context, except map[int64]bool) error {
	for _, id := range slices.Concat(e.superseded, slices.Sorted(maps.Keys(e.written))) {
		err := ctx.Err()
		if err != nil {
			return err
		}
		if _, intact := e.written[id]; !intact {
			_, err = e.exec(e.forgetSQL, id)
		} else if !except[id] {
			err = e.putBack(id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
