//go:build peers

package main

import (
	"errors"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// writePlot draws each engine's mean speed over roaring's: a panel for each
// corpus, a line for each workload.
func writePlot(path string, r *report) error {
	var corpora, works []string
	for _, w := range slices.Backward(corpus.Workloads()) {
		for _, row := range r.rows {
			if row.work == workloadTitles[w] && !slices.Contains(works, row.work) {
				works = append(works, row.work)
			}
			if !slices.Contains(corpora, row.corpus) {
				corpora = append(corpora, row.corpus)
			}
		}
	}
	if len(works) == 0 {
		return errors.New("there are no searches to plot")
	}
	columns := min(len(corpora), 2)
	panels := make([][]*plot.Plot, (len(corpora)+columns-1)/columns)
	for i := range panels {
		panels[i] = make([]*plot.Plot, columns)
	}
	least, most := 1.0, 1.0
	for i, name := range corpora {
		p, err := panel(r, name, works)
		if err != nil {
			return err
		}
		panels[i/columns][i%columns] = p
		least, most = min(least, p.X.Min), max(most, p.X.Max)
	}

	// All panels have the same axis, of whole decades.
	for i := range corpora {
		axis := &panels[i/columns][i%columns].X
		axis.Min = math.Pow(10, math.Floor(math.Log10(least)))
		axis.Max = math.Pow(10, math.Floor(math.Log10(most))+1)
	}

	// The legend has a strip of its own, above the panels.
	const legendHeight = 24
	height := vg.Points(float64(legendHeight + len(panels)*(80+18*len(works))))
	canvas, err := draw.NewFormattedCanvas(vg.Points(float64(480*columns)), height, filepath.Ext(path)[1:])
	if err != nil {
		return err
	}
	const gap = 8
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	drawLegend(page, r.compared())
	tiles := draw.Tiles{Rows: len(panels), Cols: columns, PadX: gap, PadY: gap, PadTop: legendHeight, PadBottom: gap, PadLeft: gap, PadRight: gap}
	for y, line := range plot.Align(panels, tiles, page) {
		for x, tile := range line {
			if p := panels[y][x]; p != nil {
				p.Draw(tile)
			}
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = canvas.WriteTo(file)
	return errors.Join(err, file.Close())
}

// drawLegend names the engines in a row at the top of the page.
func drawLegend(page draw.Canvas, engines []string) {
	const first, step, down = 160, 80, 6
	for e, engine := range engines {
		legend := plot.NewLegend()
		legend.Top, legend.Left = true, true
		legend.XOffs, legend.YOffs = vg.Points(float64(first+e*step)), -down
		legend.Add(engine, &plotter.Scatter{GlyphStyle: glyph(e)})
		legend.Draw(page)
	}
}

func glyph(engine int) draw.GlyphStyle {
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}}
	return draw.GlyphStyle{Color: plotutil.DarkColors[engine], Radius: 3.5, Shape: shapes[engine%len(shapes)]}
}

func panel(r *report, name string, works []string) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text = filepath.Base(name)
	p.X.Label.Text = "speed over roaring's"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.NominalY(works...)
	even, err := plotter.NewLine(plotter.XYs{{X: 1, Y: -0.5}, {X: 1, Y: float64(len(works)) - 0.5}})
	if err != nil {
		return nil, err
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 220}, color.Gray{Y: 220}
	p.Add(grid, even)

	// Each engine has a dot on each line.
	for e, engine := range r.compared() {
		var points plotter.XYs
		for y, work := range works {
			if row := r.find(name, work); row != nil && row.ratios(engine) != nil {
				points = append(points, plotter.XY{X: row.ratios(engine)[0], Y: float64(y)})
			}
		}
		dots, err := plotter.NewScatter(points)
		if err != nil {
			return nil, err
		}
		dots.GlyphStyle = glyph(e)
		p.Add(dots)
	}
	return p, nil
}
