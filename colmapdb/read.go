package colmapdb

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync"
)

// The most keypoints and matches that Read accepts, in all. Both leave room in
// 32-bit indices.
const (
	maxKeypoints = 1_000_000_000
	maxMatches   = 1_000_000_000
)

// ReadOptions are the options of Read.
type ReadOptions struct {
	// Original reads the matches and the geometry from before an earlier sync,
	// as Write needs. Otherwise they are those that a mapper would see now.
	Original bool
	// Outliers also reads, for each verified pair, the raw matches that
	// verification did not keep.
	Outliers bool
	// Progress, if set, is called on the caller's goroutine.
	Progress func(done, total int64)
}

// A Snapshot is a database's content at one moment. It keeps the file open,
// without keeping other programs out, until Write or Close.
type Snapshot struct {
	Scene
	// Warnings tell what was skipped, one line for each kind. Write may add one.
	Warnings []string
	// Unverified are the pairs that have raw matches and were never verified,
	// as indices of Images. A pair that failed verification is not among them.
	Unverified [][2]int
	// Written is set by a Write that succeeds.
	Written Written

	path   string // as the user gave it
	source *source
	// pairIDs are those of the raw and of the verified rows, each in order.
	pairIDs [2][]int64
	// baseline is nil unless the snapshot can be written.
	baseline *baseline
}

// A baseline is what Write has to know about the rows that it replaces.
type baseline struct {
	*catalog
	*audit
}

// Read loads the cameras, images, keypoints and matches of a database of any
// COLMAP version. It changes nothing, and needs no write access.
func Read(ctx context.Context, path string, opts ReadOptions) (*Snapshot, error) {
	src, err := openSource(ctx, path)
	if err != nil {
		return nil, explain(path, err, ErrBadInput)
	}
	r := reader{Snapshot: &Snapshot{path: path, source: src}, opts: opts}
	err = r.read(ctx)
	src.rollback()
	if src.lockless() && src.checkFiles() != nil {
		err = errChanged // What was read may mix two states.
	}
	if err != nil {
		src.close()
		return nil, explain(path, err, ErrBadInput)
	}
	return r.Snapshot, nil
}

// Close releases the file. The Scene stays valid.
func (s *Snapshot) Close() error {
	s.baseline = nil
	return s.source.close()
}

// A reader fills a Snapshot.
type reader struct {
	*Snapshot
	*catalog
	opts        ReadOptions
	done, total int64

	selfPairs, orphanPairs, reversedPairs, outOfRange tally
}

func (r *reader) read(ctx context.Context) (err error) {
	r.catalog, err = readCatalog(ctx, r.source.conn)
	if err != nil {
		return err
	}
	if err := r.checkBlobs(ctx); err != nil {
		return err
	}
	r.Images = r.images
	matches := r.counts[r.chooseSide(nil)].total
	if err := checkSize(r.keypointCounts.total, matches); err != nil {
		return err
	}
	r.total = r.keypointCounts.total + matches
	if r.opts.Outliers && r.chooseSide(nil) == verifiedSide {
		r.total += r.counts[rawSide].total
	}
	if err := r.readCameras(ctx); err != nil {
		return err
	}
	if err := r.readRigs(ctx); err != nil {
		return err
	}
	if err := r.readPriors(ctx); err != nil {
		return err
	}
	if err := r.eachKeypoints(ctx, func(image int, keypoints []Keypoint) {
		r.Images[image].Keypoints = keypoints
		r.advance(int64(len(keypoints)))
	}); err != nil {
		return err
	}
	if err := r.readMatches(ctx); err != nil {
		return err
	}
	r.findUnverified()
	r.pairIDs = [2][]int64{r.counts[rawSide].ids, r.counts[verifiedSide].ids}
	r.advance(r.total)
	r.Warnings = r.selfPairs.appendTo(r.Warnings, "skipped pairs of an image with itself")
	r.Warnings = r.orphanPairs.appendTo(r.Warnings, "skipped pairs that name a deleted image")
	r.Warnings = r.reversedPairs.appendTo(r.Warnings, "skipped pairs whose id has the larger image first")
	r.Warnings = r.outOfRange.appendTo(r.Warnings, "skipped matches whose keypoint index is out of range")
	return nil
}

