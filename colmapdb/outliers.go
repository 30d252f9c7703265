package colmapdb

import (
	"cmp"
	"context"
	"slices"
	"sort"
)

// readOutliers gives each verified pair its other raw matches: from the backup
// where the audit, which may be nil, says that it holds. The matches that were
// read so far count towards the limit.
func (r *reader) readOutliers(ctx context.Context, a *audit, matches int64) error {
	if r.tables[rawSide] == "" {
		return nil
	}
	var finder outlierFinder
	add := func(id int64, raw *row) error {
		r.advance(int64(r.counts[rawSide].of(id)))
		i, found := sort.Find(len(r.Pairs), func(i int) int { return cmp.Compare(id, idOfPair(&r.Scene, i)) })
		if !found {
			return nil
		}
		pair := &r.Pairs[i]
		pair.Outliers = finder.find(raw.data.bytes(), pair.Matches,
			len(r.Images[pair.Image1].Keypoints), len(r.Images[pair.Image2].Keypoints))
		matches += int64(len(pair.Outliers))
		return checkSize(0, matches)
	}
	kept := a.holding(rawSide)
	for _, id := range kept {
		original, err := r.original(ctx, id, rawSide)
		if err != nil {
			return err
		}
		if err := cmp.Or(add(id, original), ctx.Err()); err != nil {
			return err
		}
	}
	return r.eachRow(ctx, rawSide, kept, add)
}

// An outlierFinder subtracts inliers from raw matches in linear time, whatever
// their order. It reuses its memory from pair to pair.
type outlierFinder struct {
	// partners holds, for each keypoint of the first image, 1 + the keypoint that
	// its first inlier joins it to. It is all zero between calls.
	partners []uint32
	outliers []Match
}

// find returns the matches of a blob that are no inliers, and are in range for
// images with the given numbers of keypoints. It returns nil if there are none.
func (f *outlierFinder) find(raw []byte, inliers []Match, count1, count2 int) []Match {
	if len(f.partners) < count1 {
		f.partners = make([]uint32, count1)
	}
	oneToMany := map[Match]bool{}
	for _, m := range inliers {
		if f.partners[m[0]] == 0 {
			f.partners[m[0]] = m[1] + 1
		} else {
			oneToMany[m] = true
		}
	}
	f.outliers = f.outliers[:0]
	for ; len(raw) >= matchSize; raw = raw[matchSize:] {
		if m := matchAt(raw); within(m, count1, count2) && f.partners[m[0]] != m[1]+1 && !oneToMany[m] {
			f.outliers = append(f.outliers, m)
		}
	}
	for _, m := range inliers {
		f.partners[m[0]] = 0
	}
	if len(f.outliers) == 0 {
		return nil
	}
	return slices.Clone(f.outliers)
}
