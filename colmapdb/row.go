package colmapdb

import (
	"bytes"
	"fmt"
	"slices"
)

// geometryColumns are the columns of a verified row that follow its config.
// Older versions of COLMAP lack some, or all.
var geometryColumns = [...]string{"F", "E", "H", "qvec", "tvec", "camera1", "camera2"}

// The places in geometryColumns.
const (
	columnF = iota
	columnE
	columnH
	columnQvec
	columnTvec
	columnCamera1
	columnCamera2
)

// A cell is a value with its SQLite type: nil, int64, float64, string or []byte.
type cell struct{ value any }

// Scan implements sql.Scanner. The driver copies each blob out of SQLite, so
// the cell may keep it.
func (c *cell) Scan(value any) error {
	c.value = value
	return nil
}

func (c cell) equals(other cell) bool {
	a, isBlob := c.value.([]byte)
	if b, ok := other.value.([]byte); ok || isBlob {
		return ok == isBlob && bytes.Equal(a, b)
	}
	return c.value == other.value
}

// bytes returns what COLMAP gets when it asks for a blob.
func (c cell) bytes() []byte {
	switch value := c.value.(type) {
	case nil:
		return nil
	case []byte:
		return value
	default:
		return fmt.Append(nil, value)
	}
}

// integer returns what COLMAP gets when it asks for an integer. Python stores
// a NumPy integer as a blob, which then counts as text.
func (c cell) integer() (n int64) {
	switch value := c.value.(type) {
	case nil:
	case int64:
		n = value
	case float64:
		n = int64(value)
	default:
		_, _ = fmt.Sscanf(string(c.bytes()), "%d", &n) // Text without a number is 0.
	}
	return n
}

// A row holds a pair's values in one of the two tables of matches. The column
// "rows" follows from data. In a raw row, config and geometry are NULL.
type row struct {
	exists             bool
	cols, data, config cell
	geometry           [len(geometryColumns)]cell
}

// count returns the number of matches.
func (r *row) count() int { return len(r.data.bytes()) / matchSize }

// cells returns pointers to the values of a raw row, or of a verified one.
func (r *row) cells(verified bool) []*cell {
	g := &r.geometry
	all := []*cell{&r.cols, &r.data, &r.config, &g[0], &g[1], &g[2], &g[3], &g[4], &g[5], &g[6]}
	if !verified {
		return all[:2]
	}
	return all
}

func (r *row) sameMatches(other *row) bool {
	return r.exists == other.exists && r.cols.equals(other.cols) && r.data.equals(other.data)
}

func (r *row) sameGeometry(other *row) bool {
	return r.config.equals(other.config) && slices.EqualFunc(r.geometry[:], other.geometry[:], cell.equals)
}

// withMatches returns the row with the given blob of matches. A row that holds
// them already is unchanged, so that NULL stays NULL.
func (r row) withMatches(data []byte) row {
	if !r.exists || !bytes.Equal(r.data.bytes(), data) {
		r.exists, r.cols, r.data = true, cell{int64(2)}, cell{data}
	}
	return r
}

// A side is one of a pair's two rows.
type side int

const (
	rawSide side = iota
	verifiedSide
)

var sides = [...]side{rawSide, verifiedSide}

// pairRows are a pair's rows, by side.
type pairRows [len(sides)]row
