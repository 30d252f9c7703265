package modelfile

import (
	"gonum.org/v1/gonum/floats"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// compose returns c_from_a.
func compose(cFromB, bFromA scene.Pose) scene.Pose {
	rotation := geometry.Matrix(cFromB.Rotation)
	return scene.Pose{Rotation: rotation.Mul(bFromA.Rotation), Translation: rotation.Apply(bFromA.Translation).Add(cFromB.Translation)}
}

func inverse(p scene.Pose) scene.Pose {
	rotation := geometry.Matrix(p.Rotation).T()
	return scene.Pose{Rotation: rotation, Translation: rotation.Apply(p.Translation).Scale(-1)}
}

// nearlyEqual compares two poses of a model of the given size.
func nearlyEqual(a, b scene.Pose, size float64) bool {
	return floats.Distance(a.Rotation[:], b.Rotation[:], 2) <= rigidTolerance &&
		floats.Distance(a.Translation[:], b.Translation[:], 2) <= rigidTolerance*size
}
