package report

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
)

const (
	// maxCells bounds the cells along a side; more images than that share cells.
	maxCells = 150
	// Up to maxLabelled images, each cell names its pair when pointed at. Beyond
	// that, each column names its images.
	maxLabelled = 40
	// shades is the number of steps of the colour scale, as in style.css.
	shades = 10
	// Pairs that all lie within 1/bandShare of the diagonal are drawn as a band.
	bandShare = 8
	// maxBandRows bounds the cells across a band.
	maxBandRows = 30
	// The scale of losses reaches at least minTopShare, lest slight ones look grave.
	minTopShare = 0.1
)

// A matrix shows the image pairs, with the images in order of name.
type matrix struct {
	Columns, Rows int
	// PerCell is how many images share a column.
	PerCell int
	// Reach is 0 for a square matrix. A long sequence would be a hairline in
	// one, so it is drawn as a band: a column for each image, and a row for each
	// distance to its partner up to Reach.
	Reach       int
	First, Last string
	Panels      []panel
	Labels      []cellLabel
}

// A panel paints one quantity of the matrix.
type panel struct {
	Title, Class string
	// Paths outlines the cells of each shade, the faintest first.
	Paths [shades]string
	// Top is the value of the deepest shade.
	Top string
	// Crosses is a path that marks the cells which hold a rejected pair.
	Crosses string
}

type cellLabel struct {
	X, Y, Height int
	Text         string
}

type cell struct {
	tally
	pairs    int
	rejected bool
}

func newMatrix(p *page, pairs, images []row) *matrix {
	if len(pairs) == 0 {
		return nil
	}
	n := len(images)
	order, rank := orderByName(p.Scene.Images), make([]int, n)
	for position, image := range order {
		rank[image] = position
	}
	ends := func(pair int) (low, high int) {
		a, b := rank[p.Scene.Pairs[pair].Image1], rank[p.Scene.Pairs[pair].Image2]
		return min(a, b), max(a, b)
	}
	reach := 1
	for i := range pairs {
		low, high := ends(i)
		reach = max(reach, high-low)
	}

	m := &matrix{PerCell: ceilDiv(n, maxCells), First: images[order[0]].Name, Last: images[order[n-1]].Name}
	m.Columns = ceilDiv(n, m.PerCell)
	m.Rows = m.Columns
	perRow := ceilDiv(reach, maxBandRows)
	if n > maxLabelled && reach*bandShare < n {
		m.Reach, m.Rows = reach, ceilDiv(reach, perRow)
	}
	cells := make([]cell, m.Columns*m.Rows)
	for i, pair := range pairs {
		low, high := ends(i)
		places := [][2]int{{low / m.PerCell, high / m.PerCell}, {high / m.PerCell, low / m.PerCell}}
		if m.Reach > 0 {
			places = [][2]int{{low / m.PerCell, (high - low - 1) / perRow}}
		}
		for _, place := range places {
			c := &cells[place[1]*m.Columns+place[0]]
			c.add(pair.tally)
			c.pairs++
			c.rejected = c.rejected || p.rejected(i)
			if n <= maxLabelled {
				text := fmt.Sprintf("%s and %s: %s, %s %s", pair.Name, pair.Other, count(pair.Matches, "match", "matches"), number(pair.Lost()), p.Lost)
				if p.rejected(i) {
					text += "; a rejected pair"
				}
				m.Labels = append(m.Labels, cellLabel{place[0], place[1], 1, text})
			}
		}
	}
	if n > maxLabelled {
		m.labelColumns(p, images, order)
	}
	m.paint(p, cells)
	return m
}

var digits = regexp.MustCompile(`[0-9]+`)

// orderByName sorts the indices of images, with frame2 before frame10.
func orderByName(images []colmapdb.Image) []int {
	order, keys := make([]int, len(images)), make([]string, len(images))
	for i, image := range images {
		order[i] = i
		keys[i] = digits.ReplaceAllStringFunc(image.Name, func(number string) string { return fmt.Sprintf("%020s", number) })
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return order
}

func (m *matrix) labelColumns(p *page, images []row, order []int) {
	for column := range slices.Chunk(order, m.PerCell) {
		subject, sum := images[column[0]].Name, tally{}
		if len(column) > 1 {
			subject += " to " + images[column[len(column)-1]].Name
		}
		for _, image := range column {
			sum.add(images[image].tally)
		}
		// A pair within the column counts twice in sum, so only its share is told.
		text := fmt.Sprintf("%s: %s of the matches %s", subject, percent(sum.Lost(), sum.Matches), p.Lost)
		m.Labels = append(m.Labels, cellLabel{len(m.Labels), 0, m.Rows, text})
	}
}

func (m *matrix) paint(p *page, cells []cell) {
	most, worst := 1.0, 0.0
	for _, c := range cells {
		most = max(most, ratio(max(c.Matches, c.After()), c.pairs))
		worst = max(worst, ratio(c.Lost(), c.Matches))
	}
	// Counts span orders of magnitude; on a linear scale weak pairs would vanish.
	matches := func(title string, of func(cell) int) panel {
		paths := m.outline(cells, func(c cell) float64 { return math.Sqrt(ratio(of(c), c.pairs) / most) })
		return panel{Title: title, Class: "kept", Paths: paths, Top: number(int(math.Round(most)))}
	}
	before := func(c cell) int { return c.Matches }
	if p.Sync != nil {
		m.Panels = []panel{matches("Matches before", before), matches("Matches after", cell.After)}
	} else {
		m.Panels = []panel{matches("Matches", before)}
	}
	if worst > 0 {
		worst = max(worst, minTopShare)
		paths := m.outline(cells, func(c cell) float64 { return ratio(c.Lost(), c.Matches) / worst })
		m.Panels = append(m.Panels, panel{Title: "Share " + p.Lost, Class: "lost", Paths: paths, Top: share(worst)})
	}
	var crosses strings.Builder
	for i, c := range cells {
		if c.rejected {
			fmt.Fprintf(&crosses, "M%d.2 %d.2l.6 .6m0-.6l-.6 .6", i%m.Columns, i/m.Columns)
		}
	}
	m.Panels[0].Crosses = crosses.String()
}

// outline sorts the cells into shades by a depth from 0 to 1. Depth 0 stays blank.
func (m *matrix) outline(cells []cell, depth func(cell) float64) (paths [shades]string) {
	var outlines [shades]strings.Builder
	for i, c := range cells {
		if shade := int(math.Ceil(shades * depth(c))); shade > 0 {
			fmt.Fprintf(&outlines[shade-1], "M%d %dh1v1h-1z", i%m.Columns, i/m.Columns)
		}
	}
	for shade := range paths {
		paths[shade] = outlines[shade].String()
	}
	return paths
}

func ceilDiv(a, b int) int {
	return (a + b - 1) / b
}
