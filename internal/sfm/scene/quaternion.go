package scene

import "math"

// Quaternion returns the unit quaternion w, x, y, z of a row-major rotation, with w ≥ 0.
func Quaternion(r [9]float64) [4]float64 {
	// Each row is a multiple of the quaternion. That with the largest diagonal
	// entry is the least touched by rounding.
	rows := [4][4]float64{
		{1 + r[0] + r[4] + r[8], r[7] - r[5], r[2] - r[6], r[3] - r[1]},
		{r[7] - r[5], 1 + r[0] - r[4] - r[8], r[1] + r[3], r[2] + r[6]},
		{r[2] - r[6], r[1] + r[3], 1 - r[0] + r[4] - r[8], r[5] + r[7]},
		{r[3] - r[1], r[2] + r[6], r[5] + r[7], 1 - r[0] - r[4] + r[8]},
	}
	best := 0
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	q := rows[best]
	norm := math.Copysign(math.Sqrt(q[0]*q[0]+q[1]*q[1]+q[2]*q[2]+q[3]*q[3]), q[0])
	for i := range q {
		q[i] /= norm
	}
	return q
}
