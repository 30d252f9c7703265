package model

import (
	"cmp"
	"maps"
	"slices"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// A RigStatus tells how a rig was used, from best to worst.
type RigStatus uint8

// The statuses.
const (
	// CalibrationUsed holds the stored rotations between the cameras. The lever arms are adjusted, as a model has no unit.
	CalibrationUsed RigStatus = iota
	// CalibrationEstimated is for a rig whose calibration the database lacks.
	CalibrationEstimated
	// CalibrationContradicted is for one that is rigid, but not as stored.
	CalibrationContradicted
	// NotRigid cameras were placed each on its own.
	NotRigid
)

// A mount is a camera of a rig other than its reference.
type mount struct {
	rig int64
	// frames has the reference's image and this camera's, for each frame that has both.
	frames [][2]int
	// stored is the database's cam_from_reference, or nil.
	stored *geometry.Pose
}

// mounts lists a group's mounts. The reference of a rig is its camera with most images.
func (g *group) mounts() (mounts []mount) {
	type sensor struct {
		rig    int64
		camera int
	}
	images := map[sensor]map[int64]int{}
	for i, image := range g.Images {
		if image.Rig != nil {
			s := sensor{image.Rig.Rig, image.Camera}
			if images[s] == nil {
				images[s] = map[int64]int{}
			}
			images[s][image.Rig.Frame] = i
		}
	}
	var reference sensor
	for i, s := range slices.SortedFunc(maps.Keys(images), func(a, b sensor) int {
		return cmp.Or(cmp.Compare(a.rig, b.rig), len(images[b])-len(images[a]), a.camera-b.camera)
	}) {
		if i == 0 || s.rig != reference.rig {
			reference = s
			continue
		}
		m := mount{rig: s.rig}
		for _, frame := range slices.Sorted(maps.Keys(images[s])) {
			if first, ok := images[reference][frame]; ok {
				m.frames = append(m.frames, [2]int{first, images[s][frame]})
			}
		}
		if len(m.frames) > 0 {
			m.stored = g.storedMount(m.frames[0][0], m.frames[0][1])
			mounts = append(mounts, m)
		}
	}
	return mounts
}

// storedMount returns the calibration from one image of a frame to another, between their rays.
func (g *group) storedMount(reference, image int) *geometry.Pose {
	from, to := g.Images[reference].Rig.CamFromRig, g.Images[image].Rig.CamFromRig
	if from == nil || to == nil {
		return nil
	}
	first := (&geometry.Pose{Rotation: from.Rotation, Translation: from.Translation}).Then(&geometry.Pose{Rotation: g.cameras[reference].Frame()})
	second := (&geometry.Pose{Rotation: to.Rotation, Translation: to.Translation}).Then(&geometry.Pose{Rotation: g.cameras[image].Frame()})
	first = first.Reversed()
	return new(first.Then(&second))
}

// rigTolerance is the angle, in radians, within which two estimates of a mount agree. It is about the error of a pose from few matches.
const rigTolerance = 0.02

// observedMount returns the pose that a camera has against the reference in most frames of a reconstruction, if there is one.
func (r *reconstruction) observedMount(m *mount) (best geometry.Pose, ok bool) {
	const mostTried = 16
	var poses []geometry.Pose
	for _, frame := range m.frames {
		if piece := r.views[frame[0]].piece; piece == 0 && piece == r.views[frame[1]].piece {
			poses = append(poses, r.relativePose(frame[0], frame[1]))
		}
	}
	most, depth := 0, r.views[m.frames[0][1]].depth
	for i := 0; i < len(poses); i += 1 + len(poses)/mostTried {
		agreeing := 0
		for _, other := range poses {
			turn, shift := other.Rotation.Mul(poses[i].Rotation.T()).Angle(), other.Translation.Sub(poses[i].Translation).Norm()
			agreeing += geometry.OneIf(turn < rigTolerance && shift < rigTolerance*depth)
		}
		if agreeing > most {
			best, most = poses[i], agreeing
		}
	}
	return best, 2*most > len(m.frames)
}

// mountByMotion finds a camera's rotation against the reference from how each moves between frames,
// by hand-eye calibration (Park and Martin 1994). It serves cameras whose views do not overlap.
func (r *reconstruction) mountByMotion(m *mount) (pose geometry.Pose, ok bool) {
	var sum geometry.Matrix
	steps := 0
	for i := 1; i < len(m.frames); i++ {
		from, to := m.frames[i-1], m.frames[i]
		if !r.acceptsPairOf(from[0], to[0]) || !r.acceptsPairOf(from[1], to[1]) {
			continue
		}
		first, second := r.relativePose(from[0], to[0]), r.relativePose(from[1], to[1])
		// Both cameras turn about one axis, and move in about one direction.
		for _, both := range [...][2]geometry.Vector{{first.Rotation.Axis(), second.Rotation.Axis()}, {first.Translation.Unit().Scale(driftShare), second.Translation.Unit().Scale(driftShare)}} {
			for k := range sum {
				sum[k] += both[1][k/3] * both[0][k%3]
			}
		}
		steps++
	}
	return geometry.Pose{Rotation: geometry.Procrustes(sum)}, steps >= minScalePoints
}

func (r *reconstruction) acceptsPairOf(a, b int) bool {
	p := r.pairOf(a, b)
	return p != none && r.accepted[p]
}

// withRigs returns a reconstruction in which the images of each frame share one pose, given one in which
// each was placed on its own. It tries the stored calibration, and then an estimated one. If neither lets
// each camera keep its own pairs, the rigs are not rigid and it returns the reconstruction as it is.
func (r *reconstruction) withRigs() (*reconstruction, map[int64]RigStatus) {
	mounts := r.mounts()
	if len(mounts) == 0 || len(r.pieces) == 0 {
		return r, nil
	}
	for _, useStored := range [...]bool{true, false} {
		rigs, statuses := r.calibrate(mounts, useStored)
		if tied := r.reconstruct(r.priority, rigs); r.keptBy(tied) {
			return tied, statuses
		}
		if !slices.Contains(slices.Collect(maps.Values(statuses)), CalibrationUsed) {
			break
		}
	}
	statuses := map[int64]RigStatus{}
	for _, m := range mounts {
		statuses[m.rig] = NotRigid
	}
	return r, statuses
}

// calibrate finds starting values for the mounts.
func (r *reconstruction) calibrate(mounts []mount, useStored bool) (*rigs, map[int64]RigStatus) {
	g := &rigs{mates: make([][]int, len(r.Images)), sensorOf: slices.Repeat([]int{bundle.NoSensor}, len(r.Images)), loose: r}
	for image := range r.Images {
		g.frameOf, g.mates[image] = append(g.frameOf, image), []int{image}
	}
	statuses := map[int64]RigStatus{}
	for i := range mounts {
		m := &mounts[i]
		pose, observed := r.observedMount(m)
		status, ok := CalibrationEstimated, observed
		switch {
		case m.stored != nil && useStored && (!observed || pose.Rotation.Mul(m.stored.Rotation.T()).Angle() < rigTolerance):
			status, ok = CalibrationUsed, true
			pose = geometry.Pose{Rotation: m.stored.Rotation, Translation: pose.Translation.Scale(float64(geometry.OneIf(observed)))}
		case !observed:
			pose, ok = r.mountByMotion(m)
		}
		if m.stored != nil && status != CalibrationUsed {
			status = CalibrationContradicted
		}
		if !ok {
			statuses[m.rig] = NotRigid
			continue
		}
		statuses[m.rig] = max(statuses[m.rig], status)
		for _, frame := range m.frames {
			g.frameOf[frame[1]], g.sensorOf[frame[1]], g.mates[frame[0]] = frame[0], len(g.sensors), append(g.mates[frame[0]], frame[1])
		}
		g.sensors = append(g.sensors, bundle.Pose{Pose: pose, FixedRotation: status == CalibrationUsed})
	}
	return g, statuses
}

// keptBy tells that another reconstruction accepts nearly all the pairs within each camera that this one does, and fits them about as well.
func (r *reconstruction) keptBy(other *reconstruction) bool {
	const leastShare, mostRise = 0.9, 1.5
	had, kept := 0.0, 0.0
	for p, pair := range r.Pairs {
		if r.accepted[p] && r.Images[pair.Image1].Camera == r.Images[pair.Image2].Camera {
			had += r.priority[p]
			kept += r.priority[p] * float64(geometry.OneIf(other.posed(p) && other.agreement(p, 1).holds()))
		}
	}
	return kept >= leastShare*had && other.meanNoise(other.largestPiece()) < mostRise*r.meanNoise(r.largestPiece())
}
