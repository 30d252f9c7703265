package bundle

import "github.com/qsync-sfm/qsync/internal/sfm/geometry"

// A PosedRay is the ray of a keypoint, with the constant camera that it belongs to.
type PosedRay struct {
	CamFromWorld *geometry.Pose
	Lens         *Projector
	Ray          geometry.Ray
}

// RefinePoint takes a Gauss-Newton step on a point's squared reprojection errors.
// The result is not finite if the rays that have the point in front do not fix it.
func RefinePoint(point geometry.Vector, rays []PosedRay) geometry.Vector {
	var (
		r                                  residual
		xx, xy, yy, xz, yz, zz, gx, gy, gz float64
	)
	for k := range rays {
		pose := rays[k].CamFromWorld
		x, y, z := pose.Carry(point[0], point[1], point[2])
		if !rays[k].Lens.differentiate(rays[k].Ray, x, y, z, &r) {
			continue
		}
		for i := range 2 {
			d, m := &r.byPoint[i], &pose.Rotation
			a, b, c := d[0]*m[0]+d[1]*m[3]+d[2]*m[6], d[0]*m[1]+d[1]*m[4]+d[2]*m[7], d[0]*m[2]+d[1]*m[5]+d[2]*m[8]
			xx, xy, yy, xz, yz, zz = xx+a*a, xy+a*b, yy+b*b, xz+a*c, yz+b*c, zz+c*c
			gx, gy, gz = gx+a*r.value[i], gy+b*r.value[i], gz+c*r.value[i]
		}
	}
	normal := geometry.Matrix{xx, xy, xz, xy, yy, yz, xz, yz, zz}
	return point.Sub(normal.Solve(geometry.Vector{gx, gy, gz}))
}
