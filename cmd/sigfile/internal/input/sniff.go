package input

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// sampleLines is how many lines decide a table's dialect and header.
const sampleLines = 1000

// A sample replays the lines that text.Lines.Peek returned.
type sample struct {
	lines  []string
	number int
}

func (s *sample) Number() int { return s.number }

func (s *sample) End() string { return "\n" }

func (s *sample) Next() (string, error) {
	if len(s.lines) == 0 {
		return "", io.EOF
	}
	line := s.lines[0]
	s.lines, s.number = s.lines[1:], s.number+1
	return line, nil
}

// from returns the sample from a line on.
func (s sample) from(line int) sample { return sample{s.lines[line-1-s.number:], line - 1} }

// A reading is how the start of a table looks in one dialect.
type reading struct {
	dialect
	rows   []row // from the first row of the table proper; none if the file is blank
	titles []row // the rows above that
	misfit int   // the rows that differ in width from the first
	unread int   // the lines after a fault in the quoting
}

// read tries a dialect on the start of a table. If findTop is set, rows that
// look like a title are passed over.
func (d dialect) read(s sample, findTop bool) reading {
	r := reading{dialect: d}
	rest := s
	row, err := d.nextRow(&rest)
	for ; err == nil; row, err = d.nextRow(&rest) {
		spacedDelimiters := strings.Count(s.from(row.line).lines[0], string(d.delimiter)+" ")
		row.spaced = len(row.cells) > 1 && spacedDelimiters >= len(row.cells)-1
		r.rows = append(r.rows, row)
	}
	r.unread = len(rest.lines)
	// A title is free text, so its quotes need not follow the rules.
	if findTop && errors.Is(err, errQuote) && row.line <= s.number+mostTitles {
		if below, ok := d.readBelow(s, row.line); ok {
			return below
		}
	}
	if findTop {
		n := countTitles(r.rows)
		r.titles, r.rows = r.rows[:n], r.rows[n:]
	}
	r.misfit = misfits(r.rows)
	return r
}

// readBelow reads a table whose quoting fails at a line, if that line is a title
// with words in quotes.
func (d dialect) readBelow(s sample, line int) (reading, bool) {
	s.lines = slices.Clone(s.lines)
	title := &s.from(line).lines[0]
	if quotes := strings.Count(*title, `"`); quotes == 0 || quotes%2 == 1 {
		return reading{}, false
	}
	*title = strings.ReplaceAll(*title, `"`, "'")
	r := d.read(s, true)
	return r, len(r.rows) > 0 && r.rows[0].line > line
}

func misfits(rows []row) (n int) {
	for _, row := range rows {
		if len(row.cells) != len(rows[0].cells) {
			n++
		}
	}
	return n
}

// compare is negative if r is the likelier reading. One that starts higher up
// wins over a more regular one, so that a bad row is reported, not explained away.
func (r reading) compare(other reading) int {
	doubt := func(r reading) int {
		switch {
		case r.width() < 2:
			return 2
		case 2*r.misfit >= len(r.rows):
			return 1
		}
		return 0
	}
	return cmp.Or(doubt(r)-doubt(other), len(r.titles)-len(other.titles), r.misfit+r.unread-other.misfit-other.unread)
}

func (r reading) width() int {
	if len(r.rows) == 0 {
		return 0
	}
	return len(r.rows[0].cells)
}

// dialectsFor lists the dialects to try, the format's own first.
func dialectsFor(format Format, delimiter rune) []dialect {
	switch {
	case delimiter == '\t' && format == TSV:
		return []dialect{{'\t', true}, {'\t', false}}
	case delimiter != 0:
		return []dialect{{delimiter, false}}
	case format == TSV:
		return []dialect{{'\t', true}, {'\t', false}, {',', false}, {';', false}, {'|', false}}
	}
	return []dialect{{',', false}, {'\t', false}, {'\t', true}, {';', false}, {'|', false}}
}

// sniff picks the dialect in which the rows agree best with a first row of
// several cells. A name's extension only breaks ties: spreadsheets write
// semicolons and tabs into .csv files.
func sniff(s sample, dialects []dialect, findTop bool) (reading, error) {
	best := dialects[0].read(s, findTop)
	for _, d := range dialects[1:] {
		r := d.read(s, findTop)
		switch order := r.compare(best); {
		case r.width() < 2, order > 0, order == 0 && best.delimiter == '\t':
		case order < 0, r.delimiter == '\t':
			best = r
		case r.misfit == 0:
			return best, text.Errorf(r.rows[0].line, "both %q and %q could separate the columns; choose with --delimiter", best.delimiter, r.delimiter)
		}
	}
	return best, nil
}
