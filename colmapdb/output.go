package colmapdb

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// journalSuffixes end the names of the files that SQLite keeps beside a database.
var journalSuffixes = []string{"-wal", "-shm", "-journal"}

// CheckWritable tells, before any work is spent, whether Write could store its
// result: in the database itself, or at outputPath if that is not empty.
func CheckWritable(path, outputPath string) error {
	resolved, err := locate(path)
	if err != nil {
		return explain(path, err, ErrBadInput)
	}
	if outputPath != "" {
		output, err := locateOutput(outputPath)
		if suffix, ok := strings.CutPrefix(output, resolved); ok && slices.Contains(journalSuffixes, suffix) {
			err = fail(ErrBadInput, "SQLite needs this name for the journal of the database; choose another path")
		}
		return explain(outputPath, err, ErrWrite)
	}
	return explain(path, checkInPlace(resolved, "make it writable, or send the result to a new file with --output_path"), ErrWrite)
}

func checkInPlace(path, remedy string) error {
	if err := writable(path); err != nil {
		return fail(ErrWrite, "the database is read-only (%v); %s", err, remedy)
	}
	if err := writable(filepath.Dir(path)); err != nil {
		return fail(ErrWrite, "the folder is read-only (%v), and SQLite keeps its journal there; %s", err, remedy)
	}
	return nil
}

var errTaken = fail(ErrBadInput, "the file exists, and is never replaced; choose another path or delete it")

// locateOutput resolves the path of a database that is yet to be made.
func locateOutput(path string) (string, error) {
	if _, err := os.Lstat(path); err == nil {
		return "", errTaken
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", fail(ErrWrite, "cannot create the file: %v", errors.Unwrap(err))
	}
	folder, name := filepath.Split(path)
	folder, err := resolve(folder)
	if err != nil || name == "" {
		return "", fail(ErrBadInput, "no such folder; create it first, and name a file in it")
	}
	if err := writable(folder); err != nil {
		return "", fail(ErrWrite, "the folder is read-only (%v); choose another", err)
	}
	path = filepath.Join(folder, name)
	for _, suffix := range []string{"-wal", "-journal"} {
		if hasContent(path + suffix) {
			return "", fail(ErrBadInput, "%s exists, left by an earlier database, and would damage the new one; "+
				"choose another path or delete it", printable(name+suffix))
		}
	}
	return path, nil
}

// publish has fill write an empty temporary file, which takes the given path
// only once it is complete and on the disk.
func publish(ctx context.Context, path string, fill func(temporary string) error) error {
	path, err := locateOutput(path)
	if err != nil {
		return err
	}
	temporary := filepath.Join(filepath.Dir(path), "qsync-"+rand.Text()[:8]+".partial")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	defer func() {
		for _, suffix := range append(journalSuffixes, "") {
			os.Remove(temporary + suffix)
		}
	}()
	err = fill(temporary)
	if err == nil {
		err = flush(ctx, file)
	}
	if closed := file.Close(); err == nil {
		err = closed
	}
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return err
	}
	// Unlike a rename, a link never replaces a file.
	if os.Link(temporary, path) == nil {
		return nil
	}
	// Either the path was taken meanwhile, or the file system has no links.
	if _, err := locateOutput(path); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// flush waits until a file is on the disk, which for a large one outlasts a
// user's patience after an interrupt.
func flush(ctx context.Context, file *os.File) error {
	done := make(chan error, 1)
	go func() { done <- file.Sync() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// copyTo copies the database into an empty file, and ends the read transaction.
func (s *source) copyTo(ctx context.Context, path string) error {
	defer s.rollback()
	c, err := connect(ctx, path, string(readWrite))
	if err != nil {
		return err
	}
	defer c.close()
	if err := c.run(withoutJournal); err != nil {
		return err
	}
	return copyPages(ctx, c, s.conn)
}

// withoutJournal suits a file that is thrown away on any failure.
const withoutJournal = "PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF"

// editScratch runs edit in a transaction on a file that is not yet published.
// The file ends in the journal mode that it had, with every page in place.
func editScratch(ctx context.Context, path string, edit func(*conn) error) error {
	c, err := connect(ctx, path, string(readWrite))
	if err != nil {
		return err
	}
	defer c.close()
	mode, err := value[string](c, "PRAGMA journal_mode")
	if err != nil {
		return err
	}
	if err := c.run(withoutJournal + "; BEGIN"); err != nil {
		return err
	}
	if err := edit(c); err != nil {
		return err
	}
	if err := c.run("COMMIT"); err != nil {
		return err
	}
	if err := c.setJournalMode(mode); err != nil {
		return err
	}
	return c.close()
}

func (c *conn) setJournalMode(mode string) error {
	// The statement commits only after its one row, so it has to be read to the end.
	var got string
	return c.each(context.Background(), "PRAGMA journal_mode = "+mode, []any{&got}, func() error {
		if got != mode {
			return fail(ErrWrite, "cannot set the journal mode to %s on this file system; choose another folder", mode)
		}
		return nil
	})
}
