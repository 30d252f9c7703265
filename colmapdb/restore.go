package colmapdb

import (
	"context"
	"slices"
)

// A Preference settles the pairs that another program may have changed, starting
// from what Write stored, so that both their original rows and their current
// ones may be wanted.
type Preference int

// The preferences.
const (
	// PreferBoth leaves the current rows, and sets the originals aside in the file.
	PreferBoth Preference = iota
	// PreferOriginal puts the originals back.
	PreferOriginal
	// PreferCurrent drops the originals.
	PreferCurrent
)

// RestoreOptions are the options of RestoreWith.
type RestoreOptions struct {
	Prefer Preference
}

// Restored tells what Restore did. Warnings give the reason for each pair that
// did not get its rows back.
type Restored struct {
	// Pairs got their rows back. The Superseded ones keep a row that another
	// program has written since, and its original is dropped.
	Pairs, Superseded int64
	Warnings          []string
	// SetAside pairs keep such a row too, and its original stays in the file.
	// RawRestored counts those of them whose raw row came back.
	SetAside, RawRestored int64
}

// Restore is RestoreWith with the default options.
func Restore(ctx context.Context, path string) (Restored, error) {
	return RestoreWith(ctx, path, RestoreOptions{})
}

// RestoreWith puts back the rows that Write replaced, all or nothing, and drops
// the qsync_* tables unless it sets originals aside. It leaves a file without
// those tables alone, with a warning.
func RestoreWith(ctx context.Context, path string, opts RestoreOptions) (Restored, error) {
	if opts.Prefer < PreferBoth || opts.Prefer > PreferCurrent {
		return Restored{}, fail(ErrBadInput, "colmapdb: there is no preference %d", opts.Prefer)
	}
	src, err := openSource(ctx, path)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	defer src.close()
	cat, err := readCatalog(ctx, src.conn)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	if cat.format == 0 {
		return Restored{Warnings: []string{"nothing to restore: the database holds no rows that a sync replaced"}}, nil
	}
	if err := checkInPlace(src.path, "make it writable, or restore a copy"); err != nil {
		return Restored{}, explain(path, err, ErrWrite)
	}
	b, err := readBaseline(ctx, cat)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	src.rollback()
	warnings, err := src.update(ctx, func(c *conn) (bool, error) { return b.restore(ctx, c, opts.Prefer) })
	if err != nil {
		return Restored{}, explain(path, err, ErrWrite)
	}
	restored := b.restored(opts.Prefer)
	restored.Warnings = append(restored.Warnings, warnings...)
	return restored, nil
}

func readBaseline(ctx context.Context, cat *catalog) (*baseline, error) {
	// A damaged row must not be mistaken for a new matching, which would discard its backup.
	if err := cat.checkBlobs(ctx); err != nil {
		return nil, err
	}
	a, err := cat.newAuditor(ctx)
	if err != nil {
		return nil, err
	}
	if err := cat.eachKeypoints(ctx, func(image int, keypoints []Keypoint) {
		a.addImage(cat.images[image].ID, keypoints)
	}); err != nil {
		return nil, err
	}
	return &baseline{cat, a.audit}, a.addPairs(ctx)
}

func (b *baseline) restore(ctx context.Context, c *conn, prefer Preference) (changed bool, err error) {
	e, err := b.newEditor(c)
	if err != nil {
		return false, err
	}
	if err := e.editPairs(ctx, b.ids, func(int64) (*outcome, error) { return nil, nil }); err != nil {
		return false, err
	}
	if prefer != PreferBoth {
		if err := e.settle(ctx, prefer); err != nil {
			return false, err
		}
	}
	return e.written != Written{} || len(b.setAside) == 0, e.finish(ctx)
}

// settle empties qsync_set_aside. Of several backups of one row, the oldest is put back last.
func (e *editor) settle(ctx context.Context, prefer Preference) error {
	numbers, err := e.writer.integers(ctx, "SELECT number FROM qsync_set_aside ORDER BY 1 DESC")
	if err != nil {
		return err
	}
	for _, number := range numbers {
		var (
			id      int64
			encoded cell
		)
		if err := e.writer.each(ctx, "DELETE FROM qsync_set_aside WHERE number = ? RETURNING pair_id, backup",
			[]any{&id, &encoded}, func() error { return nil }, number); err != nil {
			return err
		}
		e.written.Backups++
		if prefer == PreferOriginal {
			if err := e.putBack(ctx, id, encoded.bytes()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *editor) putBack(ctx context.Context, id int64, encoded []byte) error {
	b, err := e.decodeBackup("qsync_set_aside", id, encoded)
	if err != nil {
		return err
	}
	pairs, err := e.loadPairs(ctx, e.writer, []int64{id})
	for _, s := range sides {
		if err == nil && b.kept[s] {
			err = e.put(id, s, &pairs[0].live[s], &b.original[s])
		}
	}
	return err
}

// restored counts each pair once, by the worst that happens to one of its rows.
func (b *baseline) restored(prefer Preference) (r Restored) {
	ids := slices.Concat(b.ids, b.setAside)
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		v := b.verdicts[id]
		_, earlier := slices.BinarySearch(b.setAside, id)
		undecided := v.has(unclear) || v.has(reverified) || earlier && !b.isObsolete(id)
		switch {
		case undecided && prefer == PreferBoth:
			r.SetAside++
			if v.fates[rawSide] == inForce && !earlier {
				r.RawRestored++
			}
		case undecided && prefer == PreferCurrent, v.has(superseded), earlier && b.isObsolete(id):
			r.Superseded++
		default:
			r.Pairs++
		}
	}
	r.Warnings = b.warnings(b.catalog, func(cause) string {
		return [...]string{
			PreferBoth:     setAsideText + choiceText,
			PreferOriginal: "; their originals replace the newer rows",
			PreferCurrent:  droppedText,
		}[prefer]
	})
	return r
}
