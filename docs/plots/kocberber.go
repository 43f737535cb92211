package main

import "gonum.org/v1/plot/plotter"

const simulatedMs = "simulated ms"

// catalogues are the two corpora of the benchmarks, and their titles.
var catalogues = [][2]string{{"seeded", "seeded catalogue"}, {"marc", "real catalogue"}}

// kocberber1999 draws Figures 5 and 7 of Kocberber, Can and Patton 1999.
func kocberber1999(b benchmarks) error {
	all, err := b.run("^BenchmarkPaper1999Table//UD", "-papers.all")
	if err != nil {
		return err
	}
	for _, figure := range []struct{ name, table, organization string }{
		{"1999-figure5", "Paper1999Table4", "SSF"}, {"1999-figure7", "Paper1999Table5", "MFSF"},
	} {
		var panels []panel
		for _, c := range catalogues {
			p := panel{title: figure.organization + ", UD mix, " + c[1], x: "bits of a signature (F)", y: simulatedMs}
			for colour, estimator := range []string{"IFD", "AFD"} {
				rows := all.with(figure.table, c[0], "UD", estimator)
				p.lines = append(p.lines,
					line{estimator + ", observed", rows.points("F", "sim-ms"), colour, false},
					line{estimator + ", predicted", rows.points("F", "predicted-ms"), colour, true})
			}
			panels = append(panels, p)
		}
		gain := panel{title: "Gain of IFD over AFD", x: "bits of a signature (F)", y: "% of the observed time"}
		for i, c := range catalogues {
			rows := all.with(figure.table, c[0], "UD")
			gain.lines = append(gain.lines, line{c[1], gains(rows.with("AFD").points("F", "sim-ms"), rows.with("IFD").points("F", "sim-ms")), 2 + i, false})
		}
		if err := save(figure.name, append(panels, gain)...); err != nil {
			return err
		}
	}
	return nil
}

// gains is the paper's improvement percentage.
func gains(before, after plotter.XYs) (percent plotter.XYs) {
	for i := range min(len(before), len(after)) {
		percent = append(percent, plotter.XY{X: before[i].X, Y: 100 * (before[i].Y - after[i].Y) / before[i].Y})
	}
	return percent
}

// kocberber1995 draws Figures 2, 3, 4 and 6 of Kocberber and Can 1995.
func kocberber1995(b benchmarks) error {
	all, err := b.run("^BenchmarkPaper1995Figure", "-papers.all")
	if err != nil {
		return err
	}
	const records = "thousands of records (N)"
	byRecords := panel{title: "Figure 2: F = 960", x: records, y: "expected ms"}
	byWidth := panel{title: "Figure 3: a million records", x: "bits of a signature (F)", y: "expected ms"}
	for colour, sp := range []string{"SP=0", "SP=0.5", "SP=1"} {
		byRecords.lines = append(byRecords.lines, line{sp, thousands(all.with("Paper1995Figure2", sp, "Bsize=4096"), "eq10-ms"), colour, true})
		byWidth.lines = append(byWidth.lines, line{sp, all.with("Paper1995Figure3", sp).points("F", "eq10-ms"), colour, true})
	}
	byRecords.lines = append(byRecords.lines, line{"SP=0, blocks of 12,288", thousands(all.with("Paper1995Figure2", "Bsize=12288"), "eq10-ms"), 3, true})

	observed := panel{title: "Figure 4: expected and observed", x: "thousands of records in the file", y: simulatedMs}
	observed.lines = []line{{"eq. 10", thousands(all.with("Paper1995Figure4", "seeded"), "eq10-ms"), len(palette) - 1, true}}
	var rivals []panel
	for colour, c := range catalogues {
		observed.lines = append(observed.lines, line{c[1], thousands(all.with("Paper1995Figure4", c[0]), "sim-ms"), colour, false})
		rows := all.with("Paper1995Figure6", c[0])
		rivals = append(rivals, panel{title: "Figure 6: " + c[1], x: "terms in the query (t)", y: simulatedMs, lines: []line{
			{"GMFSF", rows.points("t", "sim-ms"), 0, false}, {"inverted file", rows.points("t", "inverted-ms"), 1, false},
		}})
	}
	if err := save("1995-figures2-4", byRecords, byWidth, observed); err != nil {
		return err
	}
	return save("1995-figure6", rivals...)
}

// thousands returns a metric against the number of records.
func thousands(rows results, metric string) plotter.XYs {
	points := rows.points("N", metric)
	for i := range points {
		points[i].X /= 1000
	}
	return points
}
