package bundle

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// MaxIntrinsics bounds the unknowns of a camera. The first two take the place of a
// Lens's in each view's block, and the others have a row of blocks to themselves.
const MaxIntrinsics = lensUnknowns + viewUnknowns

// lensUnknowns counts the parameters of a Lens.
const lensUnknowns = 2

// Intrinsics are the unknown changes in the parameters of any camera model. The first is the logarithm of
// the factor on its focal lengths, and its Slope is the keypoint's offset from the principal point. The
// others act linearly, before that factor does. After a large change the caller renews rays and slopes.
type Intrinsics struct {
	Changes [MaxIntrinsics]float64
	// Means and Deviations are those of a normal prior. A parameter with a deviation of 0 is constant.
	Means, Deviations [MaxIntrinsics]float64
}

// A Slope is the derivative of an observation's error by one of the Intrinsics.
type Slope [2]float32

// Slope converts the derivative of the pixel at which an observation's point appears.
func (l *Lens) Slope(ray geometry.Ray, dx, dy float64) Slope {
	u, v, _ := ray.Coordinates()
	if !l.Wide {
		return Slope{float32(dx), float32(dy)}
	}
	dirX, dirY := 1.0, 0.0
	if radius := math.Sqrt(u*u + v*v); radius > 0 {
		dirX, dirY = u/radius, v/radius
	}
	return Slope{float32(dirX*dy - dirY*dx), float32(dirX*dx + dirY*dy)}
}

var zeroMeans [lensUnknowns]float64

// lensParameters returns the unknowns of a lens with their prior, whichever kind the problem has.
func (p *Problem) lensParameters(lens int) (values, means, deviations []float64) {
	if len(p.Intrinsics) > 0 {
		c := &p.Intrinsics[lens]
		return c.Changes[:], c.Means[:], c.Deviations[:]
	}
	return p.Lenses[lens].Correction[:], zeroMeans[:], p.Lenses[lens].Deviations[:]
}

// slopes returns those of an observation, given how many each has.
func (p *Problem) slopes(observation, count int) []Slope {
	return p.Slopes[observation*count:][:count]
}

// applyIntrinsics adds the effect of their changes to a residual, and sets its derivatives by the first two.
// The residual stays in the pixels of the unchanged focal length, for which the camera's precision makes up.
func (r *residual) applyIntrinsics(slopes []Slope, c *camera) {
	if len(slopes) == 0 {
		return
	}
	x, y := r.value[0], r.value[1]
	for k := 1; k < len(slopes); k++ {
		x, y = x+float64(slopes[k][0])*c.intrinsics.Changes[k], y+float64(slopes[k][1])*c.intrinsics.Changes[k]
	}
	u, v := float64(slopes[0][0]), float64(slopes[0][1])
	r.byLens[0][0], r.byLens[1][0] = x+u, y+v
	r.value[0], r.value[1] = x+u-u*c.shrink, y+v-v*c.shrink
	if len(slopes) > 1 {
		r.byLens[0][1], r.byLens[1][1] = float64(slopes[1][0]), float64(slopes[1][1])
	}
}

// addIntrinsics adds a point's part of the row that a camera's further intrinsics have.
// That row is the point's rows[own], and follows those of all its views.
func (s *reducedSystem) addIntrinsics(q *pointSystem, p *Problem, point, own int, owned bool) {
	rows, track := s.rowsOf(point), p.track(point)
	targets, eliminated := s.targets[s.firstTarget[point]+own*(own+1)/2:], &q.entries[own].eliminated
	*eliminated = [3]viewStep{}
	for k := range q.views {
		e := &q.entries[k]
		if s.rowOfLens[p.Views[track[e.observation].View].Lens] != rows[own] {
			continue
		}
		var derivatives, opposite [2]viewStep
		for j, slope := range p.slopes(int(p.First[point])+e.observation, s.slopes)[lensUnknowns:] {
			derivatives[0][j], derivatives[1][j] = float64(slope[0]), float64(slope[1])
		}
		for i := range derivatives {
			for j := range eliminated {
				eliminated[j].addScaled(e.byPoint[i][j], &derivatives[i])
			}
			if owned {
				opposite[i].addScaled(-e.weight, &derivatives[i])
				s.gradient[rows[own]].addScaled(e.residual[i], &derivatives[i])
			}
		}
		if owned {
			subtractProduct(&s.blocks[targets[k]], opposite[:], e.byView[:])
			subtractProduct(&s.blocks[targets[own]], opposite[:], derivatives[:])
		}
	}
	if owned {
		for k, target := range targets[:own+1] {
			subtractProduct(&s.blocks[target], eliminated[:], q.entries[k].eliminated[:])
		}
	}
}
