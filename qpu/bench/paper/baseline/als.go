package baseline

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/qubo"
)

// The defaults of MatchALS's authors.
const (
	alsRankWeight     = 50  // weighs the nuclear norm
	alsSparsityWeight = 0.1 // is the cost of any match
	alsFirstPenalty   = 64  // is the first weight of ADMM's quadratic term
	alsTolerance      = 5e-4
	alsMaxRounds      = 1000
)

// MatchALS is the method of Zhou, Zhu and Daniilidis (ICCV 2015). With W the
// match matrix, it minimizes ⟨β - W, X⟩ + α‖X‖* over relaxed matches X. It writes
// X = ABᵀ with twice as many columns as tracks, and alternates between A and B
// within the method of multipliers (ADMM).
func MatchALS(p *qubo.Problem) ([]int32, error) {
	n, size := p.Views[0], p.Points()
	matches := matchMatrix(p)
	random := rand.New(rand.NewPCG(p.Seed, 0))
	a := mat.NewDense(size, min(2*n, size), nil)
	a.Apply(func(_, _ int, _ float64) float64 { return random.Float64() }, a)
	x, allowed, dual := mat.DenseCopyOf(matches), mat.DenseCopyOf(matches), mat.NewDense(size, size, nil)
	penalty := float64(alsFirstPenalty)
	var target, change, gap mat.Dense
	for range alsMaxRounds {
		target.Apply(func(i, j int, z float64) float64 {
			return z - (dual.At(i, j)+alsSparsityWeight-matches.At(i, j))/penalty
		}, allowed)
		b, err := ridge(a, &target, alsRankWeight/penalty)
		if err != nil {
			return nil, err
		}
		a, err = ridge(b, target.T(), alsRankWeight/penalty)
		if err != nil {
			return nil, err
		}
		change.CloneFrom(x)
		x.Mul(a, b.T())
		change.Sub(&change, x)
		allowed.Apply(func(i, j int, v float64) float64 {
			return constrain(n, i, j, (v+x.At(j, i)+(dual.At(i, j)+dual.At(j, i))/penalty)/2)
		}, x)
		gap.Sub(x, allowed)
		dual.Apply(func(i, j int, y float64) float64 { return y + penalty*gap.At(i, j) }, dual)

		// The penalty follows the residuals, so that both fall together.
		primalResidual, dualResidual := gap.Norm(2)/float64(size), penalty*change.Norm(2)/float64(size)
		if max(primalResidual, dualResidual) < alsTolerance {
			break
		}
		if primalResidual > 10*dualResidual {
			penalty *= 2
		} else if dualResidual > 10*primalResidual {
			penalty /= 2
		}
	}
	return nearestPermutations(p, allowed), nil
}

// ridge returns the B that minimizes ‖ABᵀ - target‖² + weight·‖B‖².
func ridge(a *mat.Dense, target mat.Matrix, weight float64) (*mat.Dense, error) {
	var gram, projected, solution mat.Dense
	gram.Mul(a.T(), a)
	for k := range a.RawMatrix().Cols {
		gram.Set(k, k, gram.At(k, k)+weight)
	}
	projected.Mul(a.T(), target)
	if err := solution.Solve(&gram, &projected); err != nil {
		return nil, err
	}
	return mat.DenseCopyOf(solution.T()), nil
}
