package diagnosis

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/stage/twoview"
)

const (
	// Up to shutterPairs pairs vote, each with minShutterMatches to maxShutterMatches matches.
	shutterPairs                         = 24
	minShutterMatches, maxShutterMatches = 64, 192
	// maxEpipolarError is what COLMAP's verification admits, in pixels.
	maxEpipolarError = 4
	// A pair votes for a model whose deviance is lower by strongEvidence: a likelihood ratio of 150.
	strongEvidence = 10
	// More than minShutterVotes of the pairs must vote for the shutter. Frames that were taken at
	// rest abstain, so it is no majority. It was chosen by experiment, above the share that zooms get.
	minShutterVotes = 0.25
)

// rollingShutter returns the Misfits if their pairs clearly prefer a rolling shutter to a zoom.
// In two views the two look much alike, as turning during the readout stretches the image.
func (d *diagnosis) rollingShutter(ctx context.Context) []int {
	if len(d.Misfits) == 0 {
		return nil
	}
	misfit := make([]bool, len(d.order))
	for _, image := range d.Misfits {
		misfit[image] = true
	}
	images := slices.DeleteFunc(slices.Clone(d.order), func(image int) bool { return !misfit[image] })
	pairs := slices.DeleteFunc(d.pairsAmong(images), func(p int) bool {
		return !misfit[d.Graph.Pairs[p].Image2] || d.kept[p] < minShutterMatches || d.Pairs[p].Motion != twoview.Moving
	})
	stored, _ := cameras.Read(d.Graph.Scene)
	voters, forShutter, forZoom := min(len(pairs), shutterPairs), 0, 0
	wins := func(shutter, zoom int) bool {
		return float64(shutter) > minShutterVotes*float64(voters) && shutter > 2*zoom
	}
	// The vote ends once the remaining pairs cannot make the shutter win.
	for i := 0; i < voters && wins(forShutter+voters-i, forZoom) && ctx.Err() == nil; i++ {
		fit := d.newPairFit(pairs[i*len(pairs)/voters], stored)
		if len(fit.matches) < minShutterMatches {
			continue
		}
		zoomed, rolling := fit.deviance(zoom), min(fit.deviance(rowShutter), fit.deviance(columnShutter))
		// The shutter has to pay for its further parameters, as in the Bayesian information criterion.
		penalty := float64(rowShutter.parameters()-zoom.parameters()) * math.Log(float64(len(fit.matches)))
		switch {
		case rolling+penalty+strongEvidence < zoomed:
			forShutter++
		case zoomed+strongEvidence < rolling:
			forZoom++
		}
	}
	if wins(forShutter, forZoom) {
		return images
	}
	return nil
}

// A cameraModel is a way in which two images of one lens may differ.
type cameraModel uint8

const (
	// zoom gives each image its own focal length and radial distortion.
	zoom cameraModel = iota
	// rowShutter turns each camera at a constant rate while its rows are read, and
	// columnShutter does so for a video that was turned upright.
	rowShutter
	columnShutter
)

// The parameters of a fit, all of which start at zero. Each model's own come last.
const (
	rotationAt    = 0
	translationAt = 3
	focalAt       = 5
	distortionAt  = 6
	ownAt         = 7
)

func (m cameraModel) parameters() int {
	if m == zoom {
		return ownAt + 2
	}
	return ownAt + 6
}

// A pairFit refines a pair's relative pose together with a camera model.
type pairFit struct {
	// matches have the rays of the stored cameras, and size is the images' longer side in pixels.
	matches []geometry.RayPair
	size    float64
	pose    geometry.Pose
	// focalRatios are the two images' estimated focal lengths over the stored ones. They go with the pose.
	focalRatios [2]float64
	// noise is the scale of the robust loss, in pixels.
	noise float64
}

func (d *diagnosis) newPairFit(p int, stored []cameras.Camera) *pairFit {
	pair, fitted := &d.Graph.Pairs[p], &d.Pairs[p]
	first, second := &stored[pair.Image1], &stored[pair.Image2]
	f := &pairFit{size: first.Size(), pose: fitted.Pose, noise: max(fitted.Noise, first.LeastNoise())}
	for side, image := range []int{pair.Image1, pair.Image2} {
		f.focalRatios[side] = d.Cameras.Cameras[image].Profile.Focal / stored[image].Profile.Focal
	}
	count := min(len(pair.Matches), maxShutterMatches)
	for i := range count {
		m := i * len(pair.Matches) / count
		match := pair.Matches[m]
		a, b := d.Graph.Nodes(pair, match)
		rays := geometry.RayPair{
			First: first.Ray(d.Graph.Images[pair.Image1].Keypoints[match[0]]), Second: second.Ray(d.Graph.Images[pair.Image2].Keypoints[match[1]]),
		}
		inlier := fitted.Lines.Sampson(&geometry.RayPair{First: d.Cameras.Rays[a], Second: d.Cameras.Rays[b]}) < maxEpipolarError
		if inlier && d.Fates[p][m] == matchgraph.Kept && !math.IsNaN(float64(rays.First.X+rays.Second.X)) {
			f.matches = append(f.matches, rays)
		}
	}
	return f
}

