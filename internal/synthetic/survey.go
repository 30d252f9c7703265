package synthetic

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// A Survey is a drone's flight in strips over a grid of equal solar panels. Unlike
// the other scenes' world, its x, y and z are metres east, north and up.
type Survey struct {
	// Flat lays the panels on the ground, so that the whole scene is one plane.
	Flat bool
	// NoPanels leaves a field without look-alikes.
	NoPanels bool
	Priors   Priors
}

// Priors tells what is stored of the cameras' positions. None has a covariance.
type Priors int

// The kinds of position priors.
const (
	// GoodPriors are the true centres with a noise of PriorNoise.
	GoodPriors Priors = iota
	NoPriors
	// ShuffledPriors are good ones, dealt out to the images at random.
	ShuffledPriors
	// EqualPriors all repeat the first image's, as from a receiver that is stuck.
	EqualPriors
	// DisplacedPriors move every third image's by 30 m, each in its own horizontal direction.
	DisplacedPriors
	// SparsePriors are good ones for every third image, and none for the others.
	SparsePriors
)

// PriorNoise is the standard deviation of each coordinate of a good prior, in metres.
const PriorNoise = 0.5

// The flight and the panels, in metres.
const (
	altitude                = 40.0
	stripGap, shotGap       = 13.0, 7.0
	shotsInStrip            = 8
	columnGap, rowGap       = 8.0, 5.0
	pointsOnPanel           = 20
	footprintX, footprintY  = 45.0, 30.0 // of the default camera
	priorDisplacement       = 30.0
	shareOfConfusedPairs    = 0.3
	recallOnRepeatedTexture = 0.5 // the ratio test drops matches that have many rivals
)

// NewSurvey makes a Survey of Options.Images images, by default 32, in strips of
// eight. Options.Points is about how many points of the ground between the panels
// each image has in view. The default is 150; with 40, the panels dominate.
//
// In three pairs of ten, the matcher also takes the panels for those that lie at
// the same place in the other image. Verification then decides between the two motions.
func NewSurvey(opts Options, survey Survey) *Scene {
	b := newCompetingBuilder(opts, Orbit, 4*shotsInStrip, 150)
	strips := (b.opts.Images + shotsInStrip - 1) / shotsInStrip
	// The flight starts over the middle of the first footprint.
	width, length := stripGap*float64(strips-1)+footprintX, shotGap*(shotsInStrip-1)+footprintY
	var grid panelGrid
	if !survey.NoPanels {
		grid = panelGrid{int(width/columnGap) + 1, int(length/rowGap) + 1}
		b.addPanels(grid, survey.Flat)
	}
	for range int(float64(b.opts.Points) * width * length / (footprintX * footprintY)) {
		b.Points = append(b.Points, r3.Vec{X: width * b.rng.Float64(), Y: length * b.rng.Float64(), Z: b.within(0.05)})
	}
	for image := range b.opts.Images {
		b.addView(viewName(image), 0, b.flightPose(image), nil)
	}
	b.eachPair(func(i, j int) {
		motions := []motion{still()}
		if b.rng.Float64() < shareOfConfusedPairs {
			offset := r3.Sub(b.Poses[j].Centre, b.Poses[i].Centre)
			columns, rows := int(math.Round(offset.X/columnGap+b.within(1))), int(math.Round(offset.Y/rowGap+b.within(1)))
			motions = append(motions, grid.shifted(columns, rows))
		}
		for m := range motions {
			motions[m] = b.thinnedOnPanels(motions[m], grid)
		}
		b.addCompetingPair(i, j, motions...)
	})
	b.addPriors(survey.Priors)
	return &b.Scene
}

// A panelGrid numbers the scene's first points: panel by panel, and the panels column by column.
type panelGrid struct{ columns, rows int }

func (g panelGrid) points() int { return g.columns * g.rows * pointsOnPanel }

// shifted is the motion by a whole number of panels.
func (g panelGrid) shifted(columns, rows int) motion {
	shift := r3.Vec{X: columnGap * float64(columns), Y: rowGap * float64(rows)}
	return motion{Pose{r3.Eye(), r3.Scale(-1, shift)}, func(point int) int {
		if point >= g.points() {
			return Clutter
		}
		panel := point / pointsOnPanel
		column, row := panel/g.rows+columns, panel%g.rows+rows
		if column < 0 || column >= g.columns || row < 0 || row >= g.rows {
			return Clutter
		}
		return (column*g.rows+row)*pointsOnPanel + point%pointsOnPanel
	}}
}

func (b *builder) thinnedOnPanels(m motion, grid panelGrid) motion {
	return motion{m.transform, func(point int) int {
		if point < grid.points() && b.rng.Float64() > recallOnRepeatedTexture {
			return Clutter
		}
		return m.counterpart(point)
	}}
}

func (b *builder) addPanels(grid panelGrid, flat bool) {
	var panel [pointsOnPanel]r3.Vec
	for k := range panel {
		panel[k] = r3.Vec{X: b.within(0.45 * columnGap), Y: b.within(0.3 * rowGap)}
		if !flat {
			panel[k].Z = 1 + 0.45*panel[k].Y // tilted towards the south
		}
	}
	for column := range grid.columns {
		for row := range grid.rows {
			for _, point := range panel {
				b.Points = append(b.Points, r3.Add(point, r3.Vec{X: columnGap * float64(column), Y: rowGap * float64(row)}))
			}
		}
	}
}

// flightPose looks down, with the top of the image ahead. Every second strip is flown back.
func (b *builder) flightPose(image int) Pose {
	strip, shot, heading := image/shotsInStrip, image%shotsInStrip, 1.0
	if strip%2 == 1 {
		shot, heading = shotsInStrip-1-shot, -1
	}
	centre := r3.Vec{X: footprintX/2 + stripGap*float64(strip), Y: footprintY/2 + shotGap*float64(shot), Z: altitude}
	down := r3.NewMat([]float64{heading, 0, 0, 0, -heading, 0, 0, 0, -1})
	return b.shaken(Pose{down, r3.Add(centre, b.gaussian(0.3))}, 0.015)
}

// addPriors draws last, so that the kind of prior changes nothing else in a scene.
func (b *builder) addPriors(kind Priors) {
	measured := make([]r3.Vec, len(b.Poses))
	for i, pose := range b.Poses {
		measured[i] = r3.Add(pose.Centre, b.gaussian(PriorNoise))
	}
	if kind == ShuffledPriors {
		measured = dealt(measured, b.rng.Perm(len(measured)))
	}
	for i, position := range measured {
		switch {
		case kind == NoPriors, kind == SparsePriors && i%3 != 0:
			continue
		case kind == EqualPriors:
			position = measured[0]
		case kind == DisplacedPriors && i%3 == 0:
			sin, cos := math.Sincos(b.within(math.Pi))
			position = r3.Add(position, r3.Vec{X: priorDisplacement * cos, Y: priorDisplacement * sin})
		}
		b.Images[i].Prior = &scene.PositionPrior{Position: [3]float64{position.X, position.Y, position.Z}}
	}
}
