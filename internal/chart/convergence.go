package chart

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Sample is one check of the gap.
type Sample struct {
	Seconds       float64
	Iteration     int
	Gap           float64 // relative
	Reconditioned bool
}

// A Trace gathers the samples of a job's solves. It thins them as they grow, so
// its size is bounded. The zero value is ready for use.
type Trace struct {
	// Residuals says that the problem has no gap, and the samples hold a residual in its place.
	Residuals bool

	curves [][]Sample  // one for each solve of a column
	open   map[int]int // from a column to its latest curve
	size   int
}

const (
	maxSamples = 1 << 13
	maxCurves  = maxSamples / 8
	// leastGap is float64's resolution, and stands for a gap of 0 on the logarithmic axis.
	leastGap = 1e-16
)

// Add appends a sample to a column's curve, or starts another if the iterations began again.
func (t *Trace) Add(column int, s Sample) {
	if math.IsNaN(s.Gap) || math.IsInf(s.Gap, 0) {
		return
	}
	at, ok := t.open[column]
	if !ok || s.Iteration == 0 || s.Iteration < last(t.curves[at]).Iteration {
		if len(t.curves) == maxCurves {
			delete(t.open, column)
			return
		}
		if t.open == nil {
			t.open = map[int]int{}
		}
		at, t.open[column] = len(t.curves), len(t.curves)
		t.curves = append(t.curves, nil)
	}
	t.curves[at] = append(t.curves[at], s)
	if t.size++; t.size > maxSamples {
		t.thin()
	}
}

func last(curve []Sample) Sample { return curve[len(curve)-1] }

// thin drops the samples that follow another too closely to be seen, but for each curve's last.
func (t *Trace) thin() {
	covered := 0.0
	for _, curve := range t.curves {
		covered += last(curve).Seconds - curve[0].Seconds
	}
	spacing := covered / (maxSamples / 4)
	t.size = 0
	for c, curve := range t.curves {
		kept := curve[:1]
		for i, s := range curve[1:] {
			if s.Seconds-last(kept).Seconds > spacing || i == len(curve)-2 {
				kept = append(kept, s)
			}
		}
		t.curves[c] = kept
		t.size += len(kept)
	}
}

// Plot draws the gap against time, with the reconditionings marked and, unless
// it is 0, the tolerance.
func (t *Trace) Plot(tol float64) (*plot.Plot, error) {
	p := Panel("Convergence", "seconds", "relative gap")
	if t.Residuals {
		p.Y.Label.Text = "residual"
	}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1e-6, 0.1, 1
	var marks plotter.XYs
	for c, curve := range t.curves {
		points := make(plotter.XYs, len(curve))
		for i, s := range curve {
			points[i] = plotter.XY{X: s.Seconds, Y: max(s.Gap, leastGap)}
			if s.Reconditioned {
				marks = append(marks, points[i])
			}
		}
		if err := addCurve(p, points, c == 0); err != nil {
			return nil, err
		}
	}
	if err := addMarks(p, marks); err != nil {
		return nil, err
	}
	if tol > 0 {
		addTolerance(p, max(tol, leastGap))
	}
	p.X.Max *= 1.02
	p.Y.Min = math.Pow(10, math.Floor(math.Log10(p.Y.Min)-0.1))
	p.Y.Max = math.Pow(10, math.Ceil(math.Log10(p.Y.Max)))
	return p, nil
}

// addCurve draws a line with a dot at its end, so that a solve of one sample shows too.
func addCurve(p *plot.Plot, points plotter.XYs, inLegend bool) error {
	line, end, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, line.Width = Colour(0), 1.2
	end.XYs, end.GlyphStyle = points[len(points)-1:], draw.GlyphStyle{Color: Colour(0), Radius: 1.5, Shape: draw.CircleGlyph{}}
	p.Add(line, end)
	if inLegend {
		p.Legend.Add(p.Y.Label.Text, line)
	}
	return nil
}

func addMarks(p *plot.Plot, points plotter.XYs) error {
	if len(points) == 0 {
		return nil
	}
	marks, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	marks.GlyphStyle = draw.GlyphStyle{Color: Colour(1), Radius: 2.5, Shape: draw.RingGlyph{}}
	p.Add(marks)
	p.Legend.Add("reconditioning", marks)
	return nil
}

func addTolerance(p *plot.Plot, tol float64) {
	level := plotter.NewFunction(func(float64) float64 { return tol })
	level.Color, level.Dashes = color.Gray{Y: 110}, []vg.Length{4, 3}
	p.Add(level)
	p.Legend.Add("tolerance", level)
	p.Y.Min = min(p.Y.Min, tol)
}

// decades puts a tick at each power of ten, and labels about ten of them.
func decades(least, most float64) []plot.Tick {
	low, high := int(math.Round(math.Log10(least))), int(math.Round(math.Log10(most)))
	step := 1 + (high-low)/11
	var ticks []plot.Tick
	for power := low; power <= high; power++ {
		tick := plot.Tick{Value: math.Pow(10, float64(power))}
		switch {
		case power == 0:
			tick.Label = "1"
		case power%step == 0:
			tick.Label = fmt.Sprintf("1e%d", power)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}
