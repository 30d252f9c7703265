package calibration

import (
	"math"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
)

// sizeFactors returns for each lens the size of the images in which its keypoints
// were found, over the stored size. It is exactly 1 unless the two clearly differ.
func (c *calibration) sizeFactors() []float64 {
	// A few photographs may have their subject in the top left corner by chance, but not this many.
	const manyImages = 5
	factors, shrunk := make([]float64, len(c.lenses)), 0
	for l := range c.lenses {
		factors[l] = c.sizeFactor(&c.lenses[l])
		if factors[l] < 1 {
			shrunk += len(c.lenses[l].images)
		}
	}
	for l := range c.lenses {
		if factors[l] < 1 && len(c.lenses[l].images) < manyImages && 2*shrunk <= len(c.lensOf) {
			factors[l] = 1
		}
	}
	return factors
}

// sizeFactor looks for keypoints that overflow a lens's images, or keep to their top left corner.
func (c *calibration) sizeFactor(l *lens) float64 {
	// Keypoints come within margin of the edges, in most images.
	const margin, most = 0.1, 0.75
	// An object in the middle of the frame leaves the edges empty too, but all alike.
	const lopsided = 3
	var rights, bottoms []float64
	left, top := math.Inf(1), math.Inf(1)
	for _, image := range l.images[:min(len(l.images), maxTestPairs)] {
		keypoints := c.graph.Images[image].Keypoints
		if len(keypoints) < minTestMatches {
			continue
		}
		right, bottom := cameras.Extent(keypoints)
		rights, bottoms = append(rights, right/l.stored.Width), append(bottoms, bottom/l.stored.Height)
		for _, k := range keypoints {
			if float64(k.X) < left {
				left = float64(k.X)
			}
			if float64(k.Y) < top {
				top = float64(k.Y)
			}
		}
	}
	if len(rights) == 0 {
		return 1
	}
	right, bottom := geometry.Quantile(rights, most), geometry.Quantile(bottoms, most)
	switch factor := max(right, bottom); {
	// One side alone overflows where the image was turned on its side.
	case factor > 1+margin && min(right, bottom) > 1:
		return factor
	case factor < 1-margin && lopsided*left/l.stored.Width < 1-right && lopsided*top/l.stored.Height < 1-bottom:
		return factor
	}
	return 1
}
