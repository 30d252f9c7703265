package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/frontend/pairlist"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/stage/outcome"
	"github.com/qsync-sfm/qsync/internal/stage/viewgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// maxListBytes holds millions of pairs, and stops a slip that names a database from filling the memory.
const maxListBytes = 256 << 20

// A listFile is the pair list that an option names. Without a path it is empty.
type listFile struct {
	option, path string
	data         []byte
}

func (f *listFile) String() string { return fmt.Sprintf("%s %s", f.option, shell.Mention(f.path)) }

func (f *listFile) fault(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return kindError{fmt.Errorf("%v: %w", f, err), plugin.ErrBadInput}
}

func (f *listFile) read() error {
	if f.path == "" {
		return nil
	}
	file, err := os.Open(f.path)
	if err == nil {
		defer file.Close()
		f.data, err = io.ReadAll(io.LimitReader(file, maxListBytes+1))
	}
	if len(f.data) > maxListBytes {
		err = fmt.Errorf("it has over %d MiB", maxListBytes>>20)
	}
	if err != nil {
		return f.fault(err)
	}
	return nil
}

// pairLists are the user's word on pairs, before the database gives the names a meaning.
type pairLists struct{ keep, reject listFile }

func readPairLists(opts plugin.SyncOptions) (*pairLists, error) {
	l := &pairLists{listFile{option: "keep_pairs", path: opts.KeepPairs}, listFile{option: "reject_pairs", path: opts.RejectPairs}}
	return l, cmp.Or(l.keep.read(), l.reject.read())
}

// choices are the listed pairs that the scene has, and warnings of the others.
type choices struct {
	viewgraph.Choices
	absent []string
}

func (l *pairLists) choose(s *scene.Scene) (c choices, err error) {
	if l.keep.path == "" && l.reject.path == "" {
		return c, nil
	}
	names := pairlist.NewNames(s.Images)
	keep, err := pairlist.Parse(l.keep.data, names)
	if err != nil {
		return c, l.keep.fault(err)
	}
	reject, err := pairlist.Parse(l.reject.data, names)
	if err != nil {
		return c, l.reject.fault(err)
	}
	keptAt := map[[2]int]int{}
	for _, pair := range slices.Backward(keep) {
		keptAt[[2]int{pair.Image1, pair.Image2}] = pair.Line
	}
	for _, pair := range reject {
		if line, ok := keptAt[[2]int{pair.Image1, pair.Image2}]; ok {
			return c, l.reject.fault(fmt.Errorf("line %d: the pair %s is also on line %d of %v; take it out of one list",
				pair.Line, pairName(namePair(s, pair.Image1, pair.Image2)), line, &l.keep))
		}
	}
	c.Keep, c.Reject = c.locate(s, &l.keep, keep), c.locate(s, &l.reject, reject)
	return c, nil
}

// locate returns the indices of the listed pairs, each once. A pair that the scene
// lacks is no error: a list may have been made for another run of the matcher.
func (c *choices) locate(s *scene.Scene, file *listFile, listed []pairlist.Pair) (indices []int) {
	if file.path != "" && len(listed) == 0 {
		c.absent = append(c.absent, fmt.Sprintf("%v lists no pair", file))
	}
	var absent []pairlist.Pair
	for _, pair := range listed {
		p, ok := slices.BinarySearchFunc(s.Pairs, pair, func(has scene.Pair, wanted pairlist.Pair) int {
			return cmp.Or(has.Image1-wanted.Image1, has.Image2-wanted.Image2)
		})
		if ok {
			indices = append(indices, p)
		} else {
			absent = append(absent, pair)
		}
	}
	if len(absent) > 0 {
		c.absent = append(c.absent, fmt.Sprintf("%v: lines without effect, as their pair has no verified matches: %d (for example line %d, %s)",
			file, len(absent), absent[0].Line, pairName(namePair(s, absent[0].Image1, absent[0].Image2))))
	}
	slices.Sort(indices)
	return slices.Compact(indices)
}

// warnings tell where a list did not have its way.
func (c *choices) warnings(o *outcome.Outcome) []string {
	var thinned []string
	for _, p := range c.Keep {
		if o.Before.PairMatches[p] >= scene.MinInliers && o.After.PairMatches[p] < scene.MinInliers {
			thinned = append(thinned, pairName(pairAt(o.Graph.Scene, p)))
		}
	}
	if thinned == nil {
		return c.absent
	}
	return append(slices.Clip(c.absent), "these pairs of keep_pairs were not rejected, but too few of their matches agree with the tracks for the mapper to read them: "+
		some(thinned, mostWarnedOf))
}
