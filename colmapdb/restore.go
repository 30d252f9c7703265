package colmapdb

import "context"

// Restored tells what Restore did.
type Restored struct {
	// Pairs got their rows back. The Superseded ones have a row or keypoints
	// that another program has changed since, and that change stands.
	Pairs, Superseded int64
	Warnings          []string
}

// Restore puts back the rows that Write replaced and drops the qsync_* tables,
// all or nothing. It leaves a file without those tables alone, with a warning.
func Restore(ctx context.Context, path string) (Restored, error) {
	src, err := openSource(ctx, path)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	defer src.close()
	cat, err := readCatalog(ctx, src.conn)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	if !cat.synchronized {
		return Restored{Warnings: []string{"nothing to restore: the database holds no rows that a sync replaced"}}, nil
	}
	if err := checkInPlace(src.path, "make it writable, or restore a copy"); err != nil {
		return Restored{}, explain(path, err, ErrWrite)
	}
	tables, restored, err := planRestore(ctx, cat)
	if err != nil {
		return Restored{}, explain(path, err, ErrBadInput)
	}
	src.rollback()
	warnings, err := src.update(ctx, func(c *conn) (bool, error) {
		for _, table := range tables {
			if err := table.editor(c).release(ctx, nil); err != nil {
				return false, err
			}
		}
		return true, dropFormatTables(c)
	})
	if err != nil {
		return Restored{}, explain(path, err, ErrWrite)
	}
	restored.Warnings = append(restored.Warnings, warnings...)
	return restored, nil
}

func planRestore(ctx context.Context, cat *catalog) ([]*keptRows, Restored, error) {
	// Damage must not pass for a rematch, which would cost the kept row.
	if err := cat.checkBlobs(ctx); err != nil {
		return nil, Restored{}, err
	}
	digests := map[int64]digest{}
	if err := cat.eachKeypoints(ctx, func(image int, keypoints []Keypoint) {
		digests[cat.images[image].ID] = keypointsDigest(keypoints)
	}); err != nil {
		return nil, Restored{}, err
	}
	raw, verified, err := cat.auditKept(ctx, digests)
	if err != nil {
		return nil, Restored{}, err
	}
	tables := []*keptRows{raw, verified}
	superseded, warnings := cat.supersededPairs(raw, verified)
	whole := map[int64]bool{}
	for _, table := range tables {
		for id := range table.written {
			if !superseded[id] {
				whole[id] = true
			}
		}
	}
	return tables, Restored{int64(len(whole)), int64(len(superseded)), warnings}, nil
}