func checkSize(keypoints, matches int64) error {
	const format = "the database has %d %s, over the limit of %d; split the scene"
	switch {
	case keypoints > maxKeypoints:
		return fail(ErrBadInput, format, keypoints, "keypoints", maxKeypoints)
	case matches > maxMatches:
		return fail(ErrBadInput, format, matches, "matches", maxMatches)
	}
	return nil
}

func (r *reader) advance(count int64) {
	r.done = min(r.done+count, r.total)
	if r.opts.Progress != nil {
		r.opts.Progress(r.done, r.total)
	}
}

// readMatches reads the pairs, and prepares for Write if that may follow.
func (r *reader) readMatches(ctx context.Context) error {
	// Only the backups tell a sync that emptied every pair from a verification that failed on all.
	allEmpty := r.counts[verifiedSide].total == 0 && len(r.counts[verifiedSide].ids) > 0
	if !r.opts.Original && (r.format == 0 || !allEmpty) {
		return r.readPairs(ctx, r.chooseSide(nil), nil)
	}
	a, err := r.newAuditor(ctx)
	if err != nil {
		return err
	}
	var hashing sync.WaitGroup
	defer hashing.Wait()
	hashing.Go(func() {
		for i := 0; i < len(r.Images) && ctx.Err() == nil; i++ {
			a.addImage(r.Images[i].ID, r.Images[i].Keypoints)
		}
	})
	if r.format != 0 {
		hashing.Wait()
		if err := a.addPairs(ctx); err != nil {
			return err
		}
	}
	if !r.opts.Original {
		return r.readPairs(ctx, r.chooseSide(a.audit), nil)
	}
	r.baseline = &baseline{r.catalog, a.audit}
	r.Warnings = append(r.Warnings, a.warnings(r.catalog, func(c cause) string {
		if c == verifiedAgain {
			return "; sync starts from their originals and replaces those rows, so repeat that step afterwards"
		}
		return setAsideText + choiceText
	})...)
	if err := r.readPairs(ctx, r.chooseSide(a.audit), a.audit); err != nil {
		return err
	}
	hashing.Wait()
	return ctx.Err() // The hashing stops short on cancellation.
}

// chooseSide returns the verified side if a pair has passed verification, even
// one that a sync has since emptied. The audit may be nil.
func (r *reader) chooseSide(a *audit) side {
	if r.counts[verifiedSide].total > 0 || len(a.holding(verifiedSide)) > 0 {
		return verifiedSide
	}
	return rawSide
}

func (r *reader) readCameras(ctx context.Context) error {
	var (
		camera Camera
		params sql.RawBytes
	)
	index := map[int64]int{}
	// Scripts store sizes as floats at times, which COLMAP truncates.
	query := fmt.Sprintf(`SELECT camera_id, ifnull(CAST(model AS INTEGER), -1), ifnull(CAST(width AS INTEGER), 0),
		ifnull(CAST(height AS INTEGER), 0), params, ifnull(CAST(%s AS INTEGER), 0) != 0 FROM cameras ORDER BY 1`,
		r.schema.optional("cameras", "prior_focal_length"))
	columns := []any{&camera.ID, &camera.Model, &camera.Width, &camera.Height, &params, &camera.PriorFocalLength}
	err := r.conn.each(ctx, query, columns, func() (err error) {
		camera.Params, err = decodeFloats(params)
		if err != nil {
			return damaged("cameras", fmt.Sprintf("camera %d", camera.ID), err)
		}
		index[camera.ID] = len(r.Cameras)
		r.Cameras = append(r.Cameras, camera)
		return nil
	})
	var missing tally
	for i, id := range r.cameraIDs {
		var ok bool
		r.Images[i].Camera, ok = index[id]
		if !ok {
			r.Images[i].Camera = -1
			missing.add(1, func() string { return r.describeImage(r.Images[i].ID) })
		}
	}
	r.Warnings = missing.appendTo(r.Warnings, "images whose camera is missing")
	return err
}

