package main

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/plot/plotter"
)

// structures are those of Chen's benchmarks, in the order of their colours.
var structures = []string{"SSF", "BSSF", "S-tree", "improved S-tree", "signature tree", "rebuilt signature tree"}

// chen draws the pages that a query reads, against the number of signatures and
// against its weight, with a panel for each group.
func chen(b benchmarks) error {
	sizes, err := b.run("^BenchmarkChenSizes$", "-papers.all")
	if err != nil {
		return err
	}
	weights, err := b.run("^BenchmarkChenPageAccesses$/K=1024")
	if err != nil {
		return err
	}
	var bySize, byWeight []panel
	for _, g := range [][2]string{{"I", "32 ones in 64 bits"}, {"II", "16 ones in 64 bits"}, {"III", "64 ones in 128 bits"}, {"IV", "32 ones in 128 bits"}} {
		title := "Group " + g[0] + ": " + g[1]
		size := panel{title: title, x: "thousands of signatures", y: "pages read", logY: true}
		weight := panel{title: title, x: "query weight (% of the width)", y: "pages read", logY: true}
		for colour, structure := range structures {
			name := []string{"group=" + g[0], strings.ReplaceAll(structure, " ", "_")}
			size.lines = append(size.lines, line{structure, thousands(sizes.with("ChenSizes").with(name...), "pages"), colour, false})
			weight.lines = append(weight.lines, line{structure, pagesByWeight(weights.with("K=1024").with(name...)), colour, false})
		}
		bySize, byWeight = append(bySize, size), append(byWeight, weight)
	}
	return errors.Join(saveGrid("chen-sizes", 2, bySize), saveGrid("chen-weights", 2, byWeight))
}

func pagesByWeight(rows results) (points plotter.XYs) {
	for _, r := range rows {
		for percent := 10; percent <= 50; percent += 10 {
			points = append(points, plotter.XY{X: float64(percent), Y: r.values[fmt.Sprintf("pages@%d%%", percent)]})
		}
	}
	return points
}
