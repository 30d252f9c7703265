package model

import (
	"maps"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/scene"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

func rigDrive(calibration synthetic.Calibration) *synthetic.Scene {
	return synthetic.NewRigDrive(synthetic.Options{Images: 20, Points: 200, Noise: 0.4}, synthetic.RigDrive{Calibration: calibration})
}

func TestARigRelatesViewsThatDoNotOverlap(t *testing.T) {
	for name, c := range map[string]struct {
		stored synthetic.Calibration
		want   RigStatus
	}{
		"exact":   {synthetic.ExactCalibration, CalibrationUsed},
		"missing": {synthetic.NoCalibration, CalibrationEstimated},
		"wrong":   {synthetic.WrongCalibration, CalibrationContradicted},
	} {
		t.Run(name, func(t *testing.T) {
			s := rigDrive(c.stored)
			r := estimate(t, s)
			checkSound(t, s, r)
			if !maps.Equal(r.Rigs, map[int64]RigStatus{1: c.want}) {
				t.Errorf("got the statuses %v, want %d for rig 1", r.Rigs, c.want)
			}
		})
	}
}

// stereo has a rig of two cameras whose views overlap. The second takes the odd images.
func stereo() *synthetic.Scene {
	s := walk(synthetic.Options{Rig: true, Images: 12, Points: 150})
	s.Cameras = append(s.Cameras, s.Cameras[0])
	s.Cameras[1].ID++
	for image := range s.Images {
		s.Images[image].Camera = image % 2
	}
	return s
}

func TestAStereoRigGetsItsStatusAndItsTrueCameras(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(second *scene.RigPlace)
		want  RigStatus
	}{
		"exact":   {func(*scene.RigPlace) {}, CalibrationUsed},
		"missing": {func(p *scene.RigPlace) { p.CamFromRig = nil }, CalibrationEstimated},
		"wrong": {func(p *scene.RigPlace) {
			p.CamFromRig.Rotation = geometry.AboutAxis(geometry.Vector{0, 0, 3 * geometry.Degree}).Mul(p.CamFromRig.Rotation)
		}, CalibrationContradicted},
		"frames mixed up": {func(p *scene.RigPlace) { p.Frame = 5 - p.Frame }, NotRigid},
	} {
		t.Run(name, func(t *testing.T) {
			s := stereo()
			for image := 1; image < len(s.Images); image += 2 {
				c.spoil(s.Images[image].Rig)
			}
			r := estimate(t, s)
			checkSound(t, s, r)
			if !maps.Equal(r.Rigs, map[int64]RigStatus{0: c.want}) {
				t.Errorf("got the statuses %v, want %d", r.Rigs, c.want)
			}
		})
	}
}

func TestOverlappingViewsCheckACalibrationAndReplaceIt(t *testing.T) {
	s := stereo()
	s.Images[1].Rig.CamFromRig.Rotation = geometry.Identity()
	g, trust := prepared(t, s)
	rigs, statuses := g.reconstruct(g.priorities(trust), nil).calibrate(g.mounts(), true)
	if statuses[0] != CalibrationContradicted || len(rigs.sensors) != 1 {
		t.Fatalf("got the statuses %v and %d sensors", statuses, len(rigs.sensors))
	}
	got, want := rigs.sensors[0].Pose, s.Relative(&s.Pairs[s.Pair(0, 1)])
	turn := got.Rotation.Mul(geometry.Matrix(want.Rotation).T()).Angle()
	if along := got.Translation.Unit().Dot(geometry.Vector(want.Translation).Unit()); !(turn < 0.01 && along > 0.99) {
		t.Errorf("the mount is turned by %.3f, and its lever arm has the cosine %.3f with the true one", turn, along)
	}
}
