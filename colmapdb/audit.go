package colmapdb

import (
	"context"
	"database/sql"
	"slices"
)

// An audit tells what other programs have done to a file since the last sync.
type audit struct {
	// keypoints describe those that each image has now, by image id.
	keypoints map[int64]keypointsMark
	histories map[int64]history
	// ids are those of the pairs with a backup, in order.
	ids      []int64
	verdicts map[int64]verdict
	// setAside are the ids of the pairs with a backup set aside earlier, in order.
	setAside []int64
}

// A keypointsMark is what the table qsync_images says of an image's keypoints.
type keypointsMark struct {
	count  int
	digest digest
}

// A markedImage is a row of qsync_images. Format version 1 has no count.
type markedImage struct {
	count  sql.NullInt64
	digest digest
}

// An auditor builds an audit, first from each image and then from the pairs.
type auditor struct {
	*audit
	cat    *catalog
	marked map[int64]markedImage
}

func (cat *catalog) newAuditor(ctx context.Context) (*auditor, error) {
	a := &auditor{cat: cat, marked: map[int64]markedImage{}, audit: &audit{
		keypoints: map[int64]keypointsMark{}, histories: map[int64]history{}, verdicts: map[int64]verdict{},
	}}
	if cat.format == 0 {
		return a, nil
	}
	query := "SELECT image_id, keypoints, digest FROM qsync_images"
	if cat.format == 1 {
		query = version1ImagesSQL
	}
	var (
		id     int64
		count  sql.NullInt64
		stored sql.RawBytes
	)
	return a, cat.conn.each(ctx, query, []any{&id, &count, &stored}, func() error {
		a.marked[id] = markedImage{count, storedDigest(stored)}
		return nil
	})
}

// addImage notes an image's keypoints. It does not touch the database.
func (a *auditor) addImage(id int64, keypoints []Keypoint) {
	now := keypointsMark{len(keypoints), keypointsDigest(keypoints)}
	a.keypoints[id] = now
	then, ok := a.marked[id]
	if !ok {
		return
	}
	h, count := history{now: now.count}, int(then.count.Int64)
	switch {
	case then.digest == now.digest:
		h.intact = now.count
	case !then.count.Valid:
		h.intact = countDigested(keypoints, then.digest)
	case count >= 0 && count < now.count && keypointsDigest(keypoints[:count]) == then.digest:
		h.intact = count
	case count != now.count:
		h.now = 0
	}
	a.histories[id] = h
}

// addPairs judges every backup. All images must have been added.
func (a *auditor) addPairs(ctx context.Context) (err error) {
	switch a.cat.format {
	case 1:
		a.ids, err = a.cat.conn.integers(ctx, version1PairsSQL)
	case formatVersion:
		a.ids, err = a.cat.conn.integers(ctx, "SELECT pair_id FROM qsync_pairs ORDER BY 1")
		if err == nil {
			a.setAside, err = a.cat.conn.integers(ctx, "SELECT DISTINCT pair_id FROM qsync_set_aside ORDER BY 1")
		}
	}
	if err != nil {
		return err
	}
	err = a.cat.eachPair(ctx, a.ids, func(p *storedPair) error {
		b, err := a.cat.backup(p)
		if err == nil && b == nil {
			err = damaged("qsync_*", a.cat.describePair(p.id), errBackup)
		}
		if err == nil {
			a.verdicts[p.id] = b.judge(&p.live, a.imagesOf(p.id), a.cat.counts[verifiedSide].total > 0)
		}
		return err
	})
	if err == nil {
		a.reconsider()
	}
	return err
}

func (a *audit) imagesOf(pair int64) [2]history {
	image1, image2 := splitPairID(pair)
	return [...]history{a.histories[image1], a.histories[image2]}
}

// isObsolete tells whether the backups set aside for a pair index keypoints
// that are gone, or come from before a new matching.
func (a *audit) isObsolete(pair int64) bool {
	images := a.imagesOf(pair)
	return images[0].now == 0 || images[1].now == 0 || a.verdicts[pair].cause == matchedAnew
}

// holding returns the pairs for which a sync starts from the kept row of one
// side. A nil audit has none.
func (a *audit) holding(s side) []int64 {
	if a == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(a.ids), func(id int64) bool { return !a.verdicts[id].fates[s].holds() })
}

// What becomes of the originals of pairs that other programs have changed.
const (
	droppedText  = "; their newer rows stand, and their originals are dropped"
	setAsideText = "; their newer rows stand, and their originals are set aside"
	choiceText   = "; restore --prefer original brings those back, and restore --prefer current drops them"
)

// warnings has a line for each cause. consequence says what happens to the
// originals of its pairs, unless they are superseded.
func (a *audit) warnings(cat *catalog, consequence func(cause) string) (lines []string) {
	var tallies [causeCount]tally
	add := func(c cause, id int64) { tallies[c].add(1, func() string { return cat.describePair(id) }) }
	for _, id := range a.ids {
		add(a.verdicts[id].cause, id)
	}
	for _, id := range a.setAside {
		switch c := a.verdicts[id].cause; {
		case a.isObsolete(id) && c != keypointsReplaced && c != matchedAnew:
			add(keypointsReplaced, id)
		case !a.isObsolete(id):
			add(setAsideEarlier, id)
		}
	}
	for c := noCause + 1; c < causeCount; c++ {
		text := droppedText
		if c != matchedAnew && c != keypointsReplaced {
			text = consequence(c)
		}
		if tallies[c].count > 0 {
			lines = append(lines, tallies[c].line(causeTexts[c])+text)
		}
	}
	return lines
}
