// Package baseline restates the four methods that the paper compares itself
// with. They use dense matrices, and suit problems of some dozens of points.
//
// Each takes a valid total problem, and gives a point the label of its match in
// view 0.
package baseline

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/base/assignment"
	"github.com/qsync-sfm/qsync/qubo"
)

// Unsynchronized is the control: it takes the matches with view 0 as they are.
func Unsynchronized(p *qubo.Problem) ([]int32, error) {
	return nearestPermutations(p, matchMatrix(p)), nil
}

// matchMatrix has a row and a column for each point. It holds the weights of
// the edges, and 1 on the diagonal, as a point matches itself.
func matchMatrix(p *qubo.Problem) *mat.Dense {
	matches := mat.NewDense(p.Points(), p.Points(), nil)
	for point := range p.Points() {
		matches.Set(point, point, 1)
	}
	for _, e := range p.Edges {
		a, b := int(e.A), int(e.B)
		matches.Set(a, b, matches.At(a, b)+e.Weight)
		matches.Set(b, a, matches.At(a, b))
	}
	return matches
}

// block returns the part of a matrix over all points that relates view i to
// view j, for n points in a view. It shares the matrix's memory.
func block(x *mat.Dense, n, i, j int) *mat.Dense {
	return x.Slice(i*n, (i+1)*n, j*n, (j+1)*n).(*mat.Dense)
}

// nearestPermutations rounds each view's block with view 0 by the Hungarian method.
func nearestPermutations(p *qubo.Problem, x *mat.Dense) []int32 {
	n := p.Views[0]
	var labels []int32
	for view := range p.Views {
		labels = append(labels, assignment.Best(n, mat.DenseCopyOf(block(x, n, view, 0)).RawMatrix().Data)...)
	}
	return labels
}

// constrain returns the value nearest to x that the relaxations allow between
// points i and j: a point matches itself and no other of its view, and the rest
// lies in [0, 1].
func constrain(n, i, j int, x float64) float64 {
	switch {
	case i == j:
		return 1
	case i/n == j/n:
		return 0
	}
	return min(max(x, 0), 1)
}

// withEigenvalues returns the symmetric matrix x with its eigenvectors kept and
// its eigenvalues as change leaves them.
func withEigenvalues(x *mat.Dense, change func(values []float64)) (*mat.Dense, error) {
	size, _ := x.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, mat.DenseCopyOf(x).RawMatrix().Data), true) {
		return nil, errors.New("the eigenvectors could not be computed")
	}
	var vectors, scaled, changed mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	change(values)
	scaled.Apply(func(_, k int, v float64) float64 { return v * values[k] }, &vectors)
	changed.Mul(&scaled, vectors.T())
	return &changed, nil
}
