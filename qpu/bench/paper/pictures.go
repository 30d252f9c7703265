package main

import (
	"context"
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/qsync-sfm/qsync/internal/testkit/planted"
	"github.com/qsync-sfm/qsync/qpu/internal/embed"
	"github.com/qsync-sfm/qsync/qubo"
)

// sparsity is Figure 9: the couplings of 4 points in 4 views, without and with
// those of the constraints.
func (l *lab) sparsity(context.Context) (figure, error) {
	printHeader("Couplings among 64 bits", "Problem", "Of matches", "Of constraints", "Pairs of bits")
	var unconstrained, constrained []*plot.Plot
	for _, kind := range []planted.Total{{}, {Swapped: 0.25}, {Missing: 1.0 / 3}, {Missing: 1.0 / 3, Swapped: 0.25}} {
		kind.Points, kind.Views = 4, 4
		p, _ := kind.New(0)
		model, err := withFreeGauge(p).Model(qubo.Penalty{Lambda: 2})
		if err != nil {
			return figure{}, err
		}
		// The paper orders the bits by view, then by label, then by point.
		place := func(bit int32) int {
			n, v := kind.Points, model.Variables[bit]
			return (int(v.Point)/n-1)*n*n + int(v.Label)*n + int(v.Point)%n
		}
		var matches, constraints cells
		for _, c := range model.Couplings {
			i, j := place(c.I), place(c.J)
			if c.Weight < 0 {
				matches = append(matches, cell{x: i, y: j, fill: blue}, cell{x: j, y: i, fill: blue})
			} else {
				constraints = append(constraints, cell{x: i, y: j, fill: vermilion}, cell{x: j, y: i, fill: vermilion})
			}
		}
		title, bits := fmt.Sprintf("C = %.2g, σ = %v", 1-kind.Missing, kind.Swapped), len(model.Variables)
		printRow(title, fmt.Sprint(len(matches)/2), fmt.Sprint(len(constraints)/2), fmt.Sprint(bits*(bits-1)/2))
		unconstrained = append(unconstrained, matches.chart(title+", λ = 0", bits, bits))
		constrained = append(constrained, slices.Concat(matches, constraints).chart(title+", λ = 2", bits, bits))
	}
	return figure{charts: slices.Concat(unconstrained, constrained), columns: len(unconstrained), width: 190, height: 190}, nil
}

// withFreeGauge puts a view without matches before p's, so that the model fixes
// that one and has bits for all of p's views, as the paper's matrix does.
func withFreeGauge(p *qubo.Problem) *qubo.Problem {
	n := int32(p.Views[0])
	return &qubo.Problem{
		Total: true, Views: append([]int{p.Views[0]}, p.Views...),
		Edges: column(p.Edges, func(e qubo.Edge) qubo.Edge { return qubo.Edge{A: e.A + n, B: e.B + n, Weight: e.Weight} }),
	}
}

// embeddings is Figure 11: the qubits of three problems.
func (l *lab) embeddings(ctx context.Context) (figure, error) {
	f := figure{columns: 3, width: 250, height: 260}
	for _, joined := range []couplings{withZeros, withoutZeros} {
		for _, kind := range []planted.Total{{Points: 3, Views: 3}, {Points: 4, Views: 4}, {Points: 3, Views: 8}} {
			kind.Swapped = paperSwapRatio
			found, err := l.chip.embed(ctx, plant(kind, 1).problems, joined)
			if err != nil {
				return figure{}, err
			}
			chart, err := l.chip.drawQubits(found[0])
			if err != nil {
				return figure{}, err
			}
			chart.Title.Text = fmt.Sprintf("%d × %d, %s\n%d qubits, longest chain %d", kind.Points, kind.Views, joined, found[0].Qubits(), found[0].LongestChain())
			f.charts = append(f.charts, chart)
		}
	}
	return f, nil
}

// drawQubits draws each qubit as the piece of a line that it is on the chip,
// and the first of the longest chains in another colour.
func (c *chip) drawQubits(e embed.Embedding) (*plot.Plot, error) {
	chart := plot.New()
	chart.HideAxes()
	longest := slices.MaxFunc(e, func(a, b []int32) int { return len(a) - len(b) })
	for _, group := range []struct {
		qubits []int32
		ink    color.Color
		width  vg.Length
	}{{slices.Concat(e...), tint(blue, 0.25), 0.8}, {longest, vermilion, 2.5}} {
		for _, q := range group.qubits {
			s := c.Graph.Segment(q)
			ends := plotter.XYs{{X: float64(s.Position), Y: float64(s.From)}, {X: float64(s.Position), Y: float64(s.To - 1)}}
			if s.Axis == 1 {
				ends = plotter.XYs{{X: ends[0].Y, Y: ends[0].X}, {X: ends[1].Y, Y: ends[1].X}}
			}
			line, err := plotter.NewLine(ends)
			if err != nil {
				return nil, err
			}
			line.Color, line.Width = group.ink, group.width
			chart.Add(line)
		}
	}
	return chart, nil
}
