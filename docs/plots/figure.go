package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A panel is one pair of axes. A linear y axis includes zero.
type panel struct {
	title, x, y string
	logY        bool
	lines       []line
}

// A line is solid with marks if it was observed, and dashed if it was predicted.
type line struct {
	label     string // empty leaves it out of the legend
	points    plotter.XYs
	colour    int
	predicted bool
}

// palette is Okabe and Ito's, which readers who are blind to some colours can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

const (
	panelWidth, panelHeight = 12 * vg.Centimeter, 8 * vg.Centimeter
	pad                     = 4 * vg.Millimeter
	legendRow               = 4.5 * vg.Millimeter
	legendColumns           = 2
)

// save writes the panels side by side, as name.png.
func save(name string, panels ...panel) error { return saveGrid(name, len(panels), panels) }

// saveGrid writes the panels in rows of so many. Each has its legend below it.
func saveGrid(name string, columns int, panels []panel) error {
	plots, legends, legendRows := make([]*plot.Plot, len(panels)), make([][]entry, len(panels)), 0
	for i, p := range panels {
		var err error
		plots[i], legends[i], err = p.plot()
		if err != nil {
			return fmt.Errorf("%s, %q: %w", name, p.title, err)
		}
		legendRows = max(legendRows, (len(legends[i])+legendColumns-1)/legendColumns)
	}
	shareAxes(plots)

	// The legends lie in the padding between the rows.
	grid := slices.Collect(slices.Chunk(plots, columns))
	legendHeight := vg.Length(legendRows)*legendRow + pad
	size := vgimg.UseWH(vg.Length(columns)*panelWidth, vg.Length(len(grid))*(panelHeight+legendHeight))
	image := vgimg.NewWith(size, vgimg.UseDPI(110))
	tiles := draw.Tiles{
		Rows: len(grid), Cols: columns,
		PadX: pad, PadLeft: pad / 2, PadRight: pad, PadTop: pad / 2, PadY: legendHeight, PadBottom: legendHeight,
	}
	for i, canvas := range slices.Concat(plot.Align(grid, tiles, draw.New(image))...) {
		plots[i].Draw(canvas)
		below := plots[i].DataCanvas(canvas)
		below.Min.Y, below.Max.Y = canvas.Min.Y-legendHeight, canvas.Min.Y-pad/2
		drawLegend(below, legends[i])
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(name+".png", png.Bytes(), 0o644)
}

// shareAxes gives axes with the same label the same range.
func shareAxes(plots []*plot.Plot) {
	widen := func(a, b *plot.Axis) {
		if a.Label.Text == b.Label.Text {
			a.Min, a.Max = min(a.Min, b.Min), max(a.Max, b.Max)
		}
	}
	for _, p := range plots {
		for _, other := range plots {
			widen(&p.X, &other.X)
			widen(&p.Y, &other.Y)
		}
	}
}

// An entry is a line of a legend.
type entry struct {
	label string
	key   []plot.Thumbnailer
}

func drawLegend(area draw.Canvas, entries []entry) {
	rows := max((len(entries)+legendColumns-1)/legendColumns, 1)
	width := area.Size().X / legendColumns
	for column := range slices.Chunk(entries, rows) {
		legend := plot.NewLegend()
		legend.Top, legend.Left, legend.TextStyle.Font.Size, legend.Padding = true, true, 10, 1
		for _, e := range column {
			legend.Add(e.label, e.key...)
		}
		legend.Draw(area)
		area.Min.X += width
	}
}

func (p panel) plot() (*plot.Plot, []entry, error) {
	made := plot.New()
	made.Title.Text, made.X.Label.Text, made.Y.Label.Text = p.title, p.x, p.y
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{230}, color.Gray{230}
	made.Add(grid)
	var legend []entry
	for _, l := range p.lines {
		key, err := l.addTo(made, p.logY)
		if err != nil {
			return nil, nil, fmt.Errorf("line %q: %w", l.label, err)
		}
		if l.label != "" {
			legend = append(legend, entry{l.label, key})
		}
	}

	// Leave a little room above the highest point.
	made.X.Tick.Marker, made.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	if p.logY {
		made.Y.Scale, made.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		made.Y.Max *= 1.3
	} else {
		made.Y.Min, made.Y.Max = min(made.Y.Min, 0), 1.05*made.Y.Max
	}
	return made, legend, nil
}

// roundTicks marks up to eight multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	for i := int(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		value := float64(i) * step
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 7, 64)})
	}
	return ticks
}

func logTicks(low, high float64) []plot.Tick {
	ticks := slices.DeleteFunc(plot.LogTicks{}.Ticks(low, high), func(t plot.Tick) bool { return t.Value < low || t.Value > high })
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = strconv.FormatFloat(tick.Value, 'g', 6, 64)
		}
	}
	return ticks
}

// addTo draws l, and returns what stands for it in a legend.
func (l line) addTo(p *plot.Plot, logY bool) ([]plot.Thumbnailer, error) {
	// A logarithmic axis has no place for zero.
	var points plotter.XYs
	for _, point := range l.points {
		if point.Y > 0 || !logY {
			points = append(points, point)
		}
	}
	if len(points) == 0 {
		return nil, fmt.Errorf("there are no results to draw")
	}
	stroke, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return nil, err
	}
	stroke.Color, stroke.Width = palette[l.colour%len(palette)], 1.3
	marks.Color, marks.Shape = stroke.Color, plotutil.Shape(l.colour)
	p.Add(stroke)
	key := []plot.Thumbnailer{stroke}
	if l.predicted {
		stroke.Dashes = []vg.Length{4, 3}
	} else {
		p.Add(marks)
		key = append(key, marks)
	}
	return key, nil
}
