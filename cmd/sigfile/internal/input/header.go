package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// mostTitles is how far down the header is looked for.
const mostTitles = 20

// findHeader returns a reading that starts at the header. That row and those
// above it are not indexed, so a doubt is an error or a note.
func (r *reader) findHeader(s sample, dialects []dialect) (reading, error) {
	top, err := sniff(s, dialects, true)
	if err != nil || len(top.rows) == 0 {
		return top, err
	}
	if !r.asksFor(top.rows[0]) {
		top, err = r.confirmTitles(top, s, dialects)
		if err != nil {
			return top, err
		}
	}
	if len(top.rows) == 0 {
		return top, nil
	}
	// A row that holds a name which the user gave is the header beyond doubt.
	header := top.rows[0]
	named := r.asksFor(header)
	hasRows := len(top.rows) > 1
	switch cell := dataIn(top.rows); {
	case cell != "" && !named:
		return top, text.Errorf(header.line, "%.40q looks like data, not a column's name; give --header with the line of the names, or --columns if there is none", cell)
	case len(top.titles) > 0:
		r.note(header.line, "taken as the header, and the lines above it as a title (--header names another line)")
	case named:
	case namedByNumbers(top.rows) && !namedByPeriods(top.rows):
		r.note(header.line, "taken as the header, since the rows below are unlike it (--columns names those of a table that has none)")
	case hasRows && (header.isRemark() || setApart(top.rows)) && dataIn(top.rows[1:]) == "":
		r.note(header.line, "taken as the header, though it could be a title (--header names another line)")
	}
	return top, nil
}

// confirmTitles asks for more than their shape before rows are dropped as titles:
// a list whose later values hold a delimiter has the same shape.
func (r *reader) confirmTitles(top reading, s sample, dialects []dialect) (reading, error) {
	titles := top.titles
	for len(titles) > 0 && titles[0].hasHash() {
		titles = titles[1:]
	}
	if len(titles) == 0 || namesNumbers(top.rows) || namedByPeriods(top.rows) {
		return top, nil
	}
	if i := slices.IndexFunc(titles, r.asksFor); i >= 0 {
		return sniff(s.from(titles[i].line), dialects, false)
	}
	// Weigh the table below a title against a list of one column.
	header, last := top.rows[0], titles[len(titles)-1]
	marked := len(last.cells) > 1 || setApart(append([]row{last}, top.rows...))
	tooMany := len(titles) > len(top.rows)
	list := dialects[0].read(s, true)
	isList := list.width() == 1 && list.misfit+list.unread == 0 && top.delimiter != '\t'
	switch {
	case isList && tooMany && !marked:
		return list, nil
	case tooMany, isList && header.spaced, !marked && (isList || header.spaced):
		return top, text.Errorf(header.line, "this could be the header, below a title, or a value that holds %q; give --header %d if it is the header, or --header %d if that line is",
			top.delimiter, header.line, titles[0].line)
	}
	return top, nil
}

// asksFor reports whether the user named one of a row's cells as a column, which makes it the header.
func (r *reader) asksFor(candidate row) bool {
	return slices.ContainsFunc(candidate.cells, func(cell string) bool { return r.wasNamed(layout.FieldName(cell)) })
}

// wasNamed reports whether a flag names the field.
func (r *reader) wasNamed(field string) bool {
	use := r.termUse[field]
	return field != "" && (field == r.ID || use != nil && !use.inherited)
}

// countTitles counts the rows above the header. Unless all are comments, they count
// only above a regular table, or one stray delimiter would turn a list into titles.
func countTitles(rows []row) int {
	for i := range min(len(rows), mostTitles) {
		if isTitle(rows, i) {
			continue
		}
		table := rows[i:]
		commentsOnly := !slices.ContainsFunc(rows[:i], func(r row) bool { return !r.hasHash() })
		if commentsOnly || len(table) > 1 && 2*misfits(table) < len(table) {
			return i
		}
		break
	}
	return 0
}

// isTitle reports whether a row is unlike the table at the bottom of rows.
func isTitle(rows []row, i int) bool {
	if i+1 == len(rows) {
		return false
	}
	r, next, middle, last := rows[i], rows[i+1], rows[(i+len(rows))/2], rows[len(rows)-1]
	marked := r.hasHash() || next.line > r.line+1
	prose := r.spaced && !last.spaced && slices.ContainsFunc(r.cells, func(cell string) bool {
		return strings.Contains(strings.TrimLeft(cell, "# "), " ")
	})
	switch width := len(last.cells); {
	case r.isRemark() && (r.filled() == 1 || len(r.cells) != width), marked && len(r.cells) < width:
		return true
	case marked && prose:
		return len(next.cells) != len(r.cells) || dataIn(rows[i+1:]) == ""
	case len(r.cells) == 1:
		return max(width, len(middle.cells)) > 1
	}
	return r.filled() == 1 && max(next.filled(), middle.filled(), last.filled()) > 1 && !r.isIndexHeader()
}

// hasHash reports whether a row could be a comment. A header can start so too: #id,name.
func (r row) hasHash() bool { return strings.HasPrefix(r.cells[0], "#") }

// isRemark reports whether a row starts more like a comment than a header.
func (r row) isRemark() bool { return r.hasHash() && strings.Contains(r.cells[0], " ") }

// isIndexHeader recognizes the header of one column beside an unnamed index.
func (r row) isIndexHeader() bool { return len(r.cells) == 2 && r.cells[0] == "" }

// setApart reports whether a blank line follows the first row, and not the second too.
func setApart(rows []row) bool {
	gap := func(i int) bool { return i+1 < len(rows) && rows[i+1].line > rows[i].line+1 }
	return gap(0) && !gap(1)
}

// A takenHeader is a row that became the names of columns on no better ground
// than that it came first.
type takenHeader struct {
	file  File
	line  int
	names string
}

// tookHeader remembers a header, unless an earlier file had the same.
func (r *reader) tookHeader(header row) {
	names := fmt.Sprintf("%.200s", strings.Join(header.cells, ", "))
	if !r.seenHeaders[names] {
		r.seenHeaders[names] = true
		r.headers = append(r.headers, takenHeader{r.file, header.line, names})
	}
}

// reportHeaders tells which rows became names, where the user may not have seen
// them: in a folder, or among files whose first rows differ.
func (r *reader) reportHeaders() {
	for _, h := range r.headers {
		if h.file.InFolder || len(r.headers) > 1 || r.ReportHeaders {
			r.Note(fmt.Sprintf("%s:%d: taken as the names of the columns: %s (--columns gives others, and keeps this row)", h.file.Name(), h.line, h.names))
		}
	}
}
