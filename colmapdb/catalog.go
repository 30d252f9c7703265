package colmapdb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
)

// A catalog is what both Read and Restore learn before they touch a large blob.
type catalog struct {
	conn   *conn
	schema schema
	layout
	// images have no keypoints yet, and cameraIDs stand in for their cameras.
	images    []Image
	cameraIDs []int64
	// imageIndex maps an image's id to its place in images.
	imageIndex map[int64]int
	// format is the version of the file's qsync_* tables, or 0 if it has none.
	format int64
	// keypointCounts and counts, those of each side's matches, come from checkBlobs.
	keypointCounts rowCounts
	counts         [len(sides)]rowCounts
}

// rowCounts are the column "rows" of a table of blobs.
type rowCounts struct {
	ids   []int64 // in order
	rows  []int32
	total int64
}

func (c *rowCounts) has(id int64) bool {
	_, found := slices.BinarySearch(c.ids, id)
	return found
}

// filled counts the rows that are not empty.
func (c *rowCounts) filled() (count int) {
	for _, rows := range c.rows {
		count += int(min(rows, 1))
	}
	return count
}

// of returns 0 for an id without a row.
func (c *rowCounts) of(id int64) int32 {
	if i, found := slices.BinarySearch(c.ids, id); found {
		return c.rows[i]
	}
	return 0
}

func readCatalog(ctx context.Context, c *conn) (*catalog, error) {
	s, err := readSchema(ctx, c)
	if err != nil {
		return nil, err
	}
	cat := &catalog{conn: c, schema: s, layout: s.layout(), imageIndex: map[int64]int{}}
	cat.format, err = readFormat(c, s)
	if err != nil {
		return nil, err
	}
	userVersion, err := value[int64](c, "PRAGMA user_version")
	if err != nil {
		return nil, err
	}
	cat.era = eraOf(userVersion)
	var (
		image  Image
		name   sql.NullString
		camera int64
	)
	err = c.each(ctx, "SELECT image_id, name, ifnull(CAST(camera_id AS INTEGER), -1) FROM images ORDER BY image_id",
		[]any{&image.ID, &name, &camera}, func() error {
			image.Name = name.String
			cat.imageIndex[image.ID] = len(cat.images)
			cat.images = append(cat.images, image)
			cat.cameraIDs = append(cat.cameraIDs, camera)
			return nil
		})
	return cat, err
}

// checkBlobs compares every blob of keypoints or matches with its row count.
// SQLite knows a blob's length without reading it, so this is quick.
func (cat *catalog) checkBlobs(ctx context.Context) (err error) {
	cat.keypointCounts, err = cat.checkTable(ctx, "keypoints", "image_id", "TRUE", keypointCols, cat.describeImage)
	if err != nil {
		return err
	}
	for s, table := range cat.tables {
		if table != "" {
			cat.counts[s], err = cat.checkTable(ctx, table, "pair_id", "TRUE", matchCols, cat.describePair)
			if err != nil {
				return err
			}
		}
		if cat.format == 1 {
			_, err = cat.checkTable(ctx, version1Tables[s], "pair_id", "existed", matchCols, cat.describePair)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (cat *catalog) checkTable(ctx context.Context, table, key, filter string, cols []int64,
	describe func(int64) string) (counts rowCounts, err error) {
	var (
		id    int64
		whole bool
		s     shape
	)
	query := fmt.Sprintf(`SELECT %[2]s, typeof(rows) = 'integer' AND typeof(cols) = 'integer',
		ifnull(CAST(rows AS INTEGER), 0), ifnull(CAST(cols AS INTEGER), 0), ifnull(octet_length(data), 0)
		FROM %[1]s WHERE %[3]s ORDER BY 1`, table, key, filter)
	err = cat.conn.each(ctx, query, []any{&id, &whole, &s.rows, &s.cols, &s.size}, func() error {
		if !whole {
			return damaged(table, describe(id), "its counts of rows and columns are not integers")
		}
		if len(counts.ids) > 0 && id == counts.ids[len(counts.ids)-1] {
			return damaged(table, describe(id), "it is there twice")
		}
		if err := s.check(cols); err != nil {
			return damaged(table, describe(id), err)
		}
		// SQLite's blobs have under 2³¹ bytes.
		counts.ids, counts.rows = append(counts.ids, id), append(counts.rows, int32(s.rows))
		counts.total += s.rows
		return nil
	})
	return counts, err
}

func damaged(table, subject string, cause any) error {
	return fail(ErrBadInput, "table %s is damaged at %s: %v; delete that row and compute it again, or use an intact copy",
		table, subject, cause)
}

func (cat *catalog) imageName(id int64) string {
	if i, ok := cat.imageIndex[id]; ok {
		return `"` + cat.images[i].PrintableName() + `"`
	}
	return fmt.Sprintf("id %d", id)
}

func (cat *catalog) describeImage(id int64) string { return "image " + cat.imageName(id) }

func (cat *catalog) describePair(id int64) string {
	image1, image2 := splitPairID(id)
	return "images " + cat.imageName(image1) + " and " + cat.imageName(image2)
}

// eachKeypoints visits the keypoints of every image that has a row of them.
func (cat *catalog) eachKeypoints(ctx context.Context, visit func(image int, keypoints []Keypoint)) error {
	var (
		id, rows, cols int64
		data           cell
	)
	return cat.conn.each(ctx, "SELECT image_id, rows, cols, data FROM keypoints", []any{&id, &rows, &cols, &data}, func() error {
		image, ok := cat.imageIndex[id]
		if !ok {
			return nil
		}
		keypoints, err := decodeKeypoints(rows, cols, data.bytes())
		if err != nil {
			return damaged("keypoints", cat.describeImage(id), err)
		}
		visit(image, keypoints)
		return nil
	})
}
