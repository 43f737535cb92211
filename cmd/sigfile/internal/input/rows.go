package input

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

var (
	errQuote     = errors.New(`a quoted cell is not closed, or holds a quote that is not doubled ("")`)
	errLongRow   = fmt.Errorf("the row is longer than the limit of %d MiB; is a quote left open?", text.MaxLine>>20)
	errManyCells = fmt.Errorf("the row has more than the limit of %d cells", maxValues)
)

// A lineSource is a text.Lines, or a sample of one.
type lineSource interface {
	Next() (string, error)
	Number() int
	End() string
}

// A dialect is a way to cut lines into cells.
type dialect struct {
	delimiter rune
	// plain is TSV as most programs write it: every tab and line end counts, and
	// a quote is an ordinary character unless quotes enclose the whole cell.
	plain bool
}

// A row is a table's row, with the space around its cells trimmed.
type row struct {
	cells  []string
	line   int  // where it starts
	spaced bool // a space follows each delimiter, as in prose; known only in a sample
}

// filled counts the cells that are not empty.
func (r row) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// nextRow returns the next row that is not blank, or io.EOF. After a fault in a
// row, it still tells that row's line.
func (d dialect) nextRow(lines lineSource) (row, error) {
	for {
		line, err := lines.Next()
		if err != nil {
			return row{}, err
		}
		r := row{line: lines.Number()}
		if d.plain {
			r.cells, err = plainCells(line)
		} else {
			parser := rowParser{delimiter: d.delimiter, lines: lines, rest: line, size: len(line)}
			r.cells, err = parser.cells()
		}
		if err != nil {
			return r, atLine(r.line, err)
		}
		// Spreadsheets write a blank row as delimiters alone.
		if r.filled() > 0 {
			return r, nil
		}
	}
}

// atLine places a fault at a line, unless it has a place already.
func atLine(line int, err error) error {
	if _, located := errors.AsType[*text.Error](err); located || err == nil {
		return err
	}
	return &text.Error{Line: line, Err: err}
}

// A rowParser cuts one row into cells as RFC 4180 does, but it allows space
// around a quoted cell, and takes a quote within an unquoted cell (5" nail) as
// itself. encoding/csv can do neither safely, turns a quoted CRLF into LF, and
// puts no bound on a row.
type rowParser struct {
	delimiter rune
	lines     lineSource
	rest      string // of the current line
	size      int    // of the row's lines so far
}

func (p *rowParser) cells() (cells []string, err error) {
	delimiter := string(p.delimiter)
	for more := true; more; {
		if len(cells) == maxValues {
			return nil, errManyCells
		}
		var cell string
		p.skipPadding()
		if strings.HasPrefix(p.rest, `"`) {
			cell, err = p.quotedCell()
			if err != nil {
				return nil, err
			}
			// Only the delimiter or the line's end may follow.
			p.skipPadding()
			p.rest, more = strings.CutPrefix(p.rest, delimiter)
			if !more && p.rest != "" {
				return nil, errQuote
			}
		} else {
			cell, p.rest, more = strings.Cut(p.rest, delimiter)
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells, nil
}

func (p *rowParser) skipPadding() {
	p.rest = strings.TrimLeftFunc(p.rest, func(c rune) bool { return c != p.delimiter && unicode.IsSpace(c) })
}

// quotedCell reads from an opening quote through the closing one.
func (p *rowParser) quotedCell() (string, error) {
	var cell strings.Builder
	p.rest = p.rest[1:]
	for {
		before, after, found := strings.Cut(p.rest, `"`)
		switch {
		case !found: // the cell goes on in the next line
			cell.Grow(len(before) + len("\r\n")) // it doubles, and so leaves less garbage than writing does
			cell.WriteString(before)
			cell.WriteString(p.lines.End())
			if err := p.nextLine(); err != nil {
				return "", err
			}
		case strings.HasPrefix(after, `"`): // a doubled quote
			cell.WriteString(before)
			cell.WriteByte('"')
			p.rest = after[1:]
		case cell.Len() == 0: // the usual cell needs no copy
			p.rest = after
			return before, nil
		default:
			cell.WriteString(before)
			p.rest = after
			return cell.String(), nil
		}
	}
}

func (p *rowParser) nextLine() (err error) {
	p.rest, err = p.lines.Next()
	p.size += len(p.rest) + len(p.lines.End())
	switch {
	case err == io.EOF: //nolint:errorlint // only the bare EOF is a clean end
		return errQuote
	case err == nil && p.size > text.MaxLine:
		return errLongRow
	}
	return err
}

// plainCells cuts a line of the plain dialect.
func plainCells(line string) ([]string, error) {
	if strings.Count(line, "\t") >= maxValues {
		return nil, errManyCells
	}
	cells := strings.Split(line, "\t")
	for i, cell := range cells {
		cells[i] = unquoted(strings.TrimSpace(cell))
	}
	return cells, nil
}

// unquoted takes off the quotes that enclose a whole cell, if all within it are doubled.
func unquoted(cell string) string {
	inner, opened := strings.CutPrefix(cell, `"`)
	inner, closed := strings.CutSuffix(inner, `"`)
	if !opened || !closed || strings.Count(inner, `"`) != 2*strings.Count(inner, `""`) {
		return cell
	}
	return strings.TrimSpace(strings.ReplaceAll(inner, `""`, `"`))
}
