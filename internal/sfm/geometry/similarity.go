package geometry

// A Similarity takes a point x from one frame to another, as Scale · Rotation x + Translation.
type Similarity struct {
	Pose
	Scale float64
}

// Apply takes a point to the other frame.
func (s *Similarity) Apply(x Vector) Vector {
	x[0], x[1], x[2] = s.Carry(x[0], x[1], x[2])
	return x
}

// Carry is Apply on a point's coordinates.
func (s *Similarity) Carry(x, y, z float64) (sx, sy, sz float64) {
	x, y, z = s.Rotation.times(x, y, z)
	return s.Scale*x + s.Translation[0], s.Scale*y + s.Translation[1], s.Scale*z + s.Translation[2]
}

// FitSimilarity returns the similarity that takes some points nearest to others (Umeyama 1991).
func FitSimilarity(from, to []Vector) Similarity {
	var fromMean, toMean Vector
	for i := range from {
		fromMean, toMean = fromMean.Add(from[i].Scale(1/float64(len(from)))), toMean.Add(to[i].Scale(1/float64(len(from))))
	}
	var sum Matrix
	spread := 0.0
	for i := range from {
		a, b := from[i].Sub(fromMean), to[i].Sub(toMean)
		for k := range sum {
			sum[k] += b[k/3] * a[k%3]
		}
		spread += a.Dot(a)
	}
	s := Similarity{Pose: Pose{Rotation: Procrustes(sum)}}
	for k := range sum {
		s.Scale += sum[k] * s.Rotation[k] / spread
	}
	s.Translation = toMean.Sub(s.Rotation.Apply(fromMean).Scale(s.Scale))
	return s
}
