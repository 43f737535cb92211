package input

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// readTable makes a record of each row of a CSV or TSV file.
func (r *reader) readTable(lines *text.Lines, format Format) error {
	top, err := r.findTable(lines, format)
	if err != nil {
		return err
	}
	names, err := r.readHeader(lines, top.dialect)
	if err != nil {
		return err
	}
	// The rows end with io.EOF, which the caller takes for success.
	for {
		row, err := top.nextRow(lines)
		if err != nil {
			return err
		}
		record, err := r.rowRecord(names, row.cells)
		switch {
		case err == nil:
			err = r.finish(record, row.line)
		case r.SkipBadLines:
			r.skipLine(row.line, err)
			continue
		default:
			err = misfitError(err, row, top.dialect)
		}
		if err != nil {
			return err
		}
	}
}

// misfitError adds the ways on to the fault of a row that does not fit the header.
func misfitError(fault error, misfit row, d dialect) error {
	advice := "--ragged accepts that, --skip-bad-lines leaves such rows out, and --header names the header's line"
	hasQuote := func(cell string) bool { return strings.Contains(cell, `"`) }
	if d.plain && slices.ContainsFunc(misfit.cells, hasQuote) {
		advice += "; if quoted cells hold tabs or line ends, give --format csv --delimiter tab"
	}
	return text.Errorf(misfit.line, "%w; %s", fault, advice)
}

// readHeader returns the names of the columns, and moves lines past the header if there is one.
func (r *reader) readHeader(lines *text.Lines, d dialect) ([]string, error) {
	if r.Header == 0 && len(r.Columns) > 0 {
		return r.columnNames(row{cells: r.Columns})
	}
	header, err := d.nextRow(lines)
	switch {
	case errors.Is(err, errQuote):
		return nil, text.Errorf(header.line, "%w; if this is a title, --header names the header's line", errQuote)
	case err != nil:
		return nil, err
	case len(r.Columns) > 0:
		header.cells = r.Columns
	case r.Header == 0 && !r.asksFor(header):
		r.tookHeader(header)
	}
	return r.columnNames(header)
}

// findTable finds the dialect, and moves lines to the table's first row.
func (r *reader) findTable(lines *text.Lines, format Format) (reading, error) {
	delimiter := r.Delimiter
	if first := lines.Peek(1); len(first) == 1 && r.Header != 1 {
		if declared, ok := declaredDelimiter(first[0]); ok {
			if delimiter == 0 {
				delimiter = declared
			}
			_, _ = lines.Next() // it was peeked at, so it is there
		}
	}
	if err := skipTo(lines, r.Header); err != nil {
		if err == io.EOF { //nolint:errorlint // only the bare EOF is a clean end
			err = fmt.Errorf("--header is %d, but the file ends at line %d", r.Header, lines.Number())
		}
		return reading{}, err
	}
	start, dialects := sample{lines.Peek(sampleLines), lines.Number()}, dialectsFor(format, delimiter)
	if r.Header > 0 || len(r.Columns) > 0 {
		return sniff(start, dialects, false)
	}
	top, err := r.findHeader(start, dialects)
	if err != nil || len(top.rows) == 0 {
		return top, err
	}
	return top, skipTo(lines, top.rows[0].line)
}

// declaredDelimiter reads the "sep=;" line that some programs write for Excel.
func declaredDelimiter(line string) (rune, bool) {
	rest, ok := strings.CutPrefix(strings.Trim(line, `"`), "sep=")
	delimiter, size := utf8.DecodeRuneInString(rest)
	return delimiter, ok && size == len(rest) && ValidDelimiter(delimiter)
}

// ValidDelimiter reports whether c can separate cells.
func ValidDelimiter(c rune) bool {
	return c != 0 && c != '"' && c != '\r' && c != '\n' && c != utf8.RuneError
}

// skipTo makes the given line the next one.
func skipTo(lines *text.Lines, line int) error {
	for lines.Number() < line-1 {
		if _, err := lines.Next(); err != nil {
			return err
		}
	}
	return nil
}

// columnNames gives each column its field's name, or "" if it has none.
func (r *reader) columnNames(header row) ([]string, error) {
	names := make([]string, len(header.cells))
	for i, cell := range header.cells {
		names[i] = layout.FieldName(cell)
	}
	for len(names) > 0 && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	if len(names) > 0 && names[0] == "" {
		names[0] = unnamed(0) // pandas and R leave their row labels without a name
	}
	for _, wanted := range append(slices.Sorted(maps.Keys(r.termUse)), r.ID) {
		if r.wasNamed(wanted) && !slices.Contains(names, wanted) {
			return nil, text.Errorf(max(header.line, 1), "no column is named %q; the columns are %.300s", wanted, strings.Join(names, ", "))
		}
	}
	return names, nil
}

func unnamed(column int) string { return "column" + strconv.Itoa(column+1) }

// rowRecord refuses a row that does not fit the header, because its values may
// have slipped into the wrong columns.
func (r *reader) rowRecord(names, cells []string) (sigfile.Record, error) {
	if len(cells) < len(names) && !r.Ragged {
		return sigfile.Record{}, fmt.Errorf("the row ends after %d of %d columns", len(cells), len(names))
	}
	fields := make([]sigfile.Field, 0, len(cells))
	for i, cell := range cells {
		switch {
		case i < len(names) && names[i] != "":
			fields = append(fields, r.field(names[i], cell, false))
		case cell == "":
		case r.Ragged:
			fields = append(fields, r.field(unnamed(i), cell, false))
		default:
			return sigfile.Record{}, fmt.Errorf("the row has %.40q in column %d, which has no name", cell, i+1)
		}
	}
	return sigfile.Record{Fields: fields}, nil
}