// readPairs reads the pairs of one side: from the backup where the audit, which
// may be nil, says that it holds, and otherwise from COLMAP's table.
func (r *reader) readPairs(ctx context.Context, s side, a *audit) error {
	r.Verified = s == verifiedSide
	if r.tables[s] == "" {
		return nil
	}
	var matches int64
	add := func(id int64, from *row) error {
		matches += int64(from.count())
		if err := checkSize(0, matches); err != nil {
			return err
		}
		if err := r.addPair(id, from); err != nil {
			return damaged(r.tables[s], r.describePair(id), err)
		}
		r.advance(int64(r.counts[s].of(id)))
		return nil
	}
	kept := a.holding(s)
	r.Pairs = slices.Grow(r.Pairs, max(r.counts[s].filled(), len(kept)))
	for _, id := range kept {
		original, err := r.original(ctx, id, s)
		if err != nil {
			return err
		}
		if s == verifiedSide && a.verdicts[id].degenerate {
			original.config = cell{int64(Degenerate)}
		}
		if err := cmp.Or(add(id, original), ctx.Err()); err != nil {
			return err
		}
	}
	if err := r.eachRow(ctx, s, kept, add); err != nil {
		return err
	}
	if len(kept) > 0 {
		slices.SortFunc(r.Pairs, func(a, b Pair) int { return cmp.Or(a.Image1-b.Image1, a.Image2-b.Image2) })
	}
	if r.Verified && r.opts.Outliers {
		return r.readOutliers(ctx, a, matches)
	}
	return nil
}

// findUnverified lists the pairs with raw matches and no verified row. A pair
// that failed verification has an empty one.
func (r *reader) findUnverified() {
	if !r.Verified {
		for i, pair := range r.Pairs {
			if !r.counts[verifiedSide].has(idOfPair(&r.Scene, i)) {
				r.Unverified = append(r.Unverified, [2]int{pair.Image1, pair.Image2})
			}
		}
		return
	}
	raw := &r.counts[rawSide]
	for i, id := range raw.ids {
		if raw.rows[i] == 0 || r.counts[verifiedSide].has(id) {
			continue
		}
		id1, id2 := splitPairID(id)
		image1, ok1 := r.imageIndex[id1]
		image2, ok2 := r.imageIndex[id2]
		if ok1 && ok2 && id1 < id2 {
			r.Unverified = append(r.Unverified, [2]int{image1, image2})
		}
	}
}

// addPair appends a row to the scene, unless COLMAP would skip it.
func (r *reader) addPair(id int64, row *row) (err error) {
	rows := int64(row.count())
	if rows == 0 {
		return nil
	}
	describe := func() string { return r.describePair(id) }
	id1, id2 := splitPairID(id)
	image1, ok1 := r.imageIndex[id1]
	image2, ok2 := r.imageIndex[id2]
	switch {
	case !ok1 || !ok2:
		r.orphanPairs.add(1, describe)
		return nil
	case id1 == id2:
		r.selfPairs.add(1, func() string { return r.describeImage(id1) })
		return nil
	case id1 > id2:
		r.reversedPairs.add(1, describe)
		return nil
	}
	pair := Pair{Image1: image1, Image2: image2}
	if err := row.decodeGeometry(&pair); err != nil {
		return err
	}
	pair.Matches, err = decodeMatches(rows, row.cols.integer(), row.data.bytes(),
		len(r.Images[image1].Keypoints), len(r.Images[image2].Keypoints))
	if err != nil {
		return err
	}
	if skipped := rows - int64(len(pair.Matches)); skipped > 0 {
		r.outOfRange.add(skipped, describe)
	}
	if len(pair.Matches) > 0 {
		r.Pairs = append(r.Pairs, pair)
	}
	return nil
}
