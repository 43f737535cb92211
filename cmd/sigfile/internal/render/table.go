package render

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// PrintCells writes one line, with tabs between the cells.
func (s Style) PrintCells(w io.Writer, cells ...string) error {
	escaped := make([]string, len(cells))
	for i, cell := range cells {
		escaped[i] = oneCell.Replace(cell)
	}
	return s.write(w, strings.Join(escaped, "\t")+"\n")
}

// PrintCSV writes one row of CSV.
func (s Style) PrintCSV(w io.Writer, cells []string) error {
	if len(cells) == 1 && cells[0] == "" {
		return s.write(w, `""`+"\n") // a blank line would be no row
	}
	var line strings.Builder
	if err := csv.NewWriter(&line).WriteAll([][]string{cells}); err != nil {
		return err
	}
	return s.write(w, line.String())
}

func (s Style) write(w io.Writer, line string) error {
	if s.Terminal {
		line = Safe(line)
	}
	_, err := io.WriteString(w, line)
	return err
}

// A Table prints records as CSV. It has a column for every field of the index, in
// the order of the first record, and writes the header before that record.
type Table struct {
	style   Style
	fields  []string // of the index, without the origin
	hasText bool     // some record has text or terms of its own

	started bool
	columns map[string]int // the place of each field among the fields
}

// NewTable returns a Table for the records of an index.
func NewTable(style Style, stats sigfile.Stats) *Table {
	style.WithOrigin = style.WithOrigin && slices.Contains(stats.Fields, layout.FileField)
	isOrigin := func(name string) bool { return layout.IsOrigin(sigfile.Field{Name: name}) }
	t := &Table{style: style, fields: slices.DeleteFunc(slices.Clone(stats.Fields), isOrigin)}
	t.hasText = len(t.fields) == 0 || slices.Contains(stats.TextFields, "") || slices.Contains(stats.TermFields, "")
	return t
}

// PrintID writes a row of a table that has only IDs.
func (t *Table) PrintID(w io.Writer, id uint64) error {
	line := strconv.FormatUint(id, 10) + "\n"
	if !t.started {
		t.started, line = true, "id\n"+line
	}
	return t.style.write(w, line)
}

// Print writes a record. Several values of one field have | between them.
func (t *Table) Print(w io.Writer, record sigfile.Record) error {
	row := layout.Unpack(record)
	if !t.started {
		if err := t.style.PrintCSV(w, t.start(row)); err != nil {
			return err
		}
	}

	// The columns that are no fields come first, as in start.
	var cells []string
	if t.style.WithOrigin && row.File == "" {
		cells = append(cells, "", "")
	} else if t.style.WithOrigin {
		cells = append(cells, row.File, strconv.Itoa(row.Line))
	}
	if t.style.WithID {
		cells = append(cells, strconv.FormatUint(row.ID, 10))
	}
	if t.hasText {
		cells = append(cells, content(row.Text, row.Terms))
	}
	values := make([][]string, len(t.columns))
	for _, f := range row.Fields {
		if at, ok := t.columns[f.Name]; ok {
			values[at] = append(values[at], content(written(f), f.Terms))
		}
	}
	for _, several := range values {
		cells = append(cells, strings.Join(several, "|"))
	}
	return t.style.PrintCSV(w, cells)
}

// start settles the columns, and returns their names.
func (t *Table) start(first layout.Row) (header []string) {
	t.started, t.columns = true, map[string]int{}

	// A name of ours gives way to that of a field.
	ours := func(name string) {
		for slices.Contains(t.fields, name) {
			name = "_" + name
		}
		header = append(header, name)
	}
	if t.style.WithOrigin {
		ours("file")
		ours("line")
	}
	if t.style.WithID {
		ours("id")
	}
	if t.hasText {
		ours("text")
	}

	var names []string
	for _, f := range first.Fields {
		names = append(names, f.Name)
	}
	for _, name := range append(names, t.fields...) {
		if _, placed := t.columns[name]; !placed {
			t.columns[name] = len(t.columns)
			header = append(header, name)
		}
	}
	return header
}
