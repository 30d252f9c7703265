package geometry

import "math"

// A Correspondence is a position in each of two images, in pixels.
type Correspondence struct{ X1, Y1, X2, Y2 float32 }

// Finite tells that no coordinate is infinite or NaN.
func (c Correspondence) Finite() bool {
	return math.Abs(float64(c.X1+c.Y1+c.X2+c.Y2)) <= math.MaxFloat32
}

// Reversed exchanges the images.
func (c Correspondence) Reversed() Correspondence { return Correspondence{c.X2, c.Y2, c.X1, c.Y1} }

func (c Correspondence) minus(d Correspondence) Correspondence {
	return Correspondence{c.X1 - d.X1, c.Y1 - d.Y1, c.X2 - d.X2, c.Y2 - d.Y2}
}

// An Affine maps the first image to the second, near some matches. The zero value
// is ready for Fit, which reuses its memory.
type Affine struct {
	// origin is the first of the matches. The blocks and the map are relative to it, which keeps float32 exact enough.
	origin Correspondence
	blocks []affineBlock
	count  int
	affineMap
}

// An affineMap takes (x, y) to (a x + b y + u, c x + d y + v).
type affineMap struct{ a, b, u, c, d, v float32 }

func (m *affineMap) squaredMiss(x, y, u, v float32) float32 {
	du, dv := mul(m.a, x)+mul(m.b, y)+m.u-u, mul(m.c, x)+mul(m.d, y)+m.v-v
	return mul(du, du) + mul(dv, dv)
}

// Miss is how far a match lands from where the map puts it, in pixels.
func (m *Affine) Miss(c Correspondence) float64 {
	c = c.minus(m.origin)
	return math.Sqrt(float64(m.squaredMiss(c.X1, c.Y1, c.X2, c.Y2)))
}

// Misses tells that the fitted match of that index lands further off than a distance.
func (m *Affine) Misses(match int, distance float64) bool {
	return m.blocks[uint(match)/width].miss[uint(match)%width] > float32(distance*distance)
}

// Within counts the fitted matches that land no further off than a distance.
func (m *Affine) Within(distance float64) (count int) {
	for i := range m.count {
		if !m.Misses(i, distance) {
			count++
		}
	}
	return count
}

// Scale is the factor by which the map stretches lengths, in the mean.
func (m *Affine) Scale() float64 { return math.Sqrt(float64(m.a*m.a+m.b*m.b+m.c*m.c+m.d*m.d) / 2) }

// Fit finds the map that most of the matches follow within about tolerance
// pixels. It fails where they do not span an area.
func (m *Affine) Fit(matches []Correspondence, tolerance float64) (ok bool) {
	const maxSteps = 8
	if len(matches) < 3 {
		return false
	}
	m.load(matches)
	// The first step is plain least squares; then the scale shrinks with the misses.
	var (
		inverseScale float32
		moments      affineMoments
		misses       affineMisses
	)
	squared := float32(tolerance * tolerance)
	for range maxSteps {
		sumMoments(m.blocks, inverseScale, &moments)
		if !m.solve(&moments) {
			return false
		}
		sumMisses(m.blocks, &m.affineMap, inverseScale, &misses)
		if misses.worst < squared || inverseScale == 1/squared {
			break
		}
		inverseScale = 1 / max(misses.sum/misses.weight, squared)
	}
	return true
}

func (m *Affine) load(matches []Correspondence) {
	m.origin, m.count = matches[0], len(matches)
	blocks, origin := append(m.blocks[:0], make([]affineBlock, (len(matches)+width-1)/width)...), m.origin
	for i := range blocks {
		b := &blocks[i]
		for l, c := range matches[i*width : min((i+1)*width, len(matches))] {
			c, l = c.minus(origin), l&(width-1)
			b.x[l], b.y[l], b.u[l], b.v[l], b.present[l] = c.X1, c.Y1, c.X2, c.Y2, 1
		}
	}
	m.blocks = blocks
}

// solve makes this the map of least weighted squares.
func (m *affineMap) solve(s *affineMoments) (ok bool) {
	// Matches count as collinear if their variance across a line is under this share of their variance along it.
	const flat = 1e-5
	share := 1 / s.n
	x, y, u, v := s.x*share, s.y*share, s.u*share, s.v*share
	xx, xy, yy := s.xx-s.x*x, s.xy-s.x*y, s.yy-s.y*y
	xu, xv, yu, yv := s.xu-s.x*u, s.xv-s.x*v, s.yu-s.y*u, s.yv-s.y*v
	det := xx*yy - xy*xy
	inverse := 1 / det
	m.a, m.b = (xu*yy-yu*xy)*inverse, (yu*xx-xu*xy)*inverse
	m.c, m.d = (xv*yy-yv*xy)*inverse, (yv*xx-xv*xy)*inverse
	m.u, m.v = u-m.a*x-m.b*y, v-m.c*x-m.d*y
	return det > flat*(xx+yy)*(xx+yy)
}
