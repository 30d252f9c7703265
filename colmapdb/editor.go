package colmapdb

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// An editor changes pairs and their backups, inside a transaction. It leaves
// alone any column that a row does not hold.
type editor struct {
	*baseline
	writer  *conn
	written Written
	tables  [len(sides)]tableWriter
	// images are the ids of those that a backup indexes.
	images map[int64]bool
}

// A tableWriter holds the statements for one table of matches, and their arguments.
type tableWriter struct {
	update, insert, remove string
	row                    row
	cells                  []*cell // of row
	arguments              []any
}

func (b *baseline) newEditor(c *conn) (*editor, error) {
	e := &editor{baseline: b, writer: c, images: map[int64]bool{}}
	for s, table := range b.tables {
		w := &e.tables[s]
		var names []string
		names, w.cells = b.columns(side(s), &w.row)
		columns, values := "rows, "+strings.Join(names, ", "), "?"+strings.Repeat(", ?", len(names))
		w.update = fmt.Sprintf("UPDATE %s SET (%s) = (%s) WHERE pair_id = ?", table, columns, values)
		w.insert = fmt.Sprintf("INSERT INTO %s (%s, pair_id) VALUES (%s, ?)", table, columns, values)
		w.remove = fmt.Sprintf("DELETE FROM %s WHERE pair_id = ?", table)
	}
	for _, id := range b.setAside {
		if b.isObsolete(id) {
			e.written.Backups++
			if err := c.exec("DELETE FROM qsync_set_aside WHERE pair_id = ?", id); err != nil {
				return nil, err
			}
		}
	}
	return e, c.run(b.cacheSizeSQL() + ";" + createBackupTables)
}

// editPairs edits the pairs with the given ids. It calls decide for each in
// turn, on the caller's goroutine, and plans that pair's edit there too.
// Meanwhile another goroutine stores the batch before and loads the batch after.
func (e *editor) editPairs(ctx context.Context, ids []int64, decide func(id int64) (*outcome, error)) error {
	var (
		loaded  []storedPair
		planned []edit
	)
	step := func(toLoad []int64) (err error) {
		toStore, toPlan := planned, loaded
		var database errgroup.Group
		database.Go(func() (err error) {
			for i := range toStore {
				if err := e.apply(&toStore[i]); err != nil {
					return err
				}
			}
			loaded, err = e.loadPairs(ctx, e.writer, toLoad)
			return err
		})
		defer func() {
			if failed := database.Wait(); err == nil {
				err = failed
			}
		}()
		planned, err = e.planAll(ctx, toPlan, decide)
		return err
	}
	// Two more steps plan and store the last batch.
	for _, batch := range append(e.batches(ids), nil, nil) {
		if err := step(batch); err != nil {
			return err
		}
	}
	return nil
}

func (b *baseline) planAll(ctx context.Context, pairs []storedPair, decide func(int64) (*outcome, error)) ([]edit, error) {
	edits := make([]edit, len(pairs))
	for i := range pairs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		o, err := decide(pairs[i].id)
		if err != nil {
			return nil, err
		}
		edits[i], err = b.plan(&pairs[i], o)
		if err != nil {
			return nil, err
		}
	}
	return edits, nil
}

func (e *editor) apply(edit *edit) error {
	for _, s := range sides {
		if err := e.put(edit.id, s, &edit.live[s], &edit.rows[s]); err != nil {
			return err
		}
	}
	if edit.backup != nil {
		e.noteImages(edit.id)
	}
	if edit.setAside != nil {
		if err := e.writer.exec("INSERT INTO qsync_set_aside (pair_id, backup) VALUES (?, ?)", edit.id, edit.setAside); err != nil {
			return err
		}
	}
	if bytes.Equal(edit.backup, edit.encoded) && edit.migrated == nil && edit.setAside == nil {
		return nil
	}
	e.written.Backups++
	if edit.backup == nil {
		return e.writer.exec("DELETE FROM qsync_pairs WHERE pair_id = ?", edit.id)
	}
	return e.writer.exec("REPLACE INTO qsync_pairs VALUES (?, ?)", edit.id, edit.backup)
}

// put turns a pair's row on one side from old into r, unless they are the same.
func (e *editor) put(id int64, s side, old, r *row) error {
	sameMatches, sameGeometry := old.sameMatches(r), old.sameGeometry(r)
	if sameMatches && sameGeometry {
		return nil
	}
	switch {
	case s == rawSide && !old.exists:
		e.written.RawCreated++
	case s == rawSide:
		e.written.RawReplaced++
	case !sameMatches:
		e.written.VerifiedReplaced++
	}
	if !sameGeometry {
		e.written.GeometryReplaced++
	}
	if e.layout.tables[s] == "" {
		return fail(ErrBadInput, "a table of matches was dropped after sync; open the file with COLMAP, which creates it again")
	}
	w := &e.tables[s]
	if !r.exists {
		return e.writer.exec(w.remove, id)
	}
	w.row, w.arguments = *r, append(w.arguments[:0], int64(r.count()))
	for _, c := range w.cells {
		w.arguments = append(w.arguments, c.value)
	}
	statement := w.update
	if !old.exists {
		statement = w.insert
	}
	return e.writer.exec(statement, append(w.arguments, id)...)
}

func (e *editor) noteImages(pair int64) {
	image1, image2 := splitPairID(pair)
	e.images[image1], e.images[image2] = true, true
}

// finish notes the keypoints that the backups index. Where there is no backup,
// it leaves no trace of qsync.
func (e *editor) finish(ctx context.Context) error {
	if e.format == 1 {
		if err := dropTables(e.writer, formatTables[1]...); err != nil {
			return err
		}
	}
	setAside, err := e.writer.integers(ctx, "SELECT pair_id FROM qsync_set_aside")
	if err != nil {
		return err
	}
	for _, id := range setAside {
		e.noteImages(id)
	}
	if err := e.writer.run(resetOtherTables); err != nil {
		return err
	}
	if len(e.images) == 0 {
		return dropTables(e.writer, append([]string{"qsync_format"}, formatTables[formatVersion]...)...)
	}
	for _, id := range slices.Sorted(maps.Keys(e.images)) {
		mark := e.keypoints[id]
		if err := e.writer.exec("INSERT INTO qsync_images VALUES (?, ?, ?)", id, mark.count, mark.digest[:]); err != nil {
			return err
		}
	}
	return nil
}
