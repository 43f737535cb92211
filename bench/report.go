package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

type report struct {
	corpora           []string // a description of each
	rows              []*row
	textRows          [][]string // the table of the part phrases
	blockRows, idRows [][]string // the tables of the parts blocks and ids
	numberRows        [][]string // the table of the part numbers
	verdicts          []verdict
}

// A row holds one cost, such as a time or a size, for each engine.
type row struct {
	corpus, work, unit string
	cells              map[string]cell
	note               string
}

type cell struct {
	own []float64
	// baseline is roaring's cost for the same share of the work, where that is
	// not simply roaring's own cell.
	baseline []float64
}

// row adds an empty row to the report.
func (t *trial) row(work, unit string) *row {
	r := &row{corpus: t.name, work: work, unit: unit, cells: make(map[string]cell)}
	t.report.rows = append(t.report.rows, r)
	return r
}

func (r *report) find(corpus, work string) *row {
	i := slices.IndexFunc(r.rows, func(row *row) bool { return row.corpus == corpus && row.work == work })
	if i < 0 {
		return nil
	}
	return r.rows[i]
}

func (r *row) set(engine string, cost float64) { r.cells[engine] = cell{own: []float64{cost}} }

// lower sets the engine's cost unless it has a lower one.
func (r *row) lower(engine string, cost float64) {
	if old, ok := r.cells[engine]; !ok || cost < old.own[0] {
		r.set(engine, cost)
	}
}

// ratios returns roaring's costs over the engine's, or nil if either is missing.
func (r *row) ratios(engine string) (ratios []float64) {
	c := r.cells[engine]
	if c.baseline == nil {
		c.baseline = r.cells[baseline].own
	}
	for i := range min(len(c.own), len(c.baseline)) {
		ratios = append(ratios, c.baseline[i]/c.own[i])
	}
	return ratios
}

// compared returns the engines that have a ratio to show.
func (r *report) compared() []string {
	return slices.DeleteFunc(defaults().engines, func(name string) bool {
		return name == baseline || !slices.ContainsFunc(r.rows, func(row *row) bool { return row.ratios(name) != nil })
	})
}

// number gives three significant digits, or two below 1, and no exponent.
func number(x float64) string {
	if x == 0 || math.IsInf(x, 0) || math.IsNaN(x) {
		return fmt.Sprint(x)
	}
	decimals := 2 - int(math.Floor(math.Log10(x)))
	if x < 1 {
		decimals--
	}
	return strconv.FormatFloat(x, 'f', max(decimals, 0), 64)
}

func numbers(xs []float64) string {
	parts := make([]string, len(xs))
	for i, x := range xs {
		parts[i] = number(x)
	}
	return strings.Join(parts, " / ")
}

func (r *report) print(w io.Writer, cfg *config) {
	fmt.Fprintf(w, "%s, %d cores, %s %s/%s, sigfile's kernels: %s.\n",
		processor(), runtime.GOMAXPROCS(0), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Level())
	if debug := os.Getenv("GODEBUG"); strings.Contains(debug, "cpu.") {
		fmt.Fprintf(w, "GODEBUG=%s can slow roaring too, which has vector code of its own.\n", debug)
	}
	fmt.Fprintf(w, "%s.\n\n", strings.Join(r.corpora, "; "))
	fmt.Fprintf(w, `A ratio is roaring's cost over the engine's, so more is better. Searches show the mean / median / 99th percentile
of %d queries on one thread, at the best of %d rounds. The other peers get as many of them as fit in %v, and their
ratios are for those. Only sigfile ever stores records. The heap leaves out mapped files and C's memory, and is at least 1 KB.

`, cfg.queries, cfg.rounds, peerPass)

	engines := r.compared()
	table := [][]string{{"Corpus", "Work", "Unit", subject, baseline}}
	for _, name := range engines {
		table[0] = append(table[0], "Ratio: "+name)
	}
	table[0] = append(table[0], "Matches; false drops")
	for _, row := range r.rows {
		line := []string{filepath.Base(row.corpus), row.work, row.unit, numbers(row.cells[subject].own), numbers(row.cells[baseline].own)}
		for _, name := range engines {
			line = append(line, numbers(row.ratios(name)))
		}
		table = append(table, append(line, row.note))
	}
	printTable(w, table)
	r.printText(w)
	r.printBlocks(w)
	r.printIDs(w)
	r.printNumbers(w)

	verdicts := append(r.ratioVerdicts(), r.verdicts...)
	table = [][]string{{"Target", "Corpus", "Figure", "Result"}}
	for i, v := range verdicts {
		if slices.ContainsFunc(verdicts[:i], func(earlier verdict) bool { return earlier.target == v.target }) {
			continue
		}
		for _, same := range verdicts[i:] {
			if same.target == v.target {
				table = append(table, []string{same.target, filepath.Base(same.corpus), same.figure, same.result})
			}
		}
	}
	if len(verdicts) > 0 {
		fmt.Fprintln(w)
		printTable(w, table)
	}
}

// printTable writes Markdown with its columns lined up. The first line is the header.
func printTable(w io.Writer, table [][]string) {
	widths := make([]int, len(table[0]))
	for _, line := range table {
		for i, text := range line {
			widths[i] = max(widths[i], len([]rune(text)))
		}
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	for _, line := range slices.Insert(table, 1, rule) {
		for i, text := range line {
			fmt.Fprintf(w, "| %-*s ", widths[i], text)
		}
		fmt.Fprintln(w, "|")
	}
}

func processor() string {
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		for line := range strings.Lines(string(info)) {
			if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
				return strings.TrimSpace(value)
			}
		}
	}
	return "Unknown processor"
}
