package colmapdb

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A geodetic position has a latitude X and a longitude Y in degrees, and an
// altitude Z in metres above the WGS84 ellipsoid.

const (
	equatorialRadius    = 6378137.0 // in metres
	flattening          = 1 / 298.257223563
	eccentricitySquared = flattening * (2 - flattening)
	degree              = math.Pi / 180
)

// isGeodetic allows longitudes that count eastwards all the way round.
func isGeodetic(p r3.Vec) bool { return math.Abs(p.X) <= 90 && p.Y >= -180 && p.Y <= 360 }

// earthCentred converts a geodetic position to Earth-centred, Earth-fixed coordinates.
func earthCentred(p r3.Vec) r3.Vec {
	sinLatitude, cosLatitude := math.Sincos(p.X * degree)
	sinLongitude, cosLongitude := math.Sincos(p.Y * degree)
	normal := equatorialRadius / math.Sqrt(1-eccentricitySquared*sinLatitude*sinLatitude)
	return r3.Vec{
		X: (normal + p.Z) * cosLatitude * cosLongitude,
		Y: (normal + p.Z) * cosLatitude * sinLongitude,
		Z: (normal*(1-eccentricitySquared) + p.Z) * sinLatitude,
	}
}

// A localFrame is an east-north-up frame, in Earth-centred coordinates.
type localFrame struct{ origin, east, north, up r3.Vec }

func localFrameAt(p r3.Vec) localFrame {
	sinLatitude, cosLatitude := math.Sincos(p.X * degree)
	sinLongitude, cosLongitude := math.Sincos(p.Y * degree)
	return localFrame{
		origin: earthCentred(p),
		east:   r3.Vec{X: -sinLongitude, Y: cosLongitude},
		north:  r3.Vec{X: -sinLatitude * cosLongitude, Y: -sinLatitude * sinLongitude, Z: cosLatitude},
		up:     r3.Vec{X: cosLatitude * cosLongitude, Y: cosLatitude * sinLongitude, Z: sinLatitude},
	}
}

// localFrameAmid returns the frame at the geodetic position that is nearest to
// the median of them all, which a minority of wild ones cannot move far.
func localFrameAmid(positions []r3.Vec) localFrame {
	positions = slices.DeleteFunc(informative(positions), func(p r3.Vec) bool { return !isGeodetic(p) })
	if len(positions) == 0 {
		return localFrameAt(r3.Vec{})
	}
	points := make([]r3.Vec, len(positions))
	for i, p := range positions {
		points[i] = earthCentred(p)
	}
	centre := medianPoint(points)
	distance := func(p r3.Vec) float64 { return r3.Norm(r3.Sub(earthCentred(p), centre)) }
	return localFrameAt(slices.MinFunc(positions, func(a, b r3.Vec) int { return cmp.Compare(distance(a), distance(b)) }))
}

// fromGeodetic returns NaN for a latitude or longitude that is out of range.
func (f localFrame) fromGeodetic(p r3.Vec) r3.Vec {
	if !isGeodetic(p) {
		return r3.Vec{X: math.NaN()}
	}
	offset := r3.Sub(earthCentred(p), f.origin)
	return r3.Vec{X: r3.Dot(f.east, offset), Y: r3.Dot(f.north, offset), Z: r3.Dot(f.up, offset)}
}
