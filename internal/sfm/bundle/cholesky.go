package bundle

import "math"

// side is that of a tile.
const side = viewUnknowns

// An envelope is the lower triangle of a symmetric matrix in square tiles, each row of tiles
// from its first nonzero one on. Cholesky's factor fits in the same place (Jennings 1966).
type envelope struct {
	// first has the first column of each row of tiles, which is a multiple of side.
	first []int
	// Entry (i, j) is columns[offset[i/side] + j][i%side].
	offset  []int
	columns []viewStep
}

// reset lays out a zero matrix whose row i begins at column first[i], and pads it with the identity.
func (e *envelope) reset(first []int32) {
	rows := (len(first) + side - 1) / side
	e.first, e.offset = zeroed(e.first, rows), zeroed(e.offset, rows)
	size := 0
	for row := range rows {
		from := row * side
		for _, column := range first[from:min(from+side, len(first))] {
			from = min(from, int(column)/side*side)
		}
		e.first[row], e.offset[row] = from, size-from
		size += (row+1)*side - from
	}
	e.columns = zeroed(e.columns, size)
	for i := len(first); i < rows*side; i++ {
		*e.at(int32(i), int32(i)) = 1
	}
}

func (e *envelope) at(i, j int32) *float64 {
	return &e.columns[e.offset[uint32(i)/side]+int(j)][uint32(i)%side]
}

// span returns some columns of a row of tiles.
func (e *envelope) span(row, from, to int) []viewStep {
	return e.columns[e.offset[row]+from : e.offset[row]+to]
}

func (e *envelope) tile(row, column int) *block {
	return (*block)(e.span(row, column*side, (column+1)*side))
}

// factor replaces the matrix by its Cholesky factor, but for the diagonal tiles, which
// it leaves as invertFactor does. It tells whether the matrix is positive definite.
func (e *envelope) factor() bool {
	for row, first := range e.first {
		for column := first / side; column <= row; column++ {
			tile, from := e.tile(row, column), max(first, e.first[column])
			subtractProduct(tile, e.span(column, from, column*side), e.span(row, from, column*side))
			if column < row {
				rest := *tile
				*tile = block{}
				subtractProduct(tile, e.tile(column, column)[:], rest[:])
			} else if !tile.invertFactor() {
				return false
			}
		}
	}
	return true
}

// invertFactor replaces a symmetric matrix, of which it reads the lower triangle by columns, by the columns of
// −L⁻¹, where L is its Cholesky factor. The sign suits subtractProduct. It tells whether the matrix is positive definite.
func (b *block) invertFactor() bool {
	factor := *b
	for j := range side {
		if !(factor[j][j] > 0) {
			return false
		}
		inverse := 1 / math.Sqrt(factor[j][j])
		factor[j][j] = inverse
		for i := j + 1; i < side; i++ {
			factor[j][i] *= inverse
		}
		for k := j + 1; k < side; k++ {
			for i := k; i < side; i++ {
				factor[k][i] -= factor[j][k] * factor[j][i]
			}
		}
	}
	for j := range side {
		column := &b[j]
		*column = viewStep{}
		column[j] = -1
		for k := j; k < side; k++ {
			column[k] *= factor[k][k]
			for i := k + 1; i < side; i++ {
				column[i] -= column[k] * factor[k][i]
			}
		}
	}
	return true
}

// solve multiplies x, which is padded as the matrix is, by the inverse of the factored matrix.
func (e *envelope) solve(x []float64) {
	for row, first := range e.first {
		own := (*viewStep)(x[row*side:])
		columns := e.span(row, first, row*side)
		for j := range columns {
			own.addScaled(-x[first+j], &columns[j])
		}
		e.tile(row, row).forward(own)
	}
	for row := len(e.first) - 1; row >= 0; row-- {
		own, first := (*viewStep)(x[row*side:]), e.first[row]
		e.tile(row, row).backward(own)
		columns := e.span(row, first, row*side)
		for j := range columns {
			x[first+j] -= columns[j].dot(own)
		}
	}
}

// forward multiplies x by L⁻¹, and backward by its transpose, after invertFactor.
func (b *block) forward(x *viewStep) {
	var product viewStep
	for j := range b {
		product.addScaled(-x[j], &b[j])
	}
	*x = product
}

func (b *block) backward(x *viewStep) {
	given := *x
	for j := range b {
		x[j] = -b[j].dot(&given)
	}
}
