package geometry

import "math"

// OffPlane counts the matches that lie more than tolerance pixels off the
// homography that most of them follow. Only those tell where the epipoles are.
func OffPlane(matches []Correspondence, first, second Pinhole, tolerance float64) (count int) {
	const maxSteps = 8
	tolerance /= second.Fx
	var h [maxUnknowns]float64
	inverseScale := 0.0
	// Coordinates are centred and scaled by the cameras, which keeps h's last entry away from 0.
	miss := func(c Correspondence) (x, y, u, v, squared float64) {
		x, y = (c.X1-first.Cx)/first.Fx, (c.Y1-first.Cy)/first.Fy
		u, v = (c.X2-second.Cx)/second.Fx, (c.Y2-second.Cy)/second.Fy
		depth := h[6]*x + h[7]*y + 1
		du, dv := (h[0]*x+h[1]*y+h[2])/depth-u, (h[3]*x+h[4]*y+h[5])/depth-v
		return x, y, u, v, du*du + dv*dv
	}
	for range maxSteps {
		equations := normalEquations{n: 8}
		for _, c := range matches {
			x, y, u, v, squared := miss(c)
			weight := redescending(squared * inverseScale)
			equations.add(&[maxUnknowns]float64{x, y, 1, 0, 0, 0, -u * x, -u * y}, u, weight)
			equations.add(&[maxUnknowns]float64{0, 0, 0, x, y, 1, -v * x, -v * y}, v, weight)
		}
		var ok bool
		if h, ok = equations.solve(minDamping); !ok {
			return 0
		}
		var sum, total float64
		count = 0
		for _, c := range matches {
			_, _, _, _, squared := miss(c)
			weight := redescending(squared * inverseScale)
			sum, total = sum+weight*squared, total+weight
			if squared > tolerance*tolerance {
				count++
			}
		}
		if count == 0 || inverseScale == 1/(tolerance*tolerance) {
			break
		}
		inverseScale = 1 / math.Max(sum/total, tolerance*tolerance)
	}
	return count
}
