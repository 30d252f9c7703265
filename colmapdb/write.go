package colmapdb

import (
	"context"
	"errors"
	"slices"
)

// WriteOptions are the options of Write.
type WriteOptions struct {
	// OutputPath names a new file for the result, and leaves the database as it is.
	OutputPath string
	// Progress, if set, is called on the caller's goroutine.
	Progress func(done, total int64)
	// Geometry, if set, is called for each index of Pairs after that pair's
	// matches were asked for, unless the pairs are raw. Its result replaces the
	// config, the matrices and the pose of the verified row, as far as the file
	// has columns for them.
	//
	// Nil leaves them as Read returned them, except that a pair without matches
	// gets config 0 unless it is Degenerate.
	Geometry func(pair int) *Geometry
}

// Written counts the rows that Write changed.
type Written struct {
	// RawCreated are the rows added to the table of raw matches.
	RawCreated int64
	// RawReplaced and VerifiedReplaced are the rows whose matches changed.
	RawReplaced, VerifiedReplaced int64
	// GeometryReplaced are the verified rows whose config, matrices or pose changed.
	GeometryReplaced int64
	// Backups are the pairs whose backup was made, changed or dropped.
	Backups int64
}

// Write stores new matches for every pair, all or nothing, and keeps the rows
// that they replace for Restore. The snapshot must have been read with
// Original, and is closed afterwards.
//
// The function result is called for each index of Pairs in turn. It appends
// that pair's final matches to buf[:0]. They may be any that are in range,
// such as its Outliers.
func (s *Snapshot) Write(ctx context.Context, opts WriteOptions, result func(pair int, buf []Match) []Match) error {
	defer s.Close()
	if s.baseline == nil {
		return errors.New("colmapdb: Write needs a snapshot that was read with Original and is not closed")
	}
	if err := s.source.checkFiles(); err != nil {
		return explain(s.path, err, ErrChanged)
	}
	if err := CheckWritable(s.path, opts.OutputPath); err != nil {
		return err
	}
	var written Written
	edit := func(c *conn) (_ bool, err error) {
		written, err = s.store(ctx, c, opts, result)
		return written != Written{}, err
	}
	if opts.OutputPath == "" {
		warnings, err := s.source.update(ctx, edit)
		if err != nil {
			return explain(s.path, err, ErrWrite)
		}
		s.Warnings = append(s.Warnings, warnings...)
	} else if err := s.writeCopy(ctx, opts.OutputPath, edit); err != nil {
		return err
	}
	s.Written = written
	return nil
}

func (s *Snapshot) writeCopy(ctx context.Context, outputPath string, edit func(*conn) (bool, error)) error {
	err := s.source.beginRead(ctx)
	if err == nil {
		err = s.source.checkUnchanged(ctx)
	}
	if err != nil {
		return explain(s.path, err, ErrBadInput)
	}
	return explain(outputPath, publish(ctx, outputPath, func(temporary string) error {
		if err := s.source.copyTo(ctx, temporary); err != nil {
			return err
		}
		if err := editScratch(ctx, temporary, func(c *conn) error {
			_, err := edit(c)
			return err
		}); err != nil {
			return err
		}
		return s.source.checkUnchanged(ctx)
	}), ErrWrite)
}

// store brings both tables of matches to the result, inside a transaction.
func (s *Snapshot) store(ctx context.Context, c *conn, opts WriteOptions, result func(int, []Match) []Match) (Written, error) {
	e, err := s.baseline.newEditor(c)
	if err != nil {
		return Written{}, err
	}
	// A pair that an earlier sync changed and this one does not gets its rows back.
	ids := slices.Clone(s.baseline.ids)
	for i := range s.Pairs {
		ids = append(ids, idOfPair(&s.Scene, i))
	}
	slices.Sort(ids)
	var (
		next    int // the index in Pairs
		matches []Match
	)
	err = e.editPairs(ctx, slices.Compact(ids), func(id int64) (*outcome, error) {
		if next == len(s.Pairs) || idOfPair(&s.Scene, next) != id {
			return nil, nil
		}
		matches = result(next, matches[:0])
		if err := checkRange(&s.Scene, &s.Pairs[next], matches); err != nil {
			return nil, err
		}
		o := &outcome{verified: s.Verified, data: appendMatches(make([]byte, 0, matchSize*len(matches)), matches)}
		if s.Verified && opts.Geometry != nil {
			o.geometry = opts.Geometry(next)
		}
		if g := o.geometry; g != nil && g.Pose != nil && !isFinite(g.Pose) {
			return nil, fail(ErrBadInput, "the pose of %s is not finite", s.baseline.describePair(id))
		}
		next++
		if opts.Progress != nil {
			opts.Progress(int64(next), int64(len(s.Pairs)))
		}
		return o, nil
	})
	if err == nil && next < len(s.Pairs) {
		err = fail(ErrBadInput, "pair %d is out of order; Write needs Pairs in the order that Read gave them", next)
	}
	if err == nil {
		err = e.finish(ctx)
	}
	return e.written, err
}

func idOfPair(s *Scene, pair int) int64 {
	return pairID(s.Images[s.Pairs[pair].Image1].ID, s.Images[s.Pairs[pair].Image2].ID)
}

func checkRange(s *Scene, pair *Pair, matches []Match) error {
	image1, image2 := &s.Images[pair.Image1], &s.Images[pair.Image2]
	for _, m := range matches {
		if !within(m, len(image1.Keypoints), len(image2.Keypoints)) {
			return fail(ErrBadInput, `match %v of images "%s" and "%s" is out of range`,
				m, image1.PrintableName(), image2.PrintableName())
		}
	}
	return nil
}
