package report

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/stage/model"
)

const (
	// maxPlanned bounds the cameras of a plan, and maxTies its rejected pairs.
	maxPlanned, maxTies = 300, 12
	// The size of a plan in its own units. The margin holds a camera's mark.
	planWidth, planHeight, planMargin = 480, 300, 22
)

// A plan shows the cameras from above.
type plan struct {
	Title         string
	Width, Height int
	Cameras       []cameraMark
	// Ties is a path that joins the cameras of the strongest rejected pairs.
	Ties string
}

// A cameraMark has its Heading in degrees, clockwise from the x axis as in SVG.
type cameraMark struct {
	X, Y, Heading float64
	Name, Colour  string
}

// A spot is a camera's place and the unit direction in which it looks.
type spot struct {
	image     int
	at, ahead complex128
}

// newPlans draws the scene without the rejected pairs and, if they are likely to fold it, with them.
func newPlans(run Run, rejected, images []row) []plan {
	if run.Model == nil || len(run.Model.Models) == 0 {
		return nil
	}
	largest := slices.MaxFunc(run.Model.Models, func(a, b model.Model) int { return len(a.Images) - len(b.Images) })
	var poses []geometry.Pose
	for _, image := range largest.Images {
		poses = append(poses, run.Model.Images[image].Pose)
	}
	unfolded := spotsOf(largest.Images, poses)
	if len(rejected) == 0 || len(unfolded) < 2 {
		return nil
	}
	turn(unfolded, cmplx.Conj(longAxis(unfolded)))
	// Colour runs from one end of the true scene to the other, so that a fold mixes the colours.
	low, high := bounds(unfolded)
	colours := map[int]string{}
	for _, s := range unfolded {
		colours[s.image] = ramp(real(s.at-low) / max(real(high-low), math.SmallestNonzeroFloat64))
	}
	draw := func(title string, spots []spot) plan {
		fit(spots)
		p := plan{Title: title, Width: planWidth, Height: planHeight, Ties: ties(run, spots, first(rejected, maxTies))}
		for _, s := range spread(spots, maxPlanned) {
			p.Cameras = append(p.Cameras, cameraMark{
				math.Round(real(s.at)), math.Round(imag(s.at)), math.Round(cmplx.Phase(s.ahead) * 180 / math.Pi), images[s.image].Name, colours[s.image],
			})
		}
		return p
	}
	var plans []plan
	folded := slices.DeleteFunc(spotsOf(largest.Images, largest.RunnerUp), func(s spot) bool { return colours[s.image] == "" })
	if run.Views.LikelyToFold && len(folded) >= 2 {
		// One camera looks the same way in both.
		same := slices.IndexFunc(unfolded, func(s spot) bool { return s.image == folded[0].image })
		turn(folded, unfolded[same].ahead/folded[0].ahead)
		plans = append(plans, draw("With the rejected pairs", folded))
	}
	return append(plans, draw("Without the rejected pairs", unfolded))
}

// spotsOf looks at some cameras from above, taking most photographs to be upright.
func spotsOf(images []int, poses []geometry.Pose) (spots []spot) {
	var down geometry.Vector
	for _, pose := range poses {
		down = down.Add(geometry.Vector(pose.Rotation[3:6]))
	}
	for i, pose := range poses {
		x := down.Cross(geometry.Vector(poses[0].Rotation[6:])).Unit()
		y, centre, ahead := down.Cross(x).Unit(), pose.Centre(), geometry.Vector(pose.Rotation[6:])
		if at := complex(centre.Dot(x), centre.Dot(y)); cmplx.Abs(at) < math.MaxFloat32 {
			spots = append(spots, spot{images[i], at, cmplx.Rect(1, math.Atan2(ahead.Dot(y), ahead.Dot(x)))})
		}
	}
	return spots
}

func turn(spots []spot, by complex128) {
	for i := range spots {
		spots[i].at, spots[i].ahead = spots[i].at*by, spots[i].ahead*by
	}
}

// longAxis is the unit direction in which the cameras spread most.
func longAxis(spots []spot) complex128 {
	var mean, squares complex128
	for _, s := range spots {
		mean += s.at / complex(float64(len(spots)), 0)
	}
	for _, s := range spots {
		squares += (s.at - mean) * (s.at - mean)
	}
	return cmplx.Rect(1, cmplx.Phase(squares)/2)
}

func bounds(spots []spot) (low, high complex128) {
	low, high = spots[0].at, spots[0].at
	for _, s := range spots {
		low = complex(min(real(low), real(s.at)), min(imag(low), imag(s.at)))
		high = complex(max(real(high), real(s.at)), max(imag(high), imag(s.at)))
	}
	return low, high
}

// fit moves and scales the spots to fill a plan.
func fit(spots []spot) {
	low, high := bounds(spots)
	unit := max(real(high-low)/(planWidth-2*planMargin), imag(high-low)/(planHeight-2*planMargin), math.SmallestNonzeroFloat32)
	for i := range spots {
		spots[i].at = (spots[i].at-(low+high)/2)/complex(unit, 0) + complex(planWidth, planHeight)/2
	}
}

func ties(run Run, spots []spot, pairs []row) string {
	at := map[int]complex128{}
	for _, s := range spots {
		at[s.image] = s.at
	}
	var path strings.Builder
	for _, r := range pairs {
		from, hasFrom := at[run.Scene.Pairs[r.index].Image1]
		if to, hasTo := at[run.Scene.Pairs[r.index].Image2]; hasFrom && hasTo {
			fmt.Fprintf(&path, "M%.0f %.0fL%.0f %.0f", real(from), imag(from), real(to), imag(to))
		}
	}
	return path.String()
}

// ramp runs from violet at 0 through teal to yellow at 1. It grows lighter all the way, and so needs no colour vision.
func ramp(x float64) string {
	stops := [...][3]float64{{84, 40, 150}, {30, 160, 150}, {250, 220, 50}}
	from, share := 0, 2*x
	if share > 1 {
		from, share = 1, share-1
	}
	colour := "#"
	for channel, start := range stops[from] {
		colour += fmt.Sprintf("%02x", int(start+share*(stops[from+1][channel]-start)))
	}
	return colour
}
