package qubo

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrTooLarge is wrapped by the error of a backend or model that refuses a
// problem for its size.
var ErrTooLarge = errors.New("problem is too large")

// maxWeight keeps every sum of weights finite.
const maxWeight = 1e100

// Points counts the points of all views.
func (p *Problem) Points() int {
	points := 0
	for _, size := range p.Views {
		points += size
	}
	return points
}

// viewOf returns each point's view.
func (p *Problem) viewOf() []int32 {
	views := make([]int32, 0, p.Points())
	for view, size := range p.Views {
		for range size {
			views = append(views, int32(view))
		}
	}
	return views
}

// labelLimit is the number of labels that a valid labelling may use.
func (p *Problem) labelLimit() int {
	switch {
	case p.Total:
		return p.Views[0]
	case p.Labels == 0:
		return p.Points()
	}
	return p.Labels
}

// Validate returns an error if p breaks a rule that its fields state.
func (p *Problem) Validate() error {
	if err := p.validateViews(); err != nil {
		return err
	}
	views := p.viewOf()
	for i, e := range p.Edges {
		switch {
		case min(e.A, e.B) < 0 || int(max(e.A, e.B)) >= len(views):
			return fmt.Errorf("edge %d joins points %d and %d, but there are %d points", i, e.A, e.B, len(views))
		case views[e.A] == views[e.B]:
			return fmt.Errorf("edge %d has both ends in view %d", i, views[e.A])
		case !(math.Abs(e.Weight) <= maxWeight):
			return fmt.Errorf("edge %d has the weight %v, which is not within ±%v", i, e.Weight, maxWeight)
		}
	}
	if p.Start != nil {
		if err := p.Check(p.Start); err != nil {
			return fmt.Errorf("start: %w", err)
		}
	}
	return nil
}

func (p *Problem) validateViews() error {
	if len(p.Views) == 0 {
		return errors.New("the problem has no views")
	}
	room := math.MaxInt32 - 1
	for view, size := range p.Views {
		switch {
		case size < 0:
			return fmt.Errorf("view %d has %d points", view, size)
		case size > room:
			return fmt.Errorf("%w: its points need more than 32 bits", ErrTooLarge)
		case p.Total && size != p.Views[0]:
			return fmt.Errorf("view %d has %d points and view 0 has %d, but a total problem needs equal views",
				view, size, p.Views[0])
		}
		room -= size
	}
	if !p.Total && p.Labels != 0 && p.Labels < p.Views[0] {
		return fmt.Errorf("%d labels are too few for the %d points of view 0", p.Labels, p.Views[0])
	}
	return nil
}

// Check returns an error if labels is not a valid labelling of p.
func (p *Problem) Check(labels []int32) error {
	if len(labels) != p.Points() {
		return fmt.Errorf("%d labels for %d points", len(labels), p.Points())
	}
	limit := p.labelLimit()
	sorted := make([]int32, 0, 32)
	for view, size := range p.Views {
		for point, label := range labels[:size] {
			switch {
			case view == 0 && int(label) != point:
				return fmt.Errorf("point %d of view 0 has the label %d, against the gauge", point, label)
			case label < Unlabelled || int(label) >= limit || label == Unlabelled && p.Total:
				return fmt.Errorf("point %d of view %d has the label %d, of %d labels", point, view, label, limit)
			}
		}
		if size > 1 {
			sorted = append(sorted[:0], labels[:size]...)
			slices.Sort(sorted)
			for i, label := range sorted[1:] {
				if label != Unlabelled && label == sorted[i] {
					return fmt.Errorf("view %d has the label %d twice", view, label)
				}
			}
		}
		labels = labels[size:]
	}
	return nil
}
