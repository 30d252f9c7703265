package main

import (
	"bytes"
	"errors"
	"image/color"
	"math"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
	"github.com/qsync-sfm/qsync/internal/sfm/geometry"
)

// The cameras go from one ink to the other, in the order in which they were taken. The colour-blind can tell the two apart.
var firstInk, lastInk = color.RGBA{0, 114, 178, 255}, color.RGBA{230, 120, 0, 255}

// A plan is the model of a walk along a wall, seen from above, with the walk running across. Its
// unit is the median distance of the points from the walk, so that two plans of a scene have one scale.
type plan struct {
	points, centres, headings []vg.Point
}

func newPlan(m judge.Model) plan {
	var down, middle, along geometry.Vector
	for _, c := range m.Cameras {
		down, middle = down.Add(c.Axes[1]), middle.Add(geometry.Vector(c.Centre).Scale(1/float64(len(m.Cameras))))
	}
	for _, c := range m.Cameras {
		offset := geometry.Vector(c.Centre).Sub(middle)
		along = along.Add(offset.Scale(offset.Dot(c.Axes[0])))
	}
	ahead := along.Cross(down).Unit()
	right := down.Cross(ahead).Unit()
	var depths []float64
	for _, point := range m.Positions {
		depths = append(depths, geometry.Vector(point).Sub(middle).Dot(ahead))
	}
	scale := 1 / geometry.Median(depths)
	flatten := func(v geometry.Vector) vg.Point {
		return vg.Point{X: vg.Length(v.Dot(right)), Y: vg.Length(v.Dot(ahead))}
	}
	var p plan
	for _, point := range m.Positions {
		p.points = append(p.points, flatten(geometry.Vector(point).Sub(middle).Scale(scale)))
	}
	for _, c := range m.Cameras {
		p.centres = append(p.centres, flatten(geometry.Vector(c.Centre).Sub(middle).Scale(scale)))
		p.headings = append(p.headings, flatten(c.Axes[2]))
	}
	return p
}

// draw puts the plan on a canvas, with unit as the length of its unit.
func (p plan) draw(canvas draw.Canvas, title string, unit vg.Length) {
	const margin, cameraSize vg.Length = 26, 11
	style := draw.TextStyle{Color: color.Black, Font: font.From(font.Font{Typeface: "Liberation", Variant: "Sans"}, 13), Handler: plot.DefaultTextHandler, XAlign: draw.XCenter, YAlign: draw.YTop}
	canvas.FillText(style, vg.Point{X: canvas.Center().X, Y: canvas.Max.Y - 6}, title)
	origin, inside := vg.Point{X: canvas.Center().X, Y: canvas.Min.Y + margin/2}, draw.Crop(canvas, 0, 0, 0, -margin)
	for _, point := range p.points {
		inside.DrawGlyph(draw.GlyphStyle{Color: color.Gray{70}, Radius: 0.5, Shape: draw.CircleGlyph{}}, origin.Add(point.Scale(unit)))
	}
	for i, centre := range p.centres {
		apex, ahead := origin.Add(centre.Scale(unit)), p.headings[i].Scale(cameraSize)
		side := vg.Point{X: ahead.Y, Y: -ahead.X}.Scale(0.35)
		outline := []vg.Point{apex, apex.Add(ahead).Add(side), apex.Add(ahead).Sub(side), apex}
		canvas.StrokeLines(draw.LineStyle{Color: blend(float64(i) / float64(len(p.centres)-1)), Width: 1.2}, outline)
	}
}

func blend(share float64) color.Color {
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + share*(float64(b)-float64(a)))) }
	return color.RGBA{mix(firstInk.R, lastInk.R), mix(firstInk.G, lastInk.G), mix(firstInk.B, lastInk.B), 255}
}

// drawPicture writes the two models side by side, at one scale.
func drawPicture(path string, before, after judge.Model) error {
	const width, height, divide, unit vg.Length = 640, 210, 290, 120
	if len(before.Positions) == 0 || len(after.Positions) == 0 {
		return errors.New("the mapper built no model to draw")
	}
	picture := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))
	whole := draw.New(picture)
	newPlan(before).draw(draw.Crop(whole, 0, divide-width, 0, 0), "Without qsync: folded", unit)
	newPlan(after).draw(draw.Crop(whole, divide, 0, 0, 0), "With qsync", unit)
	whole.StrokeLine2(draw.LineStyle{Color: color.Gray{200}, Width: 0.7}, divide, 8, divide, height-8)
	var file bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: picture}).WriteTo(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
