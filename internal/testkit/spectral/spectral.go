// Package spectral is the baseline that the annealers are compared with: the
// spectral method of Pachauri, Kondor and Singh (NeurIPS 2013).
package spectral

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/base/assignment"
	"github.com/qsync-sfm/qsync/qubo"
)

const (
	// maxDensePoints is the largest matrix that is decomposed in full.
	maxDensePoints = 400
	// maxRounds bounds the subspace iteration that larger ones get.
	maxRounds = 100
	// powersPerRound is how many products there are between orthonormalizations.
	powersPerRound = 8
)

var errDecomposition = errors.New("the eigenvectors could not be computed")

// Labels synchronizes a valid total problem of n points a view. It takes the n
// leading eigenvectors of the matrix of matches, and rounds the product of each
// view's block with that of view 0 to a permutation.
func Labels(p *qubo.Problem) ([]int32, error) {
	if !p.Total || p.Points() == 0 {
		return nil, errors.New("the spectral method needs a total problem with points")
	}
	leading := denseVectors
	if p.Points() > maxDensePoints {
		leading = iteratedVectors
	}
	vectors, err := leading(p)
	if err != nil {
		return nil, err
	}
	n := p.Views[0]
	var labels []int32
	var affinity mat.Dense
	for view := range p.Views {
		affinity.Mul(vectors.Slice(view*n, (view+1)*n, 0, n), vectors.Slice(0, n, 0, n).T())
		labels = append(labels, assignment.Best(n, affinity.RawMatrix().Data)...)
	}
	return p.NewSample(labels).Labels, nil
}

func denseVectors(p *qubo.Problem) (*mat.Dense, error) {
	size := p.Points()
	matches := mat.NewSymDense(size, nil)
	for _, e := range p.Edges {
		matches.SetSym(int(e.A), int(e.B), matches.At(int(e.A), int(e.B))+e.Weight)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(matches, true) {
		return nil, errDecomposition
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return mat.DenseCopyOf(vectors.Slice(0, size, size-p.Views[0], size)), nil
}

// iteratedVectors returns an orthonormal basis of the leading eigenvectors,
// which is all that the rounding needs.
func iteratedVectors(p *qubo.Problem) (*mat.Dense, error) {
	size, n := p.Points(), p.Views[0]
	degrees := make([]float64, size)
	for _, e := range p.Edges {
		degrees[e.A] += math.Abs(e.Weight)
		degrees[e.B] += math.Abs(e.Weight)
	}
	// With this shift no negative eigenvalue outgrows a positive one.
	shift := slices.Max(degrees)/2 + 1
	basis, product := mat.NewDense(size, n, nil), mat.NewDense(size, n, nil)
	random := rand.New(rand.NewPCG(p.Seed, 2))
	basis.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, basis)
	for round, previous := 0, 0.0; round < maxRounds; round++ {
		for range powersPerRound {
			product.Copy(basis)
			for _, e := range p.Edges {
				floats.AddScaled(product.RawRowView(int(e.A)), e.Weight/shift, basis.RawRowView(int(e.B)))
				floats.AddScaled(product.RawRowView(int(e.B)), e.Weight/shift, basis.RawRowView(int(e.A)))
			}
			basis, product = product, basis
		}
		var gram mat.SymDense
		var cholesky mat.Cholesky
		var factor, inverse mat.TriDense
		if gram.SymOuterK(1, basis.T()); !cholesky.Factorize(&gram) {
			return nil, errDecomposition
		}
		if cholesky.UTo(&factor); inverse.InverseTri(&factor) != nil {
			return nil, errDecomposition
		}
		product.Mul(basis, &inverse)
		basis, product = product, basis
		growth := cholesky.LogDet()
		if math.Abs(growth-previous) < 1e-9*math.Abs(growth) {
			break
		}
		previous = growth
	}
	return basis, nil
}
