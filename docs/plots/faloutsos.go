package main

import (
	"errors"
	"fmt"
)

const dropsPerMillion = "drops/million"

// faloutsos draws false drops against size, and the errors of the asymptotic formulas.
func faloutsos(b benchmarks) error {
	all, err := b.run("^Benchmark(Encodings|Faloutsos)", "-papers.all")
	if err != nil {
		return err
	}
	const x = "bits of a signature of 40 terms"
	formulas := panel{title: "By the formulas", x: x, y: dropsPerMillion, logY: true}
	stored := panel{title: "Observed, with pointer, length and padding", x: x, y: dropsPerMillion, logY: true}
	// The two layouts of BC have the same size and the same false drops.
	for colour, method := range []struct{ label, encoding string }{
		{"WS", "WordSignatures"}, {"SC", "Superimposed"}, {"VBC", "VariableBitBlocks"}, {"BC", "BitBlocksByPart"}, {"RL", "RunLength"},
	} {
		rows := all.with("Encodings", method.encoding)
		formulas.lines = append(formulas.lines, line{method.label, rows.points("formula-bits", "formula-drops/M"), colour, true})
		stored.lines = append(stored.lines, line{method.label, rows.points("stored-bits", "drops/M"), colour, false})
	}
	bound := all.with("Encodings", "RunLength").points("entropy-bits", "formula-drops/M")
	formulas.lines = append(formulas.lines, line{"entropy bound", bound, len(palette) - 1, true})

	draws := panel{title: "A term sets n bits: formula (dashed) and observed", x: x, y: dropsPerMillion, logY: true}
	for i, method := range []struct{ label, encoding string }{{"RL", "RunLength"}, {"BC", "BitBlocksByPart"}} {
		for n := 1; n <= 3; n++ {
			rows, colour := all.with("FaloutsosDraws", method.encoding, fmt.Sprint("n=", n)), 3*i+n-1
			draws.lines = append(draws.lines,
				line{fmt.Sprintf("%s, n = %d", method.label, n), rows.points("formula-bits", "drops/M"), colour, false},
				line{"", rows.points("formula-bits", "formula-drops/M"), colour, true})
		}
	}
	return errors.Join(save("faloutsos", formulas, stored, draws), save("faloutsos-errors", errorPanels(all)...))
}

// errorPanels are the paper's Graphs 3 and 4.
func errorPanels(all results) []panel {
	const x = "bits of a signature of 40 terms"
	plain, compressed := all.with("graph3"), all.with("graph4")
	panels := []panel{
		{title: "Graph 3: WS", x: x, y: "error of WS (%)", lines: []line{{"WS", plain.points("F", "WS-%"), 0, true}}},
		{title: "Graph 3: SC", x: x, y: "error (%)", lines: []line{{"SC", plain.points("F", "SC-%"), 1, true}}},
		{title: "Graph 4: compressed vectors", x: x, y: "error (%)"},
	}
	for i, method := range [][2]string{{"RL, as printed", "printed-RL-%"}, {"BC", "BC-%"}, {"RL, corrected", "RL-%"}, {"entropy bound", "EN-%"}} {
		panels[2].lines = append(panels[2].lines, line{method[0], compressed.points("formula-bits", method[1]), []int{2, 3, 4, 6}[i], true})
	}
	return panels
}