// deviance fits a model by Levenberg-Marquardt, and returns -2 times its log-likelihood, up to a constant.
func (f *pairFit) deviance(model cameraModel) float64 {
	const iterations, step, converged = 20, 1e-6, 5e-3
	n, k := len(f.matches), model.parameters()
	x, moved := mat.NewVecDense(k, nil), mat.NewVecDense(k, nil)
	residuals, shifted, jacobian := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewDense(k, n, nil)
	cost, damping := f.residuals(model, x, residuals), 1e-4
	for range iterations {
		for j := range k {
			moved.CopyVec(x)
			moved.SetVec(j, x.AtVec(j)+step)
			f.residuals(model, moved, shifted)
			for i := range n {
				jacobian.Set(j, i, (shifted.AtVec(i)-residuals.AtVec(i))/step)
			}
		}
		var normal mat.SymDense
		var gradient, change mat.VecDense
		normal.SymOuterK(1, jacobian)
		gradient.MulVec(jacobian, residuals)
		for j := range k {
			// Adding 1 keeps a parameter in place that the matches do not determine.
			normal.SetSym(j, j, normal.At(j, j)*(1+damping)+1)
		}
		if err := change.SolveVec(&normal, &gradient); err != nil {
			break
		}
		moved.SubVec(x, &change)
		next := f.residuals(model, moved, shifted)
		if !(next < cost) {
			damping *= 10
			continue
		}
		gain := 1 - next/cost
		x, moved, residuals, shifted, cost, damping = moved, x, shifted, residuals, next, damping/10
		if gain < converged {
			break
		}
	}
	return float64(n) * math.Log(cost)
}

// residuals writes each match's Sampson error under a soft L1 loss, and returns their sum of squares.
func (f *pairFit) residuals(model cameraModel, parameters, out *mat.VecDense) (cost float64) {
	x := parameters.RawVector().Data
	t := f.pose.Translation
	across := t.Cross(geometry.Vector{1, 0, 0}).Unit()
	if math.Abs(t[0]) > math.Abs(t[1]) {
		across = t.Cross(geometry.Vector{0, 1, 0}).Unit()
	}
	pose := geometry.Pose{
		Rotation:    geometry.Rotation(geometry.Vector(x[rotationAt:])).Mul(f.pose.Rotation),
		Translation: t.Add(across.Scale(x[translationAt])).Add(t.Cross(across).Scale(x[translationAt+1])),
	}
	essential := pose.Essential()
	transposed := essential.T()
	for i, match := range f.matches {
		first, second := f.correct(model, x, 0, match.First), f.correct(model, x, 1, match.Second)
		line2, line1 := essential.Apply(first), transposed.Apply(second)
		slope1, slope2 := f.squaredSlope(model, x, 0, match.First, first, line1), f.squaredSlope(model, x, 1, match.Second, second, line2)
		sampson := line2.Dot(second) / math.Sqrt(slope1+slope2)
		robust := sampson * math.Sqrt(2/(1+math.Sqrt(1+sampson*sampson/(f.noise*f.noise))))
		out.SetVec(i, robust)
		cost += robust * robust
	}
	return cost
}

// squaredSlope tells how fast the product of a line and a corrected ray changes, per pixel of the
// stored image. Without the correction's own slope, a model could gain by shrinking the image.
func (f *pairFit) squaredSlope(model cameraModel, x []float64, side int, stored geometry.Ray, corrected, line geometry.Vector) float64 {
	right, below := stored, stored
	right.X++
	below.Y++
	dx, dy := line.Dot(f.correct(model, x, side, right).Sub(corrected)), line.Dot(f.correct(model, x, side, below).Sub(corrected))
	return dx*dx + dy*dy
}

// correct returns the direction that a model gives a stored ray of the first (0) or second (1) image.
func (f *pairFit) correct(model cameraModel, x []float64, side int, stored geometry.Ray) geometry.Vector {
	ray := stored.Vector()
	u, v := ray[0]/f.size, ray[1]/f.size
	if model == zoom {
		focal, distortion := x[focalAt]+float64(side)*x[ownAt], x[distortionAt]+float64(side)*x[ownAt+1]
		ray[2] *= f.focalRatios[side] * (1 + focal + distortion*(u*u+v*v))
		return ray
	}
	ray[2] *= (f.focalRatios[0] + f.focalRatios[1]) / 2 * (1 + x[focalAt] + x[distortionAt]*(u*u+v*v))
	time := v
	if model == columnShutter {
		time = u
	}
	return ray.Add(geometry.Vector(x[ownAt+3*side:]).Scale(time).Cross(ray))
}
