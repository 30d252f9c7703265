package report

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// The size of a plan in its own units. The margin holds a camera's mark.
const planWidth, planHeight, planMargin = 640, 400, 22

// A viewport is the part of the ground that a plan shows.
type viewport struct {
	middle complex128
	// unit is the length on the ground of one unit of the plan.
	unit float64
}

// newViewport holds the cameras and the bulk of the points. It leaves out the
// few that lie far away, as they would shrink all the rest to a dot.
func newViewport(cameras, points []complex128) viewport {
	// Cameras may be this many times as far from the middle as nine in ten are, and points as half of them are.
	const cameraReach, pointReach = 4, 2.5
	low, high := bounds(slices.Concat(nearMiddle(cameras, 0.9, cameraReach), nearMiddle(points, 0.5, pointReach)))
	size := high - low
	return viewport{(low + high) / 2, max(real(size)/(planWidth-2*planMargin), imag(size)/(planHeight-2*planMargin), math.SmallestNonzeroFloat32)}
}

// locate returns where a place is in the plan, and whether that is inside it.
func (v viewport) locate(place complex128) (x, y float64, inside bool) {
	x, y = math.Round(real(place-v.middle)/v.unit+planWidth/2), math.Round(imag(place-v.middle)/v.unit+planHeight/2)
	return x, y, x >= 0 && x <= planWidth && y >= 0 && y <= planHeight
}

// nearMiddle returns the places that are at most reach times as far from their median as the given share of them.
func nearMiddle(places []complex128, share, reach float64) []complex128 {
	if len(places) == 0 {
		return nil
	}
	quantile := func(share float64, value func(complex128) float64) float64 {
		values := make([]float64, len(places))
		for i, place := range places {
			values[i] = value(place)
		}
		slices.Sort(values)
		return values[int(share*float64(len(values)-1))]
	}
	middle := complex(quantile(0.5, func(c complex128) float64 { return real(c) }), quantile(0.5, func(c complex128) float64 { return imag(c) }))
	distance := func(place complex128) float64 { return cmplx.Abs(place - middle) }
	limit := reach * quantile(share, distance)
	// Of two cameras, neither is far from the rest.
	if limit == 0 {
		return places
	}
	return slices.DeleteFunc(slices.Clone(places), func(place complex128) bool { return distance(place) > limit })
}

func bounds(places []complex128) (low, high complex128) {
	low, high = places[0], places[0]
	for _, place := range places {
		low = complex(min(real(low), real(place)), min(imag(low), imag(place)))
		high = complex(max(real(high), real(place)), max(imag(high), imag(place)))
	}
	return low, high
}

// drawable tells that a position is finite, and stays so when it is squared.
func drawable(position geometry.Vector) bool { return position.Norm() < math.MaxFloat32 }
