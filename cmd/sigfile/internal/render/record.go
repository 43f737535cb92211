// Package render prints records for people and for scripts, and keeps their
// text from commanding a terminal.
package render

import (
	"io"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/grep"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// A Style is a way to print each record on one line.
type Style struct {
	JSON       bool // an object with all there is; the other fields do not apply
	WithOrigin bool // start with "file:line:", if the record has them
	WithID     bool // then "ID:"
	Terminal   bool // pass the line through Safe
	Context    bool // it is no match, so the prefix has "-" for ":"

	Marker *grep.Marker // if it is set, the prefix and what it finds are in color
}

var (
	oneLine = strings.NewReplacer("\n", `\n`)
	oneCell = strings.NewReplacer("\n", `\n`, "\t", `\t`)
)

// Print writes a record: its text, then name:value for each field, separated by tabs.
func (s Style) Print(w io.Writer, record sigfile.Record) error {
	row := layout.Unpack(record)
	if s.JSON {
		return JSON(w, toJSON(row))
	}

	// The own text comes first, and then the fields.
	var cells []string
	if own := content(row.Text, row.Terms); own != "" {
		cells = append(cells, oneLine.Replace(own))
	}
	for _, f := range row.Fields {
		cells = append(cells, oneCell.Replace(f.Name+":"+content(written(f), f.Terms)))
	}
	return s.PrintLine(w, Line{row.File, row.Line, row.ID, strings.Join(cells, "\t")})
}

// written is the text of a field. One that a program gave only numbers shows those.
func written(f sigfile.Field) string {
	if f.Text != "" || len(f.Terms) > 0 {
		return f.Text
	}
	numbers := make([]string, len(f.Numbers))
	for i, n := range f.Numbers {
		numbers[i] = n.String()
	}
	return strings.Join(numbers, " ")
}

// content is the text, followed by any terms that it does not already show.
func content(text string, terms []string) string {
	var parts []string
	if text != "" {
		parts = append(parts, text)
	}
	rest := text // terms are mostly in the text's order, so one pass finds them
	for _, term := range terms {
		if at := strings.Index(rest, term); at >= 0 {
			rest = rest[at+len(term):]
		} else if !strings.Contains(text, term) {
			parts = append(parts, term)
		}
	}
	return strings.Join(parts, " ")
}
